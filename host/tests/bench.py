"""`make bench`: speed and memory, as a table. Names on the command line choose benchmarks."""
import os
import subprocess
import sys
import tempfile
import time

from support import BUILD, PARTS, Norqual, Run

REPEATS = 3


def timed(*words, statuses=(0,)):
    """Wall seconds and peak megabytes of one command."""
    start = time.perf_counter()
    child = subprocess.Popen([str(word) for word in words], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert os.waitstatus_to_exitcode(status) in statuses, words
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def best_run(nq, part, *words):
    runs = []
    for _ in range(REPEATS):
        out = nq.path("out")
        runs.append((*timed(nq.program, "run", "--part", part, "--out", out, *words), Run(0, "", out)))
    return min(runs, key=lambda run: run[0])


def bench_sck(nq):
    vectors = nq.vectors([{"cmd": "read", "at": 0, "expect": "=fill(0xFF, part.size)"}])
    seconds, _, run = best_run(nq, "ZD25Q16C", vectors)
    yield "SCK cycles a second, 2 MiB read, RTL and model", f"{run.result['bench']['sck_cycles'] / seconds / 1e6:.1f} million", "5 million"


def bench_suite(nq):
    for part in PARTS:
        seconds, megabytes, run = best_run(nq, part)
        yield f"Default suite, {part} ({len(run.tests)} tests)", f"{seconds:.1f} s, {megabytes:.0f} MB", "10 s, 100 MB"


def main():
    benches = {name[6:]: bench for name, bench in globals().items() if name.startswith("bench_")}
    print(f"{'Benchmark':<62}{'Measured':<34}Aim")
    for name in sys.argv[1:] or benches:
        with tempfile.TemporaryDirectory() as folder:
            for what, measured, aim in benches[name](Norqual(folder, BUILD)):
                print(f"{what:<62}{measured:<34}{aim}", flush=True)


if __name__ == "__main__":
    main()

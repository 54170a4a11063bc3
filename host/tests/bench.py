"""`make bench`: speed and memory, as a table. Names on the command line choose benchmarks."""
import json
import os
import random
import subprocess
import sys
import tempfile
import time

from support import BUILD, PARTS, Bench, Norqual, Run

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


def bench_flashrom(nq):
    """Both write a blank ZD25Q16C and read it back, at 15 MHz. Backup and restore are not counted."""
    size, pages, hz = 2 << 20, 8192, 15e6
    floor = pages * 2e-3 + (pages * (8 + 32 + 2048) + 8 * size) / hz
    vectors = nq.vectors([{"do": "program", "at": 0, "data": "=pattern(1, part.size)"}, {"do": "verify", "at": 0, "data": "=pattern(1, part.size)"}])
    test = Bench(nq).run("--allow", "write", vectors).tests["t0"]
    assert test["verdict"] == "pass"
    seconds = test["bench_ns"] / 1e9
    yield "2 MiB write and verify on a virtual FT2232H, modelled", f"{seconds:.1f} s, {test['round_trips']} round trips", "less than flashrom"
    yield "  against chip busy time plus wire time", f"{seconds / floor:.3f} times {floor:.1f} s", "1.15 times"
    stats = nq.path("stats.json")
    done = Bench(nq).emulate("flashrom", "-p", "ft2232_spi:type=2232H,divisor=4", "--flash-contents", nq.file(b"\xff" * size),
                             "-w", nq.file(random.randbytes(size)), chip=["--stats", stats])
    assert "VERIFIED" in done.stdout
    stats = json.loads(stats.read_text())
    yield "  flashrom", f"{stats['modelled_ns'] / 1e9:.1f} s, {stats['round_trips']} round trips", ""


def main():
    benches = {name[6:]: bench for name, bench in globals().items() if name.startswith("bench_")}
    print(f"{'Benchmark':<62}{'Measured':<34}Aim")
    for name in sys.argv[1:] or benches:
        with tempfile.TemporaryDirectory() as folder:
            for what, measured, aim in benches[name](Norqual(folder, BUILD)):
                print(f"{what:<62}{measured:<34}{aim}", flush=True)


if __name__ == "__main__":
    main()

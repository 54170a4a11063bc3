"""`make bench`: speed and memory, as a table. Names on the command line choose benchmarks."""
import itertools
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from support import BUILD, PARTS, ROOT, Bench, Norqual, Run
from test_limits import PAST_THE_LIMITS
from test_scope import reseal

REPEATS = 3


def timed(*words, statuses=(0,)):
    """CPU seconds, which are steadier than the wall's on a shared machine, and peak megabytes of one command."""
    done = subprocess.run(["/usr/bin/time", "-f", "%U %S %M", *map(str, words)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True,
                          timeout=900)
    assert done.returncode in statuses, done.stderr
    user_s, system_s, kilobytes = map(float, done.stderr.split()[-3:])
    return user_s + system_s, kilobytes / 1024


def best_run(nq, part, *words):
    runs = []
    for _ in range(REPEATS):
        out = nq.path("out")
        runs.append((*timed(nq.program, "run", "--part", part, "--out", out, *words), Run(0, "", out)))
    return min(runs, key=lambda run: run[0])


def bench_sck(nq):
    """The chip that stands for none answers its ID and nothing else, so that the run can start."""
    vectors, rates = nq.vectors([{"for": {"n": [1, 2]}, "steps": [{"cmd": "read", "at": 0, "read": "=part.size", "observe": "x"}]}]), []
    for chip in ([], ["--dut", BUILD / "tests/id_only.so"]):
        seconds, _, run = best_run(nq, "ZD25Q16C", vectors, *chip)
        rates.append(run.result["bench"]["sck_cycles"] / seconds / 1e6)
    yield "SCK cycles a second, reading 4 MiB, RTL and model", f"{rates[0]:.1f} million", "10 million"
    yield "  against the RTL with an empty plug-in", f"{rates[0] / rates[1]:.0%} of {rates[1]:.1f} million", "60%"


def bench_verilog(nq):
    """The time is that of norqual and of Icarus together, with compiling."""
    profile, chip = ROOT / "rtl/example/behavioural_flash.json", ["--verilog", ROOT / "rtl/example/behavioural_flash.v"]
    vectors = nq.vectors([{"for": {"n": [1, 2]}, "steps": [{"cmd": "read", "at": 0, "read": "=part.size", "observe": "x"}]}])
    seconds, _, run = best_run(nq, profile, vectors, *chip)
    yield "SCK cycles a second, reading the example Verilog model", f"{run.result['bench']['sck_cycles'] / seconds:,.0f}", "150,000"
    seconds, _, run = best_run(nq, profile, *chip)
    yield f"  its default suite ({len(run.tests)} tests)", f"{seconds:.1f} s", ""


def bench_input(nq):
    for count in (10000, 100000):
        seconds, megabytes, _ = best_run(nq, "ZD25Q16C", nq.vectors([{"send": "9F", "expect": "BA 60 15"}] * count))
        yield f"A file of {count} steps", f"{seconds:.2f} s, {megabytes:.0f} MB", "linear"
    refusals = [timed(nq.program, "run", "--part", "ZD25Q16C", nq.file(make()), statuses=(2,)) for make in PAST_THE_LIMITS.values()]
    yield "Refusing input past a limit, at worst", "{:.2f} s, {:.0f} MB".format(*map(max, zip(*refusals))), "1 s"


def bench_suite(nq):
    for part in [*PARTS, "W25Q16JV"]:
        seconds, megabytes, run = best_run(nq, part)
        yield f"Default suite, {part} ({len(run.tests)} tests)", f"{seconds:.1f} s, {megabytes:.0f} MB", "5 s, 100 MB"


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


def bench_checks(nq):
    """A whole run whose test changes nothing, less the wire time of the plain reads of backup and restore."""
    read_s, vectors = (2 << 20) * (8 / 15e6 + 33.3e-9), nq.vectors([{"cmd": "write_enable"}, {"do": "answers"}])
    for speed, options in (("typical", []), ("slowest", ["--vary", "slowest"])):
        added = []
        for part, array, registers in itertools.product([*PARTS, "W25Q16JV"], (None, lambda size: b"\xff" * size), (0, 0x1C)):
            bench, stats = Bench(nq, part, "ft232h"), nq.path("stats.json")
            bench.fill(1, registers | (0x200 if part == "W25Q16JV" else 0), array)
            result = bench.run("--allow", "write", vectors, chip=["--vary", "float-low", "--stats", stats, *options]).result
            reads = 2 + result["backup"]["restore_ns"] / 1e9 // read_s
            added.append(json.loads(stats.read_text())["modelled_ns"] / 1e9 - reads * read_s)
        yield f"Bench and fitness checks on an FT232H, {speed} chips", f"{min(added):.2f} to {max(added):.2f} s, modelled", "2 s"


def bench_capture(nq):
    path = Path(os.environ.get("NORQUAL_SAMPLES", "/nonexistent")) / "captures/w25q80dv_chip_erase_and_writes.sr"
    if not path.exists():
        yield "Capture", "skipped: no NORQUAL_SAMPLES", ""
        return
    words = [nq.program, "capture", "--pins", "cs=CS,sck=CLK,io0=MOSI,io1=MISO", "--out", nq.path("out")]
    seconds, megabytes = min(timed(*words, path) for _ in range(REPEATS))
    theirs, _ = timed("sigrok-cli", "-i", path, "-P", "spi:cs=CS:clk=CLK:mosi=MOSI:miso=MISO,spiflash", "-A", "spiflash")
    yield "Capture of 9 million samples", f"{seconds:.2f} s, {megabytes:.0f} MB", ""
    yield "  sigrok-cli", f"{theirs:.1f} s, {theirs / seconds:.0f} times as long", "50 times"
    with zipfile.ZipFile(path) as short, zipfile.ZipFile(nq.folder / "long.sr", "w") as long:
        long.writestr("metadata", short.read("metadata"))
        for i in range(20):
            with short.open(f"logic-1-{i % 2 + 1}") as source, long.open(f"logic-1-{i + 1}", "w") as target:
                shutil.copyfileobj(source, target)
    yield "  ten times the samples", "{:.2f} s, {:.0f} MB".format(*timed(*words, nq.folder / "long.sr")), "the same memory"


def bench_trend(nq):
    """Whole default suites, on ten samples."""
    result, added = nq.run(part="FT25H16").result, 0
    for runs in (300, 3000):
        while added < runs:
            paths = [nq.file(reseal({**result, "sample": str(i % 10), "started": f"2027-01-01T00:00:00.{i:06}Z"}))
                     for i in range(added, added + 100)]
            timed(nq.program, "history", "add", nq.folder / "h.db", *paths)
            added += len([path.unlink() for path in paths])
        seconds, _ = min(timed(nq.program, "history", "trend", nq.folder / "h.db", "--out", nq.folder) for _ in range(REPEATS))
        yield f"history trend, {runs} runs", f"{seconds:.2f} s", "2 s"


def bench_lot(nq):
    """Whole default suites, each a sample of its own."""
    result, paths = nq.run().result, []
    for count in (300, 3000):
        paths += [nq.file(reseal({**result, "sample": str(i), "chip": {**result["chip"], "unique_id": f"{i:032X}"}}))
                  for i in range(len(paths), count)]
        seconds, megabytes = timed(nq.program, "lot", *paths, "--out", nq.folder)
        yield f"lot, {count} results", f"{seconds:.1f} s, {megabytes:.0f} MB", "linear, 100 MB"


def main():
    benches = {name[6:]: bench for name, bench in globals().items() if name.startswith("bench_")}
    print(f"{'Benchmark':<62}{'Measured (times are CPU time)':<34}Aim")
    for name in sys.argv[1:] or benches:
        with tempfile.TemporaryDirectory() as folder:
            for what, measured, aim in benches[name](Norqual(folder, BUILD)):
                print(f"{what:<62}{measured:<34}{aim}", flush=True)


if __name__ == "__main__":
    main()

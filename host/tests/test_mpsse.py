"""The MPSSE bus, through the real libftdi1 on the virtual adapter."""
import json
import random

import pytest
from support import DATA, PARTS, ROOT, Bench, scaled
from test_run import LIMITS
from test_suite import faults

WRITE = ["--allow", "write"]
ID_ONLY = ["--only", "identity.jedec"]
NEEDS_NO_PROTECTION = ("protect", "sfdp")


@pytest.mark.sweep(0)
@pytest.mark.parametrize("part, board", scaled(
    [("P25D16H", "ft2232h-quad")],
    [*((part, "ft2232h-quad") for part in PARTS), *zip(PARTS, ["ft232h", "tigard", "ft2232h", "ft4232h"])]))
def test_verdicts_are_those_of_sim_and_the_chip_is_unharmed(fast, part, board):
    bench = Bench(fast, part, board)
    before = bench.fill(1, {"FT25H16": 0x4294, "P25D16H": 0x804094}.get(part, 0x214294))
    stats = fast.path("stats.json")
    run = bench.run(*WRITE, chip=["--inject", "gaps", "--inject", "short-reads", "--stats", stats])
    assert run.status == 0 and run.result["simulated"] and bench.holds(before), run.output
    on_sim = fast.run(part=part).verdicts
    ran = {name: verdict for name, verdict in run.verdicts.items() if verdict != "skip"}
    assert ran == {name: on_sim[name] for name in ran} and len(ran) > len(on_sim) * (0.95 if "quad" in board else 0.6)
    assert run.verdicts["timing.tSUS.20h"] == ("skip" if part == "FT25H16" else "pass")
    assert min(run.result["wear"]["sector_erases"]) > 0
    stats = json.loads(stats.read_text())
    assert (stats["violation"], stats["undefined_shifts"], stats["driver_left_detached"]) == (None, 0, False)


@pytest.mark.parametrize("seed", range(scaled(1, 6)))
def test_stalls_change_no_verdict(fast, seed):
    words = [*WRITE, "--only", "suspend.*", "--only", "busy.*", "--only", "power.*", "--only", "timing.*h"]
    calm, stalled = (Bench(fast, PARTS[seed % 4], kib=512).run(*words, chip=[*mishaps, "--seed", seed])
                     for mishaps in ([], ["--inject", "stalls", "--inject", "gaps"]))
    assert calm.status == stalled.status == 0, stalled.output
    assert stalled.verdicts == calm.verdicts


ALL_FAULTS = [(part, *fault) for part in PARTS for fault in faults(part).items() if fault[1] not in ("array", "endurance")]
ALL_FAULTS.remove(("FT25H16", "deaf-while-suspending", "suspend"))  # its latency is over before this bench has sent a frame


@pytest.mark.sweep(3)
@pytest.mark.parametrize("part, fault, topic", ALL_FAULTS)
def test_fault_is_caught(fast, part, fault, topic, record_property):
    bench = Bench(fast, part, "ft2232h-quad", kib=None if topic in NEEDS_NO_PROTECTION or "protection" in fault else 512)
    run = bench.run("--allow", "irreversible", "--fresh", "--fail-fast", "--only", f"{topic}.*", chip=["--fault", fault])
    if fault == "slow-power-up" and part in ("FT25H16", "P25D16H"):  # the excess is less than this bench's bracket
        assert run.verdicts["timing.tVSL"] != "pass"
    else:
        record_property("score", "Faults caught through MPSSE, of those within its reach")
        assert any(verdict == "fail" for name, verdict in run.verdicts.items() if name != "fitness"), run.output


def timed_steps():
    erase = [{"send": "06"}, {"send": "20 000000"}]
    return [{"for": {"n": "=range(0, 9)"}, "steps": [
        *erase, {"measure": "tSE"}, {"send": "06"}, {"send": "02 000000", "data": "=pattern(n, 1 + 31 * n)"}, {"measure": "tPP"},
        *erase, {"send": "75"}, {"measure": "tSUS"}, {"send": "7A"}, {"ready": True}]}]


@pytest.mark.sweep(4)
@pytest.mark.parametrize("stalls", [True, False])
@pytest.mark.parametrize("seed", range(40))
def test_true_time_is_inside_its_bracket(fast, seed, stalls):
    part, noise = PARTS[seed % 4], random.Random(seed)
    true = {symbol: int(limit * noise.uniform(0.05, 2.5 if stalls else 1.2)) for symbol, limit in LIMITS[part].items()}
    chip = [word for symbol, time in true.items() for word in ("--set", f"{symbol}={time}ns")]
    chip += ["--seed", seed, "--inject", "gaps"] + (["--inject", "stalls=6", "--inject", "short-reads"] if stalls else [])
    vectors = fast.vectors({"id": "t", "keep_going": True, "steps": timed_steps()})
    run = Bench(fast, part, ["ft232h", "ft2232h", "ft4232h"][seed % 3], kib=64).run(*WRITE, vectors, chip=chip)
    for symbol, time in true.items():
        assert len(run.measurements(symbol)) == 9
        for measurement in run.measurements(symbol):
            assert measurement["low_ns"] <= time <= measurement["high_ns"]
            assert stalls or symbol == "tSUS" or measurement["high_ns"] - measurement["low_ns"] <= LIMITS[part][symbol] * 0.02


def test_bisected_time_is_inside_its_bracket_despite_stalls(fast):
    for seed, time in enumerate([20_000, 49_000, 80_000]):
        chip = ["--set", f"tRST={time}ns", "--inject", "stalls=4", "--inject", "gaps", "--seed", seed]
        [measurement] = Bench(fast, kib=64).run(*WRITE, "--only", "timing.tRST.idle", chip=chip).measurements("tRST")
        assert measurement["low_ns"] <= time <= measurement["high_ns"]


def test_long_mixed_traffic_does_not_deadlock(nq):
    steps = [{"send": "03 000000", "expect": "=fill(0xFF, 9000)"}, {"send": "9F", "data": "=fill(0, 9000)"}] * 3
    assert Bench(nq, board="ft232h").run(nq.vectors(steps)).status == 0


def test_literal_example(nq, fast):
    run = Bench(scaled(fast, nq), board="ft2232h-quad", kib=2048).run(*WRITE, DATA / "literal.json")
    assert set(run.verdicts.values()) == {"pass"}
    assert {m["basis"] for m in run.measurements("tSUS") + run.measurements("tPP")} == {"counted clocks"}


@pytest.mark.sweep(3)
@pytest.mark.parametrize("chip, status, remedy", [
    (["--inject", "unplug"], 3, "no adapter found"),
    (["--inject", "no-permission"], 3, "60-norqual.rules"),
    (["--fault", "no-chip"], 3, "no chip answers"),
    (["--inject", "long-wires"], 3, "Shorten the wires"),
    (["--inject", "shorted-pin=0"], 3, "pin 0 of the adapter"),
    (["--inject", "unplug=60"], 3, "lost the adapter"),
    (["--inject", "twin"], 2, "ambiguous"),
])
def test_bench_trouble_has_its_own_remedy(nq, chip, status, remedy):
    run = Bench(nq).run(*ID_ONLY, chip=chip)
    assert run.status == status and remedy in run.output, run.output


def test_slower_clock_mends_long_wires(nq):
    board = json.loads((ROOT / "boards/ft2232h.json").read_text())
    run = nq.run("--board", nq.file({**board, "sck_hz": 6000000}), *ID_ONLY, under=[*Bench(nq).under("--inject", "long-wires"), nq.program])
    assert run.status == 0


def test_choice_of_adapter(nq):
    bench, twins = Bench(nq), ["--inject", "twin", "--serial", "ONE"]
    assert bench.emulate(nq.program, "list", "adapters", chip=twins).stdout.split()[::5] == ["1-1", "1-2"]
    for choice, status in ((["--serial", "ONE"], 0), (["--usb-path", "1-1"], 0), (["--serial", "ONE-2"], 3), (["--usb-path", "1-9"], 3)):
        assert bench.run(*ID_ONLY, *choice, chip=twins).status == status
    assert "no adapter found" in nq.run("--board", "tigard", under=[*bench.under(), nq.program]).output


def test_one_run_at_a_time(fast):
    script = f"""
import subprocess, sys
from pyftdi.spi import SpiController
spi = SpiController()
spi.configure("ftdi:///1")
sys.exit(subprocess.call(["{fast.program}", "run", "--part", "ZD25Q16C", "--board", "ft2232h"]))
"""
    done = Bench(fast).emulate("/usr/bin/python3", "-c", script)
    assert done.returncode == 3 and "in use" in done.stderr


@pytest.mark.sweep(1)
@pytest.mark.parametrize("option", [["--model", "FT25H16"], ["--set", "tPP=1ms"], ["--fault", "stuck-bit"], ["--dut", "x.so"]])
def test_chip_options_are_refused_on_a_physical_board(nq, option):
    assert Bench(nq).run(*option).status == 2

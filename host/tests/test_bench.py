"""Real benches: their pauses, clock errors, packets, power switches and voltages, and the checks of them."""
import json
import random

import pytest
from support import BUILD, PARTS, ROOT, Bench, scaled
from test_run import LIMITS

WRITE = ["--allow", "write"]
ID_ONLY = ["--only", "identity.jedec"]
ERASE = [{"send": "06"}, {"send": "20 000000"}]
TIMED = [*ERASE, {"measure": "tSE"}, {"send": "06"}, {"send": "02 000000", "data": "00"}, {"measure": "tPP"},
         {"send": "06"}, {"send": "01 00 00"}, {"measure": "tW"}, {"send": "06"}, {"send": "52 000000"}, {"measure": "tBE32"},
         *ERASE, {"send": "75"}, {"measure": "tSUS"}, {"send": "7A"}, {"ready": True}]
BOARDS = ["ft232h", "icebreaker", "ft2232h", "ft4232h", "icebreaker"]


def hard_case(seed):
    """Five true times, on a bench at the edge of its tolerance with 64-byte packets."""
    noise, part = random.Random(seed), PARTS[seed % 4]
    limits = {**LIMITS[part], "tW": 10_000_000, "tBE32": 20_000_000}
    true = {symbol: int(limit * noise.uniform(0.3, 1.2)) for symbol, limit in limits.items()}
    chip = [word for symbol, time in true.items() for word in ("--set", f"{symbol}={time}ns")]
    chip += ["--seed", seed, "--inject", "full-speed", "--inject", noise.choice(["fast-clock=100", "slow-clock=100"])]
    return part, true, chip + noise.choice([[], ["--inject", "gaps"]])


def outside(true, result):
    measurements = [m for test in result["tests"] for m in test["measurements"]]
    assert sorted(m["symbol"] for m in measurements) == sorted(true)
    return [m for m in measurements if not m["low_ns"] <= true[m["symbol"]] <= m["high_ns"]]


def timed_vectors(nq):
    return nq.vectors({"id": "t", "keep_going": True, "steps": TIMED})


@pytest.mark.parametrize("seed", range(scaled(10, 200)))
def test_true_times_are_inside_their_brackets(fast, seed):
    part, true, chip = hard_case(seed)
    run = Bench(fast, part, BOARDS[seed % 5], kib=64).run(*WRITE, timed_vectors(fast), chip=chip)
    assert outside(true, run.result) == []
    assert run.result["bench"]["tolerance_ppm"] == 100 or BOARDS[seed % 5] != "icebreaker"


@pytest.mark.parametrize("board, allowances", [
    ("ft232h", [0, 0, 0, 0]), ("icebreaker", [0, 0, 0, 0]), ("ft232h", [100, 20, 1000, 15]), ("ft232h", [100, 50, 0, 15])])
def test_brackets_fail_without_their_allowances(fast, board, allowances):
    def misses(seed, *allowances):
        part, true, chip = hard_case(seed)
        done = Bench(fast, part, board).emulate(BUILD / "tests/bare_bench", board, part, timed_vectors(fast), *allowances, chip=chip)
        return outside(true, json.loads(done.stdout))
    seed = next(seed for seed in range(60) if misses(seed, *allowances))
    assert not misses(seed, 100, 50, 1000, 15)


@pytest.mark.parametrize("allowance", ["50ns", "20ns", "0ns"])
def test_just_over_the_limit_never_passes(fast, allowance):
    bench = Bench(fast, kib=64).declare(byte_allowance=allowance, tolerance_ppm=0)
    for over_ns in (1000, 3000, 5000):
        run = bench.run(*WRITE, fast.vectors(TIMED[:6]), chip=["--set", f"tPP={3_000_000 + over_ns}ns"])
        assert run.measurements("tPP")[0]["verdict"] != "pass" and run.result["bench"]["byte_allowance_ns"] >= 50


@pytest.mark.sweep(2)
@pytest.mark.parametrize("board, mishap, check", [
    ("ft232h", "byte-gap=200", "byte-gap"), ("ft232h", "gaps=6000", "command-gap"), ("ft232h", "slow-clock=9000", "clock"),
    ("ft232h", "fast-clock=15000", "clock"), ("icebreaker", "slow-clock=3000", "clock"), ("icebreaker", "fast-clock=3000", "clock")])
def test_run_widens_its_brackets_for_a_hopeful_board_file(fast, board, mishap, check):
    part, true, chip = hard_case(0)
    chip = chip[:chip.index("--seed")] + ["--inject", mishap]
    bench = Bench(fast, part, board, kib=64)
    run = bench.run(*WRITE, timed_vectors(fast), chip=chip)
    assert outside(true, run.result) == [] and "is taken as" in run.output
    assert [item["id"] for item in run.result["selftest"] if item["verdict"] == "fail"] == [check]
    done = bench.selftest("--json", chip=chip)
    assert done.returncode == 3 and [item["id"] for item in json.loads(done.stdout)["checks"] if item["verdict"] == "fail"] == [check]


@pytest.mark.sweep(1)
@pytest.mark.parametrize("board, mishaps", [("ft232h", ["byte-gap=200", "stalls"]), ("ft232h", ["slow-clock=5000", "stalls=3"]),
                                            ("ft2232h-quad", ["gaps=20000"]), ("icebreaker", ["slow-clock=190"])])
def test_slow_bench_on_an_unsteady_host_keeps_its_brackets_true(fast, board, mishaps):
    for seed in range(scaled(2, 8)):
        part, true, chip = hard_case(seed)
        chip = chip[:chip.index("--inject")] + [word for mishap in mishaps for word in ("--inject", mishap)]
        assert outside(true, Bench(fast, part, board, kib=64).run(*WRITE, timed_vectors(fast), chip=chip).result) == []


def test_wrong_clock_stops_the_run(nq):
    run = Bench(nq).run(*ID_ONLY, chip=["--inject", "slow-clock=50000"])
    assert run.status == 3 and "5.0 % slow" in run.output and not run.tests


@pytest.mark.sweep(2)
@pytest.mark.parametrize("board", ["ft232h", "ft2232h", "ft4232h", "tigard", "ft2232h-quad", "icebreaker"])
def test_selftest_passes_a_sound_bench_and_writes_nothing(nq, board):
    bench, stats = Bench(nq, board=board, kib=64), nq.path("stats.json")
    before = bench.fill(1, 0x200)
    done = bench.selftest(chip=["--stats", stats])
    assert done.returncode == 0 and bench.holds(before) and json.loads(stats.read_text())["violation"] is None, done.stdout
    assert ("PASS         four-lanes" in done.stdout) == ("PASS         power-switch" in done.stdout) == (board in ("ft2232h-quad", "icebreaker"))


@pytest.mark.sweep(2)
@pytest.mark.parametrize("chip, status, text", [
    (["--inject", "no-switch"], 3, "does not reset the chip"), (["--inject", "slow-switch"], 3, "rises more slowly"),
    (["--fault", "no-chip"], 3, "no chip answers"), (["--inject", "long-wires"], 3, "Shorten the wires"),
    (["--fault", "hold-ignored"], 3, "while HOLD# is low"), (["--fault", "dual-lanes-swapped"], 3, "check IO0 to IO1"),
    (["--inject", "stalls=3"], 4, "too uneven")])
def test_selftest_finds(nq, chip, status, text):
    bench = Bench(nq, board="ft2232h-quad", kib=64)
    bench.fill(1, 0)
    done = bench.selftest(chip=chip)
    assert done.returncode == status and text in done.stdout + done.stderr


def test_selftest_takes_any_chip_and_needs_a_board(nq):
    assert Bench(nq, kib=64, unlike={"identity": {"jedec": "C8 40 15"}}).selftest().returncode == 0
    assert nq("selftest").returncode == 2 and nq("selftest", "--board", "sim").returncode == 0


POWER_TESTS = [word for glob in ("timing.tVSL", "power.up", "power.wake.*", "register.lock-down") for word in ("--only", glob)]


@pytest.mark.sweep(2)
@pytest.mark.parametrize("declared", ["1.75ms", None])
@pytest.mark.parametrize("board", ["ft2232h-quad", "icebreaker"])
def test_slow_switch_skips_tvsl_and_no_pin_is_driven_early(fast, board, declared):
    bench, stats = Bench(fast, board=board, kib=64), fast.path("stats.json")
    run = bench.declare(power_settle=declared).run(*WRITE, *POWER_TESTS, chip=["--inject", "slow-switch=1750", "--stats", stats])
    assert run.status == 0 and {name for name, verdict in run.verdicts.items() if verdict != "pass"} == {"timing.tVSL"}, run.output
    assert "power switch takes" in run.tests["timing.tVSL"]["reason"] and ("Warning" in run.output) == (not declared)
    assert json.loads(stats.read_text())["violation"] is None


@pytest.mark.parametrize("board", ["ft2232h-quad", "icebreaker"])
def test_switch_that_does_nothing_is_not_used(fast, board):
    bench = Bench(fast, board=board, kib=64)
    before = bench.fill(1, 0)
    run = bench.run(*WRITE, *POWER_TESTS, chip=["--inject", "no-switch"])
    assert run.status == 0 and run.verdicts["register.lock-down"] == run.verdicts["timing.tVSL"] == "skip" and bench.holds(before)


def test_power_left_off_by_a_killed_run_comes_back_safely(fast):
    bench, stats = Bench(fast, board="ft2232h-quad"), fast.path("stats.json")
    script = f"""
import os, subprocess, sys
from pyftdi.ftdi import Ftdi
if not os.fork():
    ftdi = Ftdi()
    ftdi.open_mpsse_from_url("ftdi:///1", direction=0x40, initial=0x00)
    os._exit(0)
os.wait()
sys.exit(subprocess.call(["{fast.program}", "run", "--part", "ZD25Q16C", "--board", "ft2232h-quad", "--only", "identity.jedec"]))
"""
    assert bench.emulate("/usr/bin/python3", "-c", script, chip=["--inject", "slow-switch", "--stats", stats]).returncode == 0
    assert json.loads(stats.read_text())["violation"] is None


@pytest.mark.parametrize("last_step", ["ftdi.write_data(bytes([0x80, 0x48, 0x4B]))", "ftdi.set_bitmode(0, Ftdi.BitMode.RESET)"])
def test_model_reports_a_pin_driven_before_the_supply_has_settled(fast, last_step):
    script = f"""
from pyftdi.ftdi import Ftdi
ftdi = Ftdi()
ftdi.open_mpsse_from_url("ftdi:///1", direction=0x40, initial=0x00)
{last_step}
"""
    assert "a pin was driven before the chip's supply had settled" in Bench(fast).emulate("/usr/bin/python3", "-c", script).stderr


LOW_VOLTAGE = {"format": 1, "extends": "ZD25Q16C", "name": "LOW", "supply": {"min_mv": 1650, "max_mv": 1950}}


@pytest.mark.sweep(1)
@pytest.mark.parametrize("board", sorted(path.stem for path in ROOT.glob("boards/*.json") if path.stem != "sim"))
def test_part_that_cannot_take_the_voltage_is_refused_before_any_pin_moves(nq, board):
    part, stats = nq.file(LOW_VOLTAGE), nq.path("stats.json")
    for command in ("run", "selftest"):
        done = Bench(nq).emulate(nq.program, command, "--part", part, "--board", board, chip=["--stats", stats])
        assert done.returncode == 2 and "level shifter" in done.stderr and json.loads(stats.read_text())["transfers"] == 0


def test_declared_and_unstated_voltage(nq):
    bench = Bench(nq, nq.file(LOW_VOLTAGE))
    run = bench.declare(io_mv=1800).run(*ID_ONLY)
    assert run.status == 0 and "Warning" not in run.output
    run = bench.declare(io_mv=None).run(*ID_ONLY)
    assert run.status == 0 and "states no I/O voltage" in run.output
    assert Bench(nq).declare(io_mv=1800).run(*ID_ONLY).status == 2

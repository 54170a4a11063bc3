"""`norqual run` on the simulated bench: verdicts, exit statuses and output."""
import os
import pty
import subprocess

import pytest
from support import BUILD, DATA, PARTS, ROOT, call, frames_in, opcodes_in, scaled

# From the datasheets, in nanoseconds.
LIMITS = {
    "HK25Q16": {"tPP": 3_000_000, "tSE": 20_000_000, "tSUS": 45_000},
    "ZD25Q16C": {"tPP": 3_000_000, "tSE": 20_000_000, "tSUS": 45_000},
    "FT25H16": {"tPP": 2_400_000, "tSE": 300_000_000, "tSUS": 2_000},
    "P25D16H": {"tPP": 3_000_000, "tSE": 20_000_000, "tSUS": 30_000},
}
TIMED = {"tPP": "timing.tPP.02h", "tSE": "timing.tSE.20h", "tSUS": "timing.tSUS.20h"}
ID = {"send": "9F", "expect": "BA 60 15"}
WREN = {"send": "06"}


@pytest.mark.sweep(1)
@pytest.mark.parametrize("part", PARTS)
def test_suite_passes_under_sanitizers(nq, part):
    run = nq.run(*scaled([] if part == "ZD25Q16C" else ["--only", "timing.*h"], []), part=part.lower())
    assert run.status == 0, run.output
    assert (run.result["part"], run.result["simulated"], run.result["verdict"]) == (part, True, "pass")
    for symbol in ("tPP", "tSE", "tBE32", "tBE64", "tCE", "tW", "tSUS"):
        assert {m["verdict"] for m in run.measurements(symbol)} == {"pass"}
    assert all(test["reason"] for test in run.result["tests"] if test["verdict"] != "pass")


def test_literal_example(nq):
    run = nq.run(DATA / "literal.json")
    assert (run.status, list(run.verdicts.values())) == (0, ["pass"] * 4)


@pytest.mark.sweep(6)
@pytest.mark.parametrize("symbol", TIMED)
@pytest.mark.parametrize("part", PARTS)
def test_verdict_around_the_limit(fast, part, symbol):
    limit = LIMITS[part][symbol]
    step = 1000 if symbol == "tSUS" else limit // 100
    for time, status, verdict in ((limit + step, 1, "fail"), (limit - step, 0, "pass"), (limit, 4, "inconclusive")):
        run = fast.run("--set", f"{symbol}={time}ns", "--only", TIMED[symbol], part=part)
        assert (run.status, run.result["verdict"]) == (status, verdict), run.output
        assert {(m["verdict"], m["max_ns"]) for m in run.measurements(symbol)} == {(verdict, limit)}


def test_pass_near_the_limit_is_marginal(nq):
    for time, marginal in (("2.8ms", True), ("2.6ms", False)):
        run = nq.run("--set", f"tPP={time}", "--only", "example.program", DATA / "literal.json")
        assert run.measurements("tPP")[0].get("marginal", False) == marginal
        assert ("marginal" in run.output) == marginal


def test_times_vary_with_seed_and_length(fast):
    def times(seed):
        return [m["low_ns"] for m in fast.run("--seed", seed, "--only", "timing.tPP.02h").measurements("tPP")]

    assert times(5) == times(5) != times(6)
    assert times(5)[3] * 5 < times(5)[0]


def test_chip_that_never_ends_has_no_upper_bound(nq):
    run = nq.run("--fault", "never-ready", "--only", "timing.tBE64.*", "--only", "write-enable.latch")
    assert run.status == 1 and run.measurements("tBE64")[0]["high_ns"] is None
    assert run.verdicts["write-enable.latch"] == "pass"


@pytest.mark.parametrize("steps, status", [
    ([{"send": "20 000000"}, {"measure": "tSE"}], 4),
    ([{"send": "20 000000"}, {"measure": "tSE"}, {"send": "03 000000", "expect": "FF"}], 4),
    ([{"send": "75"}, {"measure": "tSUS"}, ID], 4),
    ([WREN, {"send": "02 000000", "data": "A5"}, {"measure": "tPP"}], 4),
    ([WREN, {"send": "02 000000", "data": "A5"}, {"measure": "tPP"}, {"send": "03 000001", "expect": "FF"}], 4),
    ([WREN, {"send": "02 000000", "data": "A5"}, {"measure": "tPP"}, {"send": "03 000000", "expect": "A5"}], 0),
])
def test_ready_at_first_look_passes_only_with_evidence(nq, steps, status):
    run = nq.steps(steps, "--set", "tPP=10ns")
    assert run.status == status, run.output
    assert run.tests["t0"]["measurements"][0]["low_ns"] == 0


def test_time_without_a_limit_is_recorded_but_not_passed(nq):
    part = nq.file({"format": 1, "extends": "FT25H16", "times": {"tSE": {"max": None}}})
    run = nq.steps([WREN, {"send": "20 000000"}, {"measure": "tSE"}], part=part)
    assert (run.status, run.verdicts["t0"], run.measurements("tSE")[0]["max_ns"]) == (2, "skip", None)


def test_wrong_part_is_named_before_any_write(nq):
    vcd = nq.path("pins.vcd")
    run = nq.run("--model", "FT25H16", "--vcd", vcd, part="HK25Q16")
    assert run.status == 1 and "HK25Q16" in run.output and "found a FT25H16" in run.output
    assert set(opcodes_in(vcd)) == {0xFF, 0xAB, 0x05, 0x9F}


@pytest.mark.parametrize("line", ["float-low", "float-high"])
def test_no_chip(nq, line):
    run = nq.run("--fault", "no-chip", "--vary", line)
    assert (run.status, run.result["verdict"]) == (3, "error") and "no chip answers" in run.output


def test_chip_that_dies_cannot_pass_on_a_floating_line(nq):
    steps = [{"for": {"i": "=range(0, 200)"}, "steps": [{"send": "05", "expect": "00"}]}]
    run = nq.steps(steps, "--dut", f"{BUILD}/tests/id_only.so:100", "--vary", "float-low")
    assert (run.status, run.verdicts["t0"]) == (3, "error")


def test_plug_ins(fast):
    assert fast.steps([ID], "--dut", BUILD / "tests/id_only.so").status == 0
    assert fast.run("--dut", f"{BUILD}/libnorqual-model.so:ZD25Q16C", DATA / "literal.json").status == 0
    assert fast.run("--dut", f"{BUILD}/libnorqual-model.so:P25D16H").status == 1
    for words in (["missing.so"], [f"{BUILD}/libnorqual-model.so:nothing"], [BUILD / "tests/id_only.so", "--set", "tPP=1ms"]):
        assert fast.run("--dut", *words).status == 2


QUAD = [WREN, {"send": "01 00 02"}, {"wait": "20ms"}]
STATES = {
    "qpi": QUAD + [{"send": "38"}],
    "qpi-asleep": QUAD + [{"send": "38"}, {"send": "B9", "lanes": "4-4-4"}],
    "qpi-busy": QUAD + [{"send": "38"}, {"send": "06", "lanes": "4-4-4"}, {"send": "C7", "lanes": "4-4-4"}],
    "qpi-continuous": QUAD + [{"send": "38"}, {"send": "EB 000000 A0", "lanes": "4-4-4"}],
    "quad-continuous": QUAD + [{"send": "EB 000000 A0", "lanes": "1-4-4"}],
    "dual-continuous": [{"send": "BB 000000 A0", "lanes": "1-2-2"}],
    "asleep": [{"send": "B9"}],
    "busy": [WREN, {"send": "C7"}],
    "suspended": [WREN, {"send": "20 000000"}, {"send": "75"}],
    "protected": [WREN, {"send": "01 9C 00"}, {"wait": "20ms"}, {"pin": "wp", "level": 0}],
    "locked-down": [WREN, {"send": "01 1C 01"}],
    "held": [{"pin": "hold", "level": 0}],
    "unpowered": [{"pin": "vcc", "level": 0}],
}


@pytest.mark.sweep(6)
@pytest.mark.parametrize("state", STATES)
def test_failed_test_does_not_spoil_the_next(nq, state):
    spoiler = [{"send": "9F", "expect": "00 11 22"}] + STATES[state]
    after = [{"send": "05", "expect": "00"}, {"send": "35", "expect": "00"}, {"do": "prepare", "at": 0, "data": "5A"}]
    run = nq.run(nq.vectors({"id": "t0", "keep_going": True, "steps": spoiler}, [ID] + STATES[state], after))
    assert run.verdicts == {"t0": "fail", "t1": "pass", "t2": "pass"}, run.output


def test_literal_frames_reach_the_pins_as_written(nq):
    vcd = nq.path("pins.vcd")
    steps = [{"send": "E1 12", "lanes": "1-4-2", "dummy": 3, "data": "1B"}, {"send": "E2 00", "clocks": 11},
             {"send": "6C", "lanes": "0-2-2"}, {"send": "E4", "clocks": 10}, ID]
    assert nq.steps(steps, "--vcd", vcd, "--vary", "float-low").status == 0
    lanes = [[n & 3 for n in frame] for frame in frames_in(vcd)]
    first = lanes.index([1, 1, 1, 0, 0, 0, 0, 1] + [1, 2] + [0, 0, 0] + [0, 1, 2, 3])
    assert lanes[first + 1:first + 4] == [[1, 1, 1, 0, 0, 0, 1, 0, 0, 0, 0], [1, 2, 3, 0], [1, 1, 1, 0, 0, 1, 0, 0, 0, 0]]


@pytest.mark.parametrize("check, status", [
    ({"expect": "bx xx 15"}, 0), ({"expect": "Ax xx 15"}, 1), ({"expect": "00 60", "mask": "00 FF"}, 0),
    ({"expect": "BB", "mask": "01"}, 1), ({"expect": "BF", "clocks": 13}, 0), ({"expect": "BF", "clocks": 14}, 1),
])
def test_wildcards_masks_and_cut_reads(nq, check, status):
    assert nq.steps([{"send": "9F", **check}]).status == status


def test_contention_is_a_bench_error(nq):
    run = nq.steps([{"send": "3B 000000 00 00 00"}, ID])
    assert (run.status, run.verdicts["t0"]) == (3, "error") and "contention" in run.output


@pytest.mark.parametrize("patch, complaint", [
    ({"commands": {"read": {"max_mhz": 10}}}, "above the limit of 10 MHz"),
    ({"waits": {"cs_high": "1us"}}, "CS# was high"),
])
def test_model_polices_the_bench(nq, patch, complaint):
    model = nq.file({"format": 1, "extends": "ZD25Q16C", **patch})
    run = nq.steps([ID, {"send": "03 000000", "expect": "FF"}], "--model", model)
    assert run.status == 3 and complaint in run.output


def test_clock_is_divided_to_suit_the_part(nq):
    part = nq.file({"format": 1, "extends": "ZD25Q16C", "commands": {"read": {"max_mhz": 5}}})
    assert nq.run(DATA / "literal.json", part=part).status == 0


def test_board_without_a_pin_skips_with_the_reason(nq):
    board = nq.file({"format": 1, "name": "narrow", "kind": "sim", "sck_hz": 6000000})
    run = nq.run("--board", board, nq.vectors([{"pin": "wp", "level": 0}, ID], [{**ID, "lanes": "1-1-2"}], [ID]))
    assert (run.status, run.verdicts) == (0, {"t0": "skip", "t1": "skip", "t2": "pass"})
    assert "WP#" in run.tests["t0"]["reason"] and "2 lanes" in run.tests["t1"]["reason"]


def test_failure_shows_step_bytes_and_section(nq):
    run = nq.steps([ID, {"send": "9F", "expect": "BA 60 16"}])
    for text in ("tests[0].steps[1]", "expected  BA 60 16", "seen      BA 60 15", "datasheet 4.37"):
        assert text in run.output


def test_fail_fast_and_selection(nq):
    vectors = nq.vectors([{"send": "9F", "expect": "00"}], [ID])
    assert nq.run(vectors, "--fail-fast").verdicts == {"t0": "fail"}
    assert nq.run(vectors, "--only", "*1").verdicts == {"t1": "pass"}
    assert nq.run(vectors, "--only", "other").status == 2


def test_skipping_idle_time_changes_nothing(fast):
    def run(env):
        vcd = fast.path("pins.vcd")
        done = fast.run("--vcd", vcd, "--only", "example.*", "--only", "timing.tRES1", "--only", "read.hold.frames",
                        "--only", "read.mode-3.EBh", DATA / "literal.json", ROOT / "vectors", env=env)
        assert done.status == 0
        return vcd.read_text(), done.result["tests"]

    assert run({}) == run({"NORQUAL_EVERY_CYCLE": "1"})


def test_sigrok_reads_the_waveform(fast):
    vcd = fast.path("pins.vcd")
    assert fast.run("--vcd", vcd, "--only", "example.program", DATA / "literal.json").status == 0
    decoded = call("sigrok-cli", "-I", "vcd:compress=1000", "-i", vcd, "-A", "spiflash=commands",
                   "-P", "spi:cs=cs:clk=sck:mosi=io0:miso=io1,spiflash").stdout
    places = [decoded.index(text) for text in ("Write enable", "Erase sector 2031616 (0x1f0000)",
              "Page program (addr 0x1f0000, 2 bytes): a5 3c", "Read data (addr 0x1f0000, 3 bytes): a5 3c ff")]
    assert places == sorted(places)


@pytest.mark.parametrize("no_color, coloured", [("", True), ("1", False)])
def test_colour_only_on_a_terminal(fast, no_color, coloured):
    assert "\x1b" not in fast.run(DATA / "literal.json").output
    ours, theirs = pty.openpty()
    subprocess.run([fast.program, "run", "--part", "ZD25Q16C", DATA / "literal.json"], stdout=theirs, cwd=fast.folder,
                   env={"TERM": "xterm", "NO_COLOR": no_color}, check=True, timeout=60)
    assert (b"\x1b[" in os.read(ours, 65536)) == coloured


def test_help_version_and_lists(nq):
    usage = nq("--help").stdout
    commands = [line.split()[0] for line in usage.split("Commands:\n")[1].split("\n\n")[0].splitlines()]
    assert {"run", "list", "check"} <= set(commands)
    for command in commands:
        done = nq(command, "--help")
        assert done.returncode == 0 and f"norqual {command}" in done.stdout
    assert nq("--version").stdout.startswith("norqual 0.")
    assert all(part in nq("list", "parts").stdout for part in PARTS)
    assert "sim" in nq("list", "boards").stdout
    assert "timing.tPP.02h" in nq("list", "tests", "--part", "FT25H16").stdout


@pytest.mark.sweep(8)
@pytest.mark.parametrize("words", [
    [], ["fly"], ["run"], ["run", "--part", "none"], ["list"], ["list", "tests"], ["check"],
    *(["run", "--part", "FT25H16", *more] for more in (
        ["--nonsense"], ["--seed", "x"], ["--set", "tPP"], ["--set", "tPP=3"], ["--set", "tXX=3ms"], ["--fault", "none"],
        ["--fault", "qpi-exit-ignored"], ["--board", "none"], ["missing.json"], ["--define", "none=1"])),
])
def test_bad_usage(nq, words):
    done = nq(*words)
    assert done.returncode == 2 and done.stderr

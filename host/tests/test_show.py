"""`norqual show` prints what a run sends, and says where the chip decides."""
import re

import pytest
from support import opcodes_in

ID = {"send": "9F", "expect": "BA 60 15"}


def show(nq, *words):
    done = nq("show", "--part", "ZD25Q16C", *words)
    assert done.returncode == 0, done.stderr
    return done.stdout


def lines_of(nq, steps, *words):
    """The lines of one test, without its heading and with single spaces."""
    listing = show(nq, "--vectors", nq.vectors(steps), "t0", *words)
    return [" ".join(line.split()) for line in listing.split("\n\n")[0].splitlines()[1:]]


@pytest.mark.parametrize("step, line", [
    ({"send": "F1 02", "data": "A5", "clocks": 21}, "frame 1-1-1 F1 02, data A5, CS# rises after 21 clocks"),
    ({"cmd": "read_quad", "at": "012345", "expect": "5x"}, "read_quad 1-1-4 6B 01 23 45, dummy 8, read 1, expect 50, mask F0"),
    ({"send": "05", "expect_not": "FF", "else": "skip", "says": "why"}, "read_status 1-1-1 05, read 1, expect not FF, else skip # why"),
    ({"send": "05", "read": 2, "varied": True, "save": "s"}, 'read_status 1-1-1 05, read 2, varied, save as "s"'),
    ({"send": "05", "observe": "o", "cases": {"idle": "00"}, "must_match": True},
     'read_status 1-1-1 05, read 1, observe as "o", case "idle" 00, must match'),
    ({"send": "06", "hold": {"after": 0, "clocks": 3}}, "write_enable 1-1-1 06, HOLD# low for 3 clocks from clock 0"),
    ({"wait": "2ms"}, "wait 2 ms"),
    ({"pin": "wp", "level": 0}, "wp goes low"),
    ({"ready": True}, "~ poll the status until WIP is 0"),
    ({"assert": "1 > 2", "says": "never"}, "no frame: an assertion that does not hold # never"),
    ({"observe": "o", "value": "=part.page"}, 'no frame: observe 256 as "o"'),
])
def test_each_kind_of_step(nq, step, line):
    assert lines_of(nq, [step, ID])[0] == line


def test_marks_what_the_chip_decides(nq):
    erase = [{"send": "06"}, {"send": "20 000000"}]
    marked = [line for line in lines_of(nq, [*erase, {"wait": "1s"}, *erase, {"measure": "tSE"}]) if line[0] == "~"]
    assert marked == ["~ read the status: the measurement needs the chip idle here", "~ measure tSE: poll the status until WIP is 0"]
    bisect = {"bisect": "tRES1", "setup": [{"send": "B9"}, {"send": "AB"}], "probe": [ID], "cleanup": [{"wait": "1ms"}]}
    starts = [line.split()[0] for line in lines_of(nq, [bisect, {"send": "04"}])]
    assert starts == ["~", "set-up:", "power_down", "wake", "probe,", "read_jedec_id", "clean-up:", "wait", "write_disable"]


def test_the_frames_are_those_of_a_run(nq):
    listed = bytes.fromhex("".join(re.findall(r"1-1-1  (\w\w)", show(nq, "write-enable.latch"))))
    vcd = nq.path("pins.vcd")
    assert nq.run("--only", "write-enable.latch", "--vcd", vcd).status == 0
    assert len(listed) == 7 and listed in bytes(opcodes_in(vcd))


def test_long_data_is_cut_unless_asked_for(nq):
    steps = [{"send": "F1", "data": "=fill(0x5A, 9)"}, ID]
    assert lines_of(nq, steps)[0].endswith("data " + "5A " * 8 + "... (9 bytes)")
    assert lines_of(nq, steps, "--full")[0].endswith("data" + " 5A" * 9)


def test_seed_define_and_globs(nq):
    assert show(nq, "read.data.03h") == show(nq, "read.data.03h", "--seed", 1) != show(nq, "read.data.03h", "--seed", 2)
    assert show(nq, "endurance.*", "--define", "cycles=3").count("measure tSE") == 3
    assert re.findall(r"(?m)^(\S+):", show(nq, "capacity.off*", "identity.jedec")) == ["capacity.offsets", "identity.jedec"]


@pytest.mark.parametrize("words, message", [
    (["--part", "ZD25Q16C", "identity.jedec", "identity.jdec"], "matches identity.jdec; the nearest id is identity.jedec"),
    (["--part", "ZD25Q16C"], "TEST..."),
    (["identity.jedec"], "expected --part"),
    (["--part", "ZD25Q16C", "--vectors", "absent.json", "t0"], "absent.json"),
    (["--part", "ZD25Q16C", "--define", "nothing=1", "identity.jedec"], "--define nothing"),
])
def test_bad_usage(nq, words, message):
    done = nq("show", *words)
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr


def test_a_file_with_no_test_for_the_part(nq):
    done = nq("show", "--part", "ZD25Q16C", "--vectors", nq.vectors({"id": "t", "if": "0", "steps": [ID]}), "t")
    assert done.returncode == 2 and "no test for the ZD25Q16C is in these files" in done.stderr

"""Bad files are refused, with their place, before any pin moves."""
import json

import pytest
from support import DATA, ROOT

ID = {"send": "9F", "expect": "BA 60 15"}


@pytest.mark.sweep(12)
@pytest.mark.parametrize("steps, place, complaint", [
    ([{"send": "9F", "expct": "00"}], "steps[0].expct", 'unknown key "expct"'),
    ([ID, {"sned": "9F"}], "steps[1]", "sned"),
    ([{"send": "06"}], "tests[0]", "checks and observes nothing"),
    ([], "tests[0]", "checks and observes nothing"),
    ([{"send": "9F", "expect": "xx"}], "tests[0]", "checks and observes nothing"),
    ([{"send": "9F", "expect": "12", "mask": "00"}], "tests[0]", "checks and observes nothing"),
    ([{"send": "9F", "expect": ""}], "steps[0].expect", "at least one byte"),
    ([{"send": "9F", "expect": "12", "clocks": 8}], "steps[0].clocks", "before any expected bit"),
    ([ID, {"send": "9F", "mask": "01"}], "steps[1].mask", "no effect"),
    ([{**ID, "mask": "FF"}], "steps[0].mask", "expected 3 bytes"),
    ([{**ID, "send": "9"}], "steps[0].send", "odd number"),
    ([{**ID, "send": "9x"}], "steps[0].send", "expected hex bytes"),
    ([{**ID, "send": 159}], "steps[0].send", "found 159"),
    ([{**ID, "lanes": "1-3-1"}], "steps[0].lanes", "1-3-1"),
    ([{**ID, "dummy": -1}], "steps[0].dummy", "from 0 to"),
    ([{**ID, "dummy": 1.5}], "steps[0].dummy", "whole number"),
    ([{**ID, "wait": "1ms"}], "steps[0].wait", "unknown key"),
    ([ID, {"wait": 50}], "steps[1].wait", "unit"),
    ([ID, {"measure": "tXX"}], "steps[1].measure", "tPP"),
    ([ID, {"measure": "tRES1"}], "steps[1].measure", "bisect"),
    ([{"measure": "tPP"}], "steps[0].measure", "a command that starts tPP before"),
    ([ID, {"pin": "reset", "level": 0}], "steps[1].pin", "wp, hold, vcc"),
    ([ID, {"pin": "wp"}], "steps[1]", '"level"'),
    ([ID, {"cmd": "sector_erase"}], "steps[1]", '"at"'),
    ([ID, {"cmd": "fly"}], "steps[1].cmd", "fly"),
    ([ID, {"do": "fly"}], "steps[1].do", "procedure"),
    ([ID, {"do": "verify", "at": 0, "data": "00", "dta": 1}], "steps[1].dta", "unknown key"),
    ([{"check": {"WPI": 0}}], "check.WPI", "register field"),
    ([ID, {"if": "0", "steps": [{"send": "9F", "expct": "00"}]}], "steps[1].steps[0].expct", "unknown key"),
    ([ID, {"if": "part.sise > 0", "send": "06"}], "steps[1].if", "sise"),
    ([{"send": "9F", "read": 3, "same": "never"}], "steps[0].same", "earlier step"),
])
def test_bad_step(nq, steps, place, complaint):
    vcd = nq.path("pins.vcd")
    bad = nq.vectors(steps)
    run = nq.run("--vcd", vcd, DATA / "literal.json", bad)
    assert run.status == 2 and not vcd.exists()
    assert str(bad) in run.output and f"{place}: " in run.output and complaint in run.output, run.output


@pytest.mark.sweep(4)
@pytest.mark.parametrize("text, complaint", [
    ('{"format": 1,\n "tests": [\n  {"id" "a"}]}', ":3:9: JSON syntax error"),
    ('{"format": 1, "tests": []} x', ":1:28: JSON syntax error"),
    ("", ":1:1: JSON syntax error"),
    ('{"format": 1, "tests": [{"id": "a", "steps": [{"send": "9F", "expect": "00", "expect": "BA"}]}]}', "repeated key"),
    ('{"format": 2, "tests": []}', "newer than this norqual"),
    ('{"tests": []}', '"format"'),
    ('[]', "expected an object"),
    (json.dumps({"format": 1, "tests": [{"id": "a", "steps": [ID]}] * 2}), "an earlier test is also"),
    ('{"format": 1, "tests": [{"id": "a\\u0000b", "steps": []}]}', "0000"),
])
def test_bad_file(nq, text, complaint):
    path = nq.file(text)
    for done in (nq("check", path), nq("run", "--part", "ZD25Q16C", path)):
        assert done.returncode == 2 and str(path) in done.stderr and complaint in done.stderr, done.stderr


@pytest.mark.parametrize("patch, complaint", [
    ({"times": {"tPP": {"maxx": "1ms"}}}, "times.tPP.maxx: unknown key"),
    ({"times": {"tPP": {"max": "1ms"}}}, "times.tPP.max: expected a maximum"),
    ({"commands": {"mine": {"opcode": "03", "role": "read"}}}, "commands.mine: expected an opcode of its own"),
    ({"commands": {"mine": None}}, "commands.mine: null removes"),
    ({"fields": {"X": {"bit": 3, "kind": "volatile"}}}, "fields.X: expected bits of its own"),
    ({"geometry": {"page": 300}}, "geometry.page: expected a power of two"),
    ({"protection": {"rows": {"0000x": "all"}}}, "overlaps an earlier row"),
    ({"format": 2}, "newer than this norqual"),
])
def test_bad_profile(nq, patch, complaint):
    path = nq.file({"format": 1, "extends": "ZD25Q16C", **patch})
    done = nq("check", path)
    assert done.returncode == 2 and f"{path}: " in done.stderr and complaint in done.stderr, done.stderr


@pytest.mark.sweep(0)
def test_every_shipped_file_is_valid(nq):
    files = [path for folder in ("vectors", "vectors/parts", "boards") for path in (ROOT / folder).glob("*.json")]
    done = nq("check", *files)
    assert done.returncode == 0 and len(done.stdout.splitlines()) == len(files), done.stderr

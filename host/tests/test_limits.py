"""Files as people save them, and input past the limits."""
import json
import resource
import zipfile

import pytest
from fuzz_seeds import recordings
from support import ROOT

VECTORS = ('{"format": 1,\n"tests": [{"id": "t", "steps": [\n{"send": "06"}, {"send": "20 00 10 00"}, {"wait": "45us"}, {"measure": "tSE"},\n'
           '{"send": "9F", "expect": "BA 60 15"}]}]}')
FORMS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "comments": lambda text: "// mine\n" + text.replace("{", "{ /* c */", 1).rstrip()[:-1] + ",}",
    "case": lambda text: text.replace('"format"', '"Format"').replace('"send"', '"SEND"').replace("tSE", "tse").replace(': "sim"', ': "SIM"'),
    "hex": lambda text: text.replace("20 00 10 00", "0x20, 0x00, 0x10, 0x00").replace('"9F"', '"9Fh"').replace("BA 60 15", "ba,60,15"),
    "micro": lambda text: text.replace("45us", "45 µs").replace('ms"', ' ms"'),
    "mu": lambda text: text.replace("45us", "45μs"),
}


@pytest.mark.sweep(3)
@pytest.mark.parametrize("form", FORMS)
def test_saved_form_gives_the_same_result(nq, form):
    def tests(change):
        texts = [VECTORS, (ROOT / "vectors/parts/ZD25Q16C.json").read_text(), (ROOT / "boards/sim.json").read_text(),
                 '{"format": 1, "waivers": [{"test": "t", "reason": "slow"}]}']
        vectors, part, board, waivers = (nq.file(change(text), "a file.json") for text in texts)
        run = nq.run(vectors, "--board", board, "--waivers", waivers, "--set", "tSE=21ms", part=part, env={"LC_ALL": "de_DE.UTF-8"})
        assert run.status == 0, run.output
        return run.measurements("tSE"), run.tests["t"]["waiver"], run.tests["t"]["bench_ns"]
    assert tests(FORMS[form]) == tests(str)


def steps_file(steps):
    return json.dumps({"format": 1, "tests": [{"id": "t", "steps": steps}]})


def looped(count, step):
    return {"for": {"n": f"=range(0, {count})"}, "steps": [step]}


PAST_THE_LIMITS = {
    "size": lambda: " " * (33 << 20),
    "depth": lambda: "[" * 100000,
    "values": lambda: "[" + "0," * 2000000 + "0]",
    "loops": lambda: steps_file([looped(9999, looped(9999, looped(9999, {"send": "9F", "expect": "00"})))]),
    "range": lambda: steps_file([looped(10 ** 12, {"send": "06"})]),
    "data": lambda: steps_file([looped(1000, {"send": "02", "data": "=fill(0, 16000000)"})]),
    "expression": lambda: steps_file([{"send": "9F", "read": "=" + "(" * 100000}]),
    "recursion": lambda: json.dumps({"format": 1, "procedures": {"p": {"steps": [{"do": "p"}]}}, "tests": [{"id": "t", "steps": [{"do": "p"}]}]}),
}


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (512 << 20, 512 << 20))


@pytest.mark.sweep(3)
@pytest.mark.parametrize("kind", PAST_THE_LIMITS)
def test_input_past_a_limit_is_refused_under_a_memory_cap(fast, kind):
    run = fast.run(fast.file(PAST_THE_LIMITS[kind]()), preexec_fn=capped)
    assert run.status == 2 and "limit" in run.output, run.output


def test_profile_that_extends_itself(nq):
    (nq.folder / "self.json").write_text('{"format": 1, "extends": "self.json"}')
    run = nq.run(part="self.json")
    assert run.status == 2 and "limit" in run.output


def test_damaged_sample_rate_is_not_believed(nq):
    path = nq.file(recordings()[1].replace(b"10 MHz", b"90 MHz"), "x.sr")
    assert zipfile.ZipFile(path).testzip() == "metadata"
    assert "intact" in nq("capture", path, "--pins", "cs=cs,sck=sck,io0=io0,io1=io1", "--out", "x").stderr

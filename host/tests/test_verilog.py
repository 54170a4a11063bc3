"""Verilog models under Icarus, and the plug-in ABI that they come in by."""
import hashlib
import json
import os
import re
import signal
import subprocess
import time
from pathlib import Path

import jsonschema
import pytest
from support import BUILD, DATA, ENVIRONMENT, ROOT, scaled

EXAMPLE = ROOT / "rtl/example/behavioural_flash.v"
PROFILE = EXAMPLE.with_suffix(".json")
SCRIPTED = DATA / "scripted_flash.v"
ID = {"send": "9F", "expect": "5A 41 10"}
CYCLE = [{"pin": "vcc", "level": 0}, {"wait": "1ms"}, {"pin": "vcc", "level": 1}, {"wait": "1ms"}, ID]
TIMED = [{"send": "06"}, {"send": "02 000100", "data": "00"}, {"measure": "tPP"}]
QUAD = [{"send": "06"}, {"send": "02 000000", "data": "1B"}, {"wait": "1ms"}, {"send": "6B 000000", "lanes": "1-1-4", "dummy": 8, "expect": "1B"}]


def run(nq, *words, tests=([ID],), files=(SCRIPTED,), part=PROFILE, **options):
    vectors = [nq.vectors(*tests)] if tests else []
    return nq.run(*vectors, *(f"--verilog={file}" for file in files), *words, part=part, **options)


def wrapped(nq, header, body, name="wrapper.v"):
    """The files of a module around the example."""
    return [nq.file(f"module outer {header}\n{body}\nendmodule\n", name), EXAMPLE]


def uses(done):
    return {port["port"]: port["use"] for port in done.result["verilog"]["ports"]}


def test_the_example_passes_and_its_brackets_hold_its_parameters(fast):
    only = scaled(["--only=timing.tSE.20h", "--only=timing.tVSL", "--only=timing.tPP*"], [])
    done = run(fast, "-P", "tPP=123456", "--verilog-param", "tSE=2_000_000", *only, tests=(), files=[EXAMPLE])
    assert done.status == 0 and set(done.verdicts.values()) == {"pass"}
    for symbol, true_ns in (("tPP", 123456), ("tSE", 2000000), ("tVSL", 8000)):
        assert done.measurements(symbol) and all(m["low_ns"] <= true_ns <= m["high_ns"] for m in done.measurements(symbol))
    assert "Top module, guessed: behavioural_flash" in done.output and "SIO[2] is io2" in done.output
    assert done.result["verilog"]["files"] == [{"path": str(EXAMPLE), "sha256": hashlib.sha256(EXAMPLE.read_bytes()).hexdigest()}]
    assert any("tVSL violation" in line for line in done.tests["timing.tVSL"]["messages"])
    jsonschema.validate(done.result, json.loads((ROOT / "vectors/schema/result.json").read_text()))
    assert fast("verify", done.folder).returncode == 0


def test_foreseen_steps_give_what_single_steps_give(fast):
    """With a waveform, every step goes to the model by itself."""
    plain, traced = (run(fast, "-P", "tPP=9000", *words, tests=[TIMED, QUAD], files=[EXAMPLE]) for words in ([], ["--vcd", "a.vcd"]))
    assert plain.status == 0 and plain.result["tests"] == traced.result["tests"]


def test_a_slow_model_fails(fast):
    assert run(fast, "-P", "tPP=310000", tests=[TIMED], files=[EXAMPLE]).status == 1


HEADERS = {
    "letters": ("(S, C, DQ0, DQ1, Vpp_W_DQ2, HOLD_DQ3, Vcc, RESET2); input S, C, RESET2; input [31:0] Vcc; inout DQ0, DQ1, Vpp_W_DQ2, HOLD_DQ3;",
                "Vcc == 3300 && RESET2, S, C, {HOLD_DQ3, Vpp_W_DQ2, DQ1, DQ0}"),
    "escaped": (r"(input \CE# , sclk, vdd, \RESET# , VSS, inout si, so, \WP# , \HOLD# );",
                r"vdd && \RESET# && !VSS, \CE# , sclk, {\HOLD# , \WP# , so, si}"),
    "suffixes": ("(input CSNeg, SCK, RSTNeg, VCC, test, inout MOSI, MISO, WPNeg, IO3_RESETNeg, output ready);",
                 "VCC && RSTNeg && !test, CSNeg, SCK, {IO3_RESETNeg, WPNeg, MISO, MOSI}"),
    "numbered": ("(input flash_csb, flash_clk, input real vdd, inout sio_0, sio_1, sio_2, sio_3);",
                 "vdd > 3.2 && vdd < 3.4, flash_csb, flash_clk, {sio_3, sio_2, sio_1, sio_0}"),
    "wide": ("(input CEb, CLK, VCC, inout [7:0] DQ);", "VCC, CEb, CLK, DQ[3:0]"),
    "rising": ("(input nCS, CLK, VCC, inout [0:3] IO);", "VCC, nCS, CLK, {IO[3], IO[2], IO[1], IO[0]}"),
}


@pytest.mark.sweep(3)
@pytest.mark.parametrize("kind", HEADERS)
def test_pins_are_guessed(fast, kind):
    header, connections = HEADERS[kind]
    done = run(fast, tests=[QUAD, CYCLE], files=wrapped(fast, header, f"behavioural_flash chip ({connections});"))
    assert done.verdicts == {"t0": "pass", "t1": "pass"}, done.output
    assert all(f"{port} is {use}" in done.output for port, use in uses(done).items())


def test_ports_that_are_variables(fast):
    text = "module outer (input logic cs, clk, si, output logic so); wire out; assign so = out; scripted_flash chip (cs, clk, si, out); endmodule"
    assert run(fast, "--vary", "float-high", tests=[[ID, {"send": "77", "expect": "FF"}]], files=[fast.file(text, "outer.sv"),
               fast.file(SCRIPTED.read_text().replace("bit", "opcode"), "inner.v")]).status == 0


def test_what_cannot_be_guessed_is_named(nq):
    files = wrapped(nq, "(input a, sck, clk, enable, inout [3:0] bus);", "behavioural_flash chip (enable, a, sck, bus);")
    done = run(nq, files=files)
    assert done.status == 2 and "could be sck: sck, clk" in done.output
    done = run(nq, "--pins", "sck=sck", files=files)
    assert done.status == 2 and "a, sck, clk, enable, bus[3:0]" in done.output and "cs=PORT,io0=PORT,io1=PORT" in done.output
    done = run(nq, "--pins", "cs=A,sck=sck,io0=bus[0],so=bus", "--tie", "enable=1", files=files)
    assert done.status == 0 and uses(done) == {"a": "cs", "sck": "sck", "bus[0]": "io0", "bus[1]": "io1", "clk": "tied to 0", "enable": "tied to 1"}


def test_the_top_module(fast):
    done = run(fast, files=[SCRIPTED, fast.file(SCRIPTED.read_text().replace("scripted_flash", "twin"), "twin.v")])
    assert done.status == 2 and "scripted_flash" in done.output and "twin" in done.output and "--top" in done.output
    assert run(fast, "--top", "behavioural_flash", files=[EXAMPLE]).result["verilog"]["top_guessed"] is False
    done = run(fast, files=[SCRIPTED, fast.file("module bench; scripted_flash chip (); initial $finish; endmodule", "bench.v")])
    assert done.status == 0 and "bench is not inside scripted_flash" in done.output


def test_includes_defines_data_files_and_odd_paths(nq):
    folder = nq.folder / "my $models"
    (folder / "in c").mkdir(parents=True)
    (folder / "in c/id.vh").write_text("`define ID {`MAKER, 16'h4110}\n")
    (folder / "beside.vh").write_text("typedef logic [23:0] id_t;\n")
    (nq.folder / 'da"ta;.hex').write_text("C0 FF EE\n")
    (folder / "a b.v").write_text('`include "id.vh"\n`include "beside.vh"\nmodule outer (input logic CS, SCK, inout wire [3:0] SIO);\n'
                                  "localparam id_t Id = `ID; reg on = 0; initial #1 on = 1;\n"
                                  "behavioural_flash #(.JedecId(Id)) inner (on, CS, SCK, SIO);\nendmodule\n")
    (nq.folder / "t m p").mkdir()
    done = run(nq, "-I", folder / "in c", "-D", "MAKER=8'h5A", "-P", 'inner.Contents=da"ta;.hex', env={"TMPDIR": str(nq.folder / "t m p")},
               tests=[[{"send": "03 000000", "expect": "C0 FF EE FF"}]], files=["my $models/a b.v", EXAMPLE])
    assert done.status == 0, done.output
    assert {Path(file["path"]).name for file in done.result["verilog"]["files"]} == {"a b.v", "id.vh", "beside.vh", EXAMPLE.name}
    assert not list((nq.folder / "t m p").iterdir())


@pytest.mark.sweep(1)
@pytest.mark.parametrize("timescale, unit", [("`timescale 1fs/1fs", 1000000), ("`timescale 1us/1ns", 0.001), ("", 1)])
def test_any_timescale(fast, timescale, unit):
    text = SCRIPTED.read_text().replace("#5", f"#{5 * unit}").replace("8'hA6:", f"8'hB0: begin status = 1; status <= #{50000 * unit} 0; end 8'hA6:")
    steps = [{"send": "B0"}, {"wait": "48us"}, {"send": "05", "expect": "01"}, {"wait": "2us"}, {"send": "05", "expect": "00"}]
    assert run(fast, tests=[steps], files=[fast.file(f"{timescale}\n{text}", "chip.v")]).status == 0


@pytest.mark.sweep(4)
@pytest.mark.parametrize("words, said", [
    (["-P", "Nothing=1"], "has no parameter Nothing"), (["-P", "Id=3ms"], "expected a Verilog number"),
    (["-P", "Id=1;$finish"], "expected a Verilog"), (["-I", "absent"], "cannot read"),
    (["-P", "Id"], "NAME=VALUE"), (["--top", "absent"], "absent"), (["--pins", "cs=absent"], "cs, clk, si, so"), (["--pins", "x=cs"], "PIN=PORT"),
    (["--pins", "cs=clk,sck=clk"], "another use"), (["--pins", "cs=so"], "found an output"), (["--tie", ""], "PORT=0"),
    (["-D", "A=1\nB"], "cannot take"), (["--verilog", "absent.v"], "absent.v: cannot read"), (["--board", "ft232h"], "physical board"),
    (["--fault", "stuck-bit"], "cannot go with it"), (["--hang-limit", "soon"], "expected a time")])
def test_bad_options(fast, words, said):
    done = run(fast, *words)
    assert done.status == 2 and said in done.output, done.output


def test_a_compile_error_and_no_icarus(nq):
    done = run(nq, files=[nq.file("module a (input cs);\nwire = ;\nendmodule\n", "broken.v")])
    assert done.status == 2 and "broken.v:2: syntax error" in done.output
    warnings = "".join(f"defparam absent{i}.P = 1; wire [1:0] w{i} = 2'h7F;\n" for i in range(20))
    done = run(nq, files=[nq.file(f"module a (input cs);\n{warnings}unknown_module b ();\nendmodule\n", "noisy.v")])
    assert done.status == 2 and "unknown_module" in done.output
    done = run(nq, env={"PATH": "/nonexistent"})
    assert done.status == 3 and "iverilog" in done.output


def test_missing_pins_skip_their_tests(nq):
    done = run(nq, tests=[CYCLE, [{"pin": "wp", "level": 0}, ID], [{"pin": "hold", "level": 0}, ID], QUAD, [ID]])
    assert list(done.verdicts.values()) == ["skip"] * 4 + ["pass"]
    assert all(words in done.tests[f"t{i}"]["reason"] for i, words in enumerate(["no supply pin", "WP#", "HOLD#", "IO2 or IO3"]))


def test_x_is_never_a_bit(nq):
    cases = [
        ("fail", "saw 12 X4 56", [{"send": "A1", "expect": "12 04 56"}]),
        ("fail", "saw 12 X4 56", [{"send": "A1", "expect": "12 F4 56"}]),
        ("fail", "saw 12 X4 56", [{"send": "A1", "expect_not": "00 00 00"}]),
        ("fail", "saw 12 X4 56", [{"send": "A1", "expect": "00 00 00", "else": "skip", "says": "no"}, ID]),
        ("fail", "saw 12 X4 56", [{"send": "A2", "read": 3, "save": "a"}, {"send": "A1", "read": 3, "same": "a"}]),
        ("fail", "expected 12 X4 56", [{"send": "A1", "read": 3, "save": "a"}, {"send": "A2", "read": 3, "same": "a"}]),
        ("fail", "saw XX", [{"send": "A3", "expect": "00"}]),
        ("fail", "XX", [{"send": "A1", "lanes": "1-1-2", "expect": "57 5D FF"}]),
        ("inconclusive", "saw 12 X4 56", [{"send": "A1", "read": 3, "observe": "o"}]),
        ("pass", "", [{"send": "A1", "expect": "12 x4 56"}]),
        ("pass", "", [{"send": "A1", "expect": "12 04 56", "mask": "FF 0F FF"}]),
        ("pass", "", [{"send": "A1", "read": 3, "save": "unused"}, ID]),
        ("pass", "", [{"send": "A5"}, {"ready": True}, ID]),
        ("fail", "X for WIP", [{"send": "A4"}, {"ready": True}, ID]),
        ("fail", "X", [{"send": "06"}, {"send": "02 000000", "data": "00"}, {"measure": "tPP"}]),
    ]
    done = run(nq, tests=[steps for _, _, steps in cases])
    for test, (verdict, said, _) in zip(done.result["tests"], cases, strict=True):
        assert test["verdict"] == verdict and said in test.get("reason", ""), test
    assert not done.measurements("tPP") and done.tests["t8"]["observations"][0]["value"] == "12 X4 56"


@pytest.mark.parametrize("pull, level", [("float-high", "FF"), ("float-low", "00")])
def test_z_takes_the_resistors_level(fast, pull, level):
    assert run(fast, "--vary", pull, tests=[[{"send": "77", "expect": level}]]).status == 0


def test_contention_with_the_bench_is_an_error(fast):
    done = run(fast, tests=[[{"send": "A6 FF FF", "lanes": "1-2-2"}, ID]])
    assert done.status == 3 and "contention" in done.tests["t0"]["reason"]


def test_x_in_a_probe_is_no_answer(fast):
    bisect = {"bisect": "tVSL", "setup": CYCLE[:3], "probe": [{"send": "A1", "expect": "12 04 56"}]}
    done = run(fast, tests=[[bisect]], files=[fast.file(SCRIPTED.read_text().replace("cs, clk, si", "vcc, cs, clk, si"), "chip.v")])
    assert done.status == 1 and "saw 12 X4 56" in done.tests["t0"]["reason"]


def test_x_on_arrival(nq):
    done = run(nq, "-P", "Id=24'h5Ax110")
    assert done.status == 1 and "5A X1 10" in done.output
    done = run(nq, "-P", "Status=8'hx0", "-P", "Array=8'hFx", tests=[
        [{"assert": "chip.registers == 0", "says": "no"}], [{"assert": "!chip.blank", "says": "no"}],
        [{"observe": "o", "value": "=chip.registers"}], [ID]])
    assert list(done.verdicts.values()) == ["fail", "fail", "inconclusive", "pass"]
    assert "0000X0h" in done.tests["t0"]["reason"] and done.tests["t2"]["observations"][0]["value"] == "X"


def test_draft(nq):
    done = nq("draft", "--verilog", SCRIPTED, "-P", "Sfdp=64'h534644500x0100FF", "-o", "a.json")
    draft = json.loads((nq.folder / "a.json").read_text())
    assert "0X at 000004h" in done.stdout and draft["identity"]["jedec"] == "5A 41 10" and "SFDP" in draft["unknown"]
    done = nq("draft", "--verilog", SCRIPTED, "-P", "Id=24'h5Ax110", "-o", "b.json")
    assert done.returncode == 3 and "5A X1 10" in done.stderr and not (nq.folder / "b.json").exists()


@pytest.mark.parametrize("adapter", scaled(["icebreaker"], ["icebreaker", "ft2232h"]))
def test_emulate(fast, adapter):
    def under_emulate(array, *tests):
        return fast.run("--board", adapter, fast.vectors(*tests), part=PROFILE,
                        under=["emulate", "--adapter", adapter, "--verilog", SCRIPTED, "-P", f"Array={array}", "--", fast.program])
    done = under_emulate("8'hFF", [ID], CYCLE)
    assert done.status == 0 and done.verdicts["t0"] == "pass" and "no supply pin" in done.tests["t1"]["reason"], done.output
    done = under_emulate("8'hxx", [ID, {"send": "03 000000", "expect": "00"}])
    assert done.status == 3 and done.result["verdict"] == "error" and "USB cannot carry an X" in done.output


def test_a_write_that_wip_does_not_show_spoils_no_later_test(fast):
    part = fast.file({"format": 1, "extends": str(PROFILE), "fields": {"BP": {"bit": 2, "width": 3, "kind": "non-volatile"}},
                      "commands": {"write_status": {"opcode": "01", "role": "write_register", "register": 0, "time": "tW"}},
                      "times": {"tW": {"max": "1ms"}, "tCE": {"max": "1s"}}})
    writes = [{"send": "06"}, {"send": "01 00"}]
    done = run(fast, tests=[[*writes, {"send": "A7"}, {"send": "9F", "expect": "00"}], [*writes, ID]], part=part)
    assert done.verdicts == {"t0": "fail", "t1": "pass"}


def test_messages_stand_beside_their_test(nq):
    done = run(nq, tests=[[{"send": "E0"}, {"send": "9F", "expect": "00"}], [ID], [ID, {"send": "E1"}]])
    first, second, third = (test.get("messages") for test in done.result["tests"])
    assert first == ["<b>tCHSH</b> violated \x1b"] and second is None and len(third) == 21 and third[-1] == "(and 4980 more)"
    assert "The chip said: <b>tCHSH</b> violated \\x1B" in done.output and "line 0" not in done.output
    page = (done.folder / "report.html").read_text()
    assert "&lt;b&gt;tCHSH" in page and "line 19" in page and done.result["verilog"]["files"][0]["sha256"] in page


def test_a_stop_can_be_ignored(fast):
    done = run(fast, "--ignore-stop", "--hang-limit", "500ms", tests=[[{"send": "E3"}, ID], [{"send": "E6"}, ID]])
    assert done.verdicts == {"t0": "pass", "t1": "error"} and "hangs" in done.result["error"]
    assert re.fullmatch(r"bad opcode \$stop at .*scripted_flash.v:\d+", " ".join(done.tests["t0"]["messages"]))


def processes_in(folder):
    found = {}
    for path in Path("/proc").glob("[0-9]*"):
        try:
            if os.readlink(path / "cwd") == str(folder):
                found[int(path.name)] = (path / "comm").read_text().strip()
        except OSError:
            pass
    return found


def wait_until(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def temporary(tmp_path):
    """The environment of a run that must leave nothing behind."""
    folder = tmp_path / "tmp"
    folder.mkdir()
    yield {"TMPDIR": str(folder)}
    wait_until(lambda: not processes_in(tmp_path) and not list(folder.iterdir()))


@pytest.mark.sweep(2)
@pytest.mark.parametrize("opcode, said", [
    ("E2", r"\$finish at .*flash.v:\d+.*giving up"), ("E3", r"\$stop at .*bad opcode"), ("E4", "hangs.*spinning"), ("E5", r"\$fatal")])
def test_a_model_that_ends_or_hangs(nq, temporary, opcode, said):
    done = run(nq, "--hang-limit", "500ms", tests=[[ID], [ID, {"send": opcode}], [ID]], env=temporary)
    assert done.status == 3 and re.search(said, done.result["error"]) and done.verdicts == {"t0": "pass", "t1": "error"}


def test_a_model_that_ends_at_once(nq, temporary):
    done = run(nq, files=[nq.file(SCRIPTED.read_text().replace("endmodule", "initial $finish; endmodule"), "chip.v")], env=temporary)
    assert done.status == 3 and "$finish" in done.output


@pytest.mark.sweep(2)
@pytest.mark.parametrize("busy, victim, sent, status", [
    ("vvp", "vvp", signal.SIGSEGV, 3), ("vvp", "norqual", signal.SIGKILL, -9), ("ivl", "norqual", signal.SIGKILL, -9),
    ("vvp", "norqual", signal.SIGINT, 3)])
def test_a_crash_or_a_kill_leaves_nothing(fast, temporary, busy, victim, sent, status):
    text = SCRIPTED.read_text()
    if busy == "ivl":
        text = text.replace("endmodule", "function integer f(input integer n); while (n) f = 0; endfunction localparam P = f(1); endmodule")
    words = [fast.program, "run", "--part", PROFILE, "--out", "out", "--verilog", fast.file(text, "chip.v"), fast.vectors([{"send": "E4"}, ID])]
    environment = {**ENVIRONMENT, **temporary}
    with subprocess.Popen(words, cwd=fast.folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as child:
        wait_until(lambda: busy in processes_in(fast.folder).values() and (busy == "ivl" or (fast.folder / "out/result.json").exists()))
        time.sleep(0.2)
        os.kill(child.pid if victim == "norqual" else next(pid for pid, name in processes_in(fast.folder).items() if name == victim), sent)
        output = child.communicate(timeout=20)[0]
    assert child.returncode == status and (victim != "vvp" or "crashed: vvp ended with signal 11" in output)


def test_progress_has_an_estimate(fast):
    done = run(fast, tests=[[ID]] * 50)
    assert len(re.findall(r"(?m)^\[\d+/50\] done, about \d+ s left$", done.output)) == 9


def test_a_plug_in_of_abi_2(nq):
    tests = [[{"send": "E1"}, ID], [{"send": "A1", "expect_not": "FF"}], [{"send": "E2"}, ID], CYCLE, [{"send": "E3"}, ID], [ID]]
    done = nq.run("--dut", BUILD / "tests/batched.so", nq.vectors(*tests), part=PROFILE)
    assert done.status == 3 and list(done.verdicts.values()) == ["pass", "fail", "error", "skip", "error"]
    assert done.tests["t0"]["messages"] == ["as asked"] and done.result["error"] == "as asked"


def edited(nq, old, new):
    source = EXAMPLE.read_text()
    assert old in source
    return [nq.file(source.replace(old, new, 1), "edited.v")]


def test_a_setting_that_would_be_lost_is_not_lost_in_silence(nq):
    files = edited(nq, "endmodule", "`define TPP 200\nlocalparam [7:0] Last = `TPP;\nspecify specparam tLong = 400000; endspecify\nendmodule")
    done = run(nq, "-D", "TPPP=1", files=files)
    assert done.status == 0 and "may cut the specparam tLong" in done.output and "No source uses the macro TPPP" in done.output
    done = run(nq, "-D", "TPP=400", files=files)
    assert done.status == 2 and "defines this macro itself" in done.output
    done = run(nq, "-P", "tPP=4295167296", files=[EXAMPLE])
    assert done.status == 3 and "tPP cannot hold 4295167296" in done.output


def test_selftest_takes_no_x_for_a_bit(nq):
    files = edited(nq, "endmodule", "initial #1 memory[5] = 8'b1x01_1010;\nendmodule")
    done = nq("selftest", "--board", "sim", "--part", PROFILE, "--verilog", *files)
    assert done.returncode != 0 and "the chip drove X" in done.stdout

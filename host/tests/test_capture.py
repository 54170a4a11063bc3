"""capture, on recordings of real chips and of the simulated bench."""
import csv
import json
import zipfile
from collections import Counter

import pytest
from support import Run, call, samples, scaled

SIM_PINS = "cs=cs,sck=sck,io0=io0,io1=io1,io2=io2,io3=io3"
WREN, ERASE, READY = {"send": "06"}, {"send": "20 000000"}, {"ready": True}
READ = {"send": "03 000000", "read": 1, "observe": "x"}


def capture(nq, path, pins, *words):
    out = nq.path("capture")
    done = nq("capture", path, "--pins", pins, "--out", out, *words)
    return Run(done.returncode, done.stdout + done.stderr, out)


def table(path):
    return list(csv.DictReader(path.open(), delimiter="\t"))


def real(nq, name, *words):
    [entry] = [row for row in table(samples("captures") / "INDEX.tsv") if row["file"] == name]
    return capture(nq, samples("captures") / name, "cs={cs},sck={clk},io0={mosi},io1={miso}".format(**entry), *words), entry


def simulated(nq, steps, *words):
    vcd = nq.path("pins.vcd")
    nq.steps(steps, "--vcd", vcd, *words)
    return capture(nq, vcd, SIM_PINS, "--part", "ZD25Q16C")


@pytest.mark.parametrize("name, byte_us", [("mx25l1605d_erase.sr", 1), ("w25q80dv_chip_erase_and_writes.sr", 1.6),
                                           ("w25q80dv_chip_erase_and_writes_end.sr", 1.6)])
def test_busy_times_of_real_chips(fast, name, byte_us):
    run, _ = real(fast, name)
    found = sorted((m for test in run.result["tests"] for m in test["measurements"]), key=lambda m: m["start_ns"])
    assert run.status == 0
    for measurement, row in zip(found, [row for row in table(samples("captures") / "BUSY.tsv") if row["file"] == name], strict=True):
        assert measurement["low_ns"] / 1000 == pytest.approx(float(row["last_busy_us"]), abs=byte_us)
        assert measurement["high_ns"] / 1000 == pytest.approx(float(row["first_ready_us"]), abs=byte_us)


@pytest.mark.parametrize("name", ["mx25l1605d_probe.sr", "w25q80dv_chip_erase_and_writes_end.sr",
                                  *scaled([], ["mx25l1605d_erase.sr", "mx25l1605d_read.sr", "w25q80dv_chip_erase_and_writes.sr"])])
def test_commands_are_those_that_sigrok_finds(fast, name):
    run, entry = real(fast, name)
    decoder = "spi:cs={cs}:clk={clk}:mosi={mosi}:miso={miso}".format(**entry)
    lines = call("sigrok-cli", "-i", samples("captures") / name, "-P", decoder, "-A", "spi=mosi-transfer").stdout.splitlines()
    theirs = [line.split()[1:2] for line in lines]["starts in the middle" in run.output:]
    ours = [[row["opcode"]] for row in table(run.folder / "commands.tsv") for _ in range(int(row["repeats"]))]
    theirs = [opcode for opcode in theirs if opcode]
    assert ours[:len(theirs)] == theirs and len(ours) - len(theirs) <= ("ends in the middle" in run.output)


def test_real_workload_differs_only_in_the_id(fast):
    run, _ = real(fast, "w25q80dv_chip_erase_and_writes.sr")
    failures = fast.run(run.folder / "workload.json").tests["workload"]["failures"]
    assert {(failure["expected"], failure["seen"]) for failure in failures} == {("EF 40 14", "BA 60 15")}


@pytest.mark.sweep(0)
def test_awkward_real_captures(nq):
    assert real(nq, "dualioreads.sr")[0].result["capture"]["commands"] == {"BB": 50}
    assert real(nq, "mx25l1605d_cmd_0x9f_wraparound.sr")[0].status in (0, 4)
    assert "Warning" in real(nq, "fm25q32_boot_quad.sr")[0].output


def test_swapped_data_lines_and_another_chip(nq):
    path = samples("captures") / "mx25l1605d_erase.sr"
    assert capture(nq, path, "cs=CS#,sck=SCLK,io0=MISO,io1=MOSI", "--part", "ZD25Q16C").status == 4
    assert "has the ID C2 20 15" in real(nq, "mx25l1605d_probe.sr", "--part", "ZD25Q16C")[0].output


def test_undersampled_capture_is_not_judged(nq):
    path = samples("captures") / "w25q80dv_chip_erase_and_writes_end.sr"
    with zipfile.ZipFile(path) as whole, zipfile.ZipFile(nq.folder / "thin.sr", "w") as thin:
        data = whole.read("logic-1-1")
        unit = 2 if b"unitsize=2" in whole.read("metadata") else 1
        thin.writestr("metadata", whole.read("metadata"))
        thin.writestr("logic-1-1", b"".join(data[i:i + unit] for i in range(0, len(data), 3 * unit)))
    run = capture(nq, "thin.sr", "cs=CS,sck=CLK,io0=MOSI,io1=MISO", "--part", "W25Q16JV")
    assert run.status == 4 and "undersampled" in run.output and not run.measurements("tPP")


def test_quad_traffic_and_its_replay(nq):
    steps = [{"set": {"QE": 1}}, WREN, ERASE, READY, WREN, {"send": "32 000010", "lanes": "1-1-4", "data": "12 34"}, {"wait": "3ms"},
             {"send": "EB 000010 20", "lanes": "1-4-4", "dummy": 4, "expect": "12 34"},
             {"send": "005000 FF", "lanes": "0-4-4", "dummy": 4, "expect": "FF"}]
    run = simulated(nq, steps, "--set", "tSE=1234us")
    [erase] = run.measurements("tSE")
    assert erase["low_ns"] <= 1234000 <= erase["high_ns"] and run.verdicts["host.wait"] == "pass"
    reads = [step for step in json.loads((run.folder / "workload.json").read_text())["tests"][0]["steps"] if step.get("lanes", "").endswith("4-4")]
    assert [(step.get("expect"), step.get("read")) for step in reads] == [("12 34", None), (None, 1)]
    assert nq.run(run.folder / "workload.json").status == 0
    assert "fixed delay" in nq.run(run.folder / "workload.json", "--set", "tPP=4ms").output


@pytest.mark.sweep(4)
@pytest.mark.parametrize("steps, failed", [
    ([ERASE, READ], "host.write-enable"),
    ([WREN, ERASE, READ, READY], "host.busy"),
    ([WREN, {"send": "66"}, {"send": "99"}, {"wait": "1ms"}, ERASE, READ], "host.write-enable"),
    ([{"send": "B9"}, {"wait": "10us"}, READ], "host.busy"),
    ([WREN, ERASE, {"send": "75"}, READY, {"send": "7A"}, {"wait": "1us"}, READ, {"wait": "20ms"}], "host.wait"),
    ([WREN, {"send": "02 000000", "data": "00"}, {"wait": "3.1ms"}, {**READ, "send": "05"}, {"send": "75"}, READY,
      {"send": "7A"}, READY], "busy.tPP"),
    ([WREN, ERASE, {"wait": "15ms"}, READ], "host.wait"),
    ([{"send": "B9"}, {"wait": "10us"}, {"send": "AB"}, READ], "host.wait"),
    ([WREN, {"send": "02 000000", "data": "00"}, {"measure": "tPP"}], "busy.tPP"),
])
def test_mistakes(nq, steps, failed):
    run = simulated(nq, steps, "--set", "tPP=3.3ms")
    assert run.status == 1 and Counter(run.verdicts.values())["fail"] == 1 and run.verdicts[failed] == "fail", run.output


def test_wrong_channel_lists_the_right_ones(nq):
    nq.steps([READ], "--vcd", "pins.vcd")
    run = capture(nq, "pins.vcd", "cs=D0,sck=sck,io0=io0,io1=io1")
    assert run.status == 2 and "io3, sck, cs" in run.output and not run.folder.exists()

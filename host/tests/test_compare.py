"""compare, lot and draft."""
import copy
import json

import pytest
from support import DATA, PARTS, Bench


def compare(nq, reference, candidate, *words):
    out = nq.path("compare")
    done = nq("compare", reference, candidate, "--out", out, *words)
    found = json.loads((out / "compare.json").read_text())
    assert (out / "compare.html").exists() and done.returncode == int(found["counts"]["blocker"] > 0)
    return {difference["id"]: difference for difference in found["differences"]}, {item["id"] for item in found["unknown"]}


@pytest.mark.parametrize("reference, candidate, expected", [
    ("HK25Q16", "P25D16H", {"meaning.31h": "writes another register", "short-write.01h": "clears CMP", "missing.quad": "No quad",
                            "missing.QPI": "No QPI", "bit.S10": "changes meaning", "suspend-flag": "S15 no longer shows a program suspend"}),
    ("ZD25Q16C", "FT25H16", {"bit.S10": "permanent lock", "short-write.01h": "QE", "time.tSE": "from 20 ms to 300 ms", "missing.SFDP": "No SFDP",
                             "missing.reset": "No reset", "state.erase_suspend": "No programming", "supply": "2.7", "security": "layout",
                             "typical.tSE": "from 10 ms to", "clock.EBh": "from 66 MHz (86 MHz with DC=1) to 40 MHz (120 MHz"}),
    ("ZD25Q16C", "HK25Q16", {"time.tCE": "from 20 ms to 160 ms"}),
    ("W25Q16JV", "ZD25Q16C", {"bit.S9": "QE", "missing.block-lock": "36h", "identity": "BA 60 15"}),
])
def test_datasheet_differences(nq, reference, candidate, expected):
    found, _ = compare(nq, reference, candidate)
    assert {name: text for name, text in expected.items() if text not in found[name]["summary"] or found[name]["severity"] == "info"} == {}


def test_what_is_no_difference_and_what_is_unknown(nq):
    found, unknown = compare(nq, "HK25Q16", "P25D16H")
    assert "meaning.25h" not in found and {"ac", "dc"} <= unknown
    assert "86 MHz with DC=1" in compare(nq, "W25Q16JV", "ZD25Q16C")[0]["clock.BBh"]["summary"]


def test_state_on_arrival(nq):
    plain, weak = (nq.run("--only", "identity.jedec", *words, part="W25Q16JV").folder
                   for words in ([], ["--model", DATA / "profiles/weak-drive.json"]))
    assert [found["summary"] for found in compare(nq, plain, weak)[0].values()] == ["DRV arrived as 2, against 3"]


def test_draft_with_no_sfdp(nq):
    nq("draft", "--model", "FT25H16", "-o", "asked.json")
    nq("draft", "--jedec-id", "0E4015", "-o", "unasked.json")
    assert compare(nq, "W25Q16JV", "asked.json")[0]["missing.SFDP"]["severity"] == "blocker"
    found, unknown = compare(nq, "W25Q16JV", "unasked.json")
    assert "missing.SFDP" not in found and "SFDP" in unknown


READ, QUAD_READ = {"send": "03 000000", "expect": "FF"}, {"send": "6B 000000", "lanes": "1-1-4", "dummy": 8, "expect": "FF"}
SUSPENDED = [{"send": "06"}, {"send": "20 000000"}, {"send": "75"}, {"ready": True}]
PROGRAM = [{"send": "06"}, {"send": "02 001000 00"}, {"ready": True}]


@pytest.mark.parametrize("reference, candidate, name, meets, does_not", [
    ("W25Q16JV", "ZD25Q16C", "bit.S9", [QUAD_READ], [{"send": "06"}, {"send": "31 02"}, {"ready": True}, QUAD_READ]),
    ("ZD25Q16C", "FT25H16", "state.erase_suspend", SUSPENDED + PROGRAM, PROGRAM + SUSPENDED),
    ("ZD25Q16C", "FT25H16", "bit.S10", [{"send": "01 00 04"}], [{"send": "01 00 02"}]),
])
def test_in_the_workload_is_true(nq, reference, candidate, name, meets, does_not):
    def met(steps):
        found, _ = compare(nq, reference, candidate, "--workload", nq.vectors([*steps, READ]))
        return {name for name, difference in found.items() if difference["in_workload"]}
    assert name in met(meets) and name not in met(does_not) and met([]) <= {"clock.03h"}


def test_direction_matters(nq):
    assert "time.tCE" not in compare(nq, "HK25Q16", "ZD25Q16C")[0]


@pytest.mark.parametrize("part", [*PARTS, "W25Q16JV"])
def test_part_against_itself(nq, part):
    assert compare(nq, part, part) == ({}, set())


def test_results_alone_show_a_fault_and_what_is_unknown(fast):
    sound = fast.run("--only", "register.*", "--only", "identity.jedec").folder
    faulty = fast.run("--only", "register.*", "--fault", "status-second-byte-dropped").folder
    found, unknown = compare(fast, sound, faulty)
    assert found["test.register.length.2-after-06h"]["severity"] == "blocker"
    assert "identity.jedec" in unknown and compare(fast, sound, sound) == ({}, set())


def test_broken_run_is_no_clean_comparison(nq):
    broken = nq.file({**nq.run("--only", "identity.jedec").result, "complete": False})
    assert [nq("compare", "ZD25Q16C", broken).returncode, nq("lot", broken).returncode] == [3, 3]


def test_workload_marks_what_the_firmware_meets(nq):
    workload = nq.vectors([{"send": "06"}, {"send": "01", "data": "00"}, {"measure": "tW"}])
    found, _ = compare(nq, "ZD25Q16C", "FT25H16", "--workload", workload)
    assert [found[name]["in_workload"] for name in ("short-write.01h", "time.tW", "time.tSE", "missing.SFDP")] == [True, True, False, False]


def lot_of(nq, times_ms):
    base, paths = nq.steps([{"send": "06"}, {"send": "20 000000"}, {"measure": "tSE"}, {"send": "05", "read": 1, "observe": "x"}]).result, []
    for number, time_ms in enumerate(times_ms):
        result = copy.deepcopy(base)
        result.update(sample=f"S{number}", chip={"unique_id": f"{max(number, 1):02X}"})
        result["tests"][0]["measurements"][0].update(low_ns=int(time_ms * 1e6) - 1000, high_ns=int(time_ms * 1e6))
        result["tests"][0]["observations"][0]["value"] = "odd" if number == 2 else "usual"
        paths.append(nq.file(result))
    assert nq("lot", *paths, "--out", "lot").returncode == 1
    return json.loads((nq.folder / "lot/lot.json").read_text())


def test_lot(nq):
    [time] = lot_of(nq, [9, 11] * 5)["times"]
    assert (time["min_ns"], time["median_ns"], time["max_ns"], time["cpk"]) == (9e6, 10e6, 11e6, 3.16)
    few = lot_of(nq, [10, 10.1, 9.9, 10, 17])
    findings = {finding["kind"]: finding["summary"] for finding in few["findings"]}
    assert few["times"][0]["cpk"] is None
    assert "S4" in findings["outlier"] and "odd on S2" in findings["behaviour"] and "S0, S1" in findings["repeated-id"]


def lot(nq, *results):
    out = nq.path("lot")
    done = nq("lot", *results, "--out", out)
    return done, json.loads((out / "lot.json").read_text()) if out.exists() else None


def erase_run(nq, *words, **options):
    return nq.run("--only", "timing.tSE.20h", *words, **options).folder


def test_skipped_bracket_is_no_data(fast):
    runs = [fast.run("--only", "timing.tDP.silent", "--only", "timing.tSE.20h", "--seed", seed, part="FT25H16").folder for seed in range(10)]
    _, found = lot(fast, *runs)
    assert [row["symbol"] for row in found["times"]] == ["tSE"] and "left-out" in [finding["kind"] for finding in found["findings"]]


def test_two_lots_may_share_a_sample_name(nq):
    done, found = lot(nq, *(erase_run(nq, "--sample", "1", "--lot", name, "--seed", seed) for seed, name in enumerate("AB")))
    assert done.returncode == 0 and found["samples"] == found["times"][0]["samples"] == 2


def test_lot_never_mixes_limits_conditions_or_selections(nq):
    plain = erase_run(nq)
    done, _ = lot(nq, plain, erase_run(nq, "--seed", 2, part=DATA / "profiles/relaxed.json"))
    assert done.returncode == 2 and "same limits" in done.stderr
    _, found = lot(nq, plain, erase_run(nq, "--seed", 2, "--temperature", "85"), erase_run(nq, "--seed", 3, "--only", "literal.*"),
                   erase_run(nq, "--seed", 4, "--only", "timing.tSE.*"))
    assert sorted(row["samples"] for row in found["times"] if row["symbol"] == "tSE") == [1, 1, 2]


def test_retest_does_not_hide_a_failure(nq):
    for sample, time in (("A", "30ms"), ("A", "10ms")):
        nq("run", "--part", "ZD25Q16C", "--only", "timing.tSE.20h", "--sample", sample, "--set", f"tSE={time}", "--out", "runs/A")
    done, found = lot(nq, "runs")
    assert done.returncode == 1 and "retest: A: failed timing.tSE.20h" in done.stdout and found["times"][0]["max_ns"] > 30e6
    assert "test.timing.tSE.20h" in compare(nq, "ZD25Q16C", "runs/A")[0]
    nq("run", "--part", "ZD25Q16C", "--only", "timing.tSE.20h", "--sample", "B", "--out", "runs/A")
    assert lot(nq, "runs")[0].returncode == 0


def test_edited_earlier_result_is_marked(nq):
    for time in ("30ms", "10ms"):
        nq("run", "--part", "ZD25Q16C", "--only", "timing.tSE.20h", "--sample", "A", "--set", f"tSE={time}", "--out", "runs/A")
    [earlier] = nq.folder.glob("runs/A/earlier-*/result.json")
    earlier.write_text(json.dumps({**json.loads(earlier.read_text()), "tests": []}))
    done, found = lot(nq, "runs")
    assert done.returncode == 4 and found["altered"] == 1 and nq("verify", "runs").returncode == 1


def test_capture_of_another_chip_is_not_the_part(nq):
    nq.run("--only", "identity.jedec", "--vcd", "pins.vcd", part="FT25H16")
    for part, status in (("ZD25Q16C", 2), ("FT25H16", 0)):
        nq("capture", "pins.vcd", "--pins", "cs=cs,sck=sck,io0=io0,io1=io1,io2=io2,io3=io3", "--part", part, "--out", part)
        assert lot(nq, part)[0].returncode == status
    nq("history", "add", "history.db", "ZD25Q16C")
    assert "another chip (ID 0E 40 15)" in nq("history", "trend", "history.db", "--out", "trend").stdout


@pytest.mark.parametrize("part", ["W25Q16JV", "FT25H16"])
def test_draft_from_a_chip_runs_on_it(fast, part):
    draft = fast.path("draft.json")
    assert Bench(fast, part).emulate(fast.program, "draft", "--board", "ft2232h", "-o", draft).returncode == 0
    run = fast.run("--model", part, part=draft)
    assert run.status == 0 and run.result["counts"]["pass"] > 15, run.output
    found, unknown = compare(fast, part, draft)
    assert "commands" in unknown and not any(name.startswith("missing") for name in found)
    assert fast("draft", "--model", part, "-o", draft).returncode == 2


def test_large_part_is_tested_in_its_first_16_mib(fast):
    assert fast("draft", "--jedec-id", "EF4019", "-o", "large.json").returncode == 0
    run = fast.run("--only", "program.*", part=fast.folder / "large.json")
    assert run.status == 0 and "first 16 MiB" in (run.folder / "report.html").read_text()

"""compare, lot and draft."""
import copy
import json

import pytest
from support import PARTS, Bench


def compare(nq, reference, candidate, *words):
    out = nq.path("compare")
    done = nq("compare", reference, candidate, "--out", out, *words)
    found = json.loads((out / "compare.json").read_text())
    assert (out / "compare.html").exists() and done.returncode == int(found["counts"]["blocker"] > 0)
    return {difference["id"]: difference for difference in found["differences"]}, {item["id"] for item in found["unknown"]}


@pytest.mark.parametrize("reference, candidate, expected", [
    ("HK25Q16", "P25D16H", {"meaning.31h": "writes another register", "short-write.01h": "clears CMP", "missing.quad": "No quad",
                            "missing.QPI": "No QPI", "bit.S10": "changes meaning"}),
    ("ZD25Q16C", "FT25H16", {"bit.S10": "permanent lock", "short-write.01h": "QE", "time.tSE": "from 20 ms to 300 ms", "missing.SFDP": "No SFDP",
                             "missing.reset": "No reset", "state.erase_suspend": "No programming", "supply": "2.7", "security": "layout"}),
    ("ZD25Q16C", "HK25Q16", {"time.tCE": "from 20 ms to 160 ms"}),
    ("W25Q16JV", "ZD25Q16C", {"bit.S9": "QE", "missing.block-lock": "36h", "identity": "BA 60 15"}),
])
def test_datasheet_differences(nq, reference, candidate, expected):
    found, _ = compare(nq, reference, candidate)
    assert {name: text for name, text in expected.items() if text not in found[name]["summary"] or found[name]["severity"] == "info"} == {}


def test_direction_matters(nq):
    assert "time.tCE" not in compare(nq, "HK25Q16", "ZD25Q16C")[0]


@pytest.mark.parametrize("part", [*PARTS, "W25Q16JV"])
def test_part_against_itself(nq, part):
    assert compare(nq, part, part) == ({}, set())


def test_results_alone_show_a_fault_and_what_is_unknown(fast):
    sound = fast.run("--only", "register.*", "--only", "identity.jedec").folder
    faulty = fast.run("--only", "register.*", "--fault", "status-second-byte-dropped").folder
    found, unknown = compare(fast, sound, faulty)
    assert found["test.register.bits.QE"]["severity"] == "blocker"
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

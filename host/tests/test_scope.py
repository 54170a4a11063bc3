"""Every view says what a verdict covers, and whether the result can be trusted."""
import csv
import hashlib
import html
import json
import re
import resource
import sqlite3

import pytest
from support import BUILD, DATA, Bench, call

ONE_TEST = ["--only", "identity.jedec"]
ERASE = [{"send": "06"}, {"send": "20 000000"}, {"measure": "tSE"}]
RELAXED = DATA / "profiles/relaxed.json"
DEFAULT_TESTS = len([line for line in call(BUILD / "norqual", "list", "tests", "--part", "ZD25Q16C").stdout.splitlines()
                     if not line.startswith(("array.", "endurance."))])


def views(nq, result):
    """What each reader of a result shows, as plain text."""
    out, shown = nq.path("views"), {}
    out.mkdir()
    for kind in ("html", "markdown", "csv", "junit", "pdf"):
        nq("report", result, "--format", kind, "-o", out / kind)
        shown[kind] = call("pdftotext", out / kind, "-").stdout if kind == "pdf" else (out / kind).read_text()
    nq("history", "add", out / "h.db", result)
    for kind, words in {"lot": ["lot", result], "compare": ["compare", "ZD25Q16C", result], "trend": ["history", "trend", out / "h.db"]}.items():
        shown[f"{kind} console"] = nq(*words, "--out", out).stdout
        shown[kind] = (out / f"{kind}.html").read_text()
    return {kind: " ".join(html.unescape(re.sub("</?span[^>]*>", "", text)).split()) for kind, text in shown.items()}


def lacking(shown, *texts):
    return [(kind, text) for kind, view in shown.items() for text in texts if text.lower() not in view.lower()]


def test_every_view_states_scope_and_limits(nq):
    run = nq.run("--only", "timing.tSE.20h", "--set", "tSE=100ms", part=RELAXED)
    shown = {**views(nq, run.folder), "last line": run.output.splitlines()[-1]}
    assert lacking(shown, f"1 of {DEFAULT_TESTS} tests decided", "PARTIAL", "simulated",
                   "tSE's limit is the user's 300 ms, not the maker's 20 ms") == []
    assert (run.status, run.result["partial"], run.result["profile_origin"]) == (0, True, "user")


def test_whole_run_is_not_partial(fast):
    run = fast.run(part="P25D16H")
    count = len(run.tests)
    assert (run.result["partial"], run.result["profile_origin"]) == (False, "shipped")
    assert run.output.splitlines()[-1].startswith(f"PASS: P25D16H (simulated), {count} of {count} tests decided")
    assert "PARTIAL" not in (run.folder / "report.html").read_text()
    assert sum(line.startswith("SFDP") for line in fast.run(*ONE_TEST).output.splitlines()) == 1


def test_own_vectors_and_a_reading_run_are_partial(fast):
    assert fast.steps(ERASE).result["partial"] and "not the part's suite" in fast.steps(ERASE).output
    run = Bench(fast).run()
    assert run.status == 0 and run.result["partial"] and f"{run.result['counts']['pass']} of {DEFAULT_TESTS} tests decided" in run.output


def test_define_cannot_shrink_the_suite_unseen(fast):
    whole, shrunk = fast.run(), fast.run("--define", "states=[]")
    assert shrunk.status == 0 and shrunk.result["partial"] and len(shrunk.tests) < len(whole.tests) == shrunk.result["scope"]["total"]


def test_pattern_that_matches_nothing(nq):
    run = nq.run(*ONE_TEST, "--only", "timming.tVSL")
    assert run.status == 0 and "--only timming.tVSL matches no test. The nearest id is timing.tVSL." in run.output
    run = nq.run("--only", "identity.jdec")
    assert run.status == 2 and "nearest id is identity.jedec" in run.output


@pytest.mark.parametrize("patch, said", [
    ({"name": "MINE", "times": {"tPP": {"max": None}}}, "tPP's limit is left out, where the maker gives 3 ms"),
    ({"promises": {"read_rolls_over": False}}, "promises.read_rolls_over is the user's false, not the maker's true"),
    ({"times": {"tSE": {"max": "20000us"}}}, "says the same as the shipped ZD25Q16C"),
])
def test_changes_to_a_profile_are_listed(nq, patch, said):
    assert said in nq.run(*ONE_TEST, part=nq.file({"format": 1, "extends": "ZD25Q16C", **patch})).output


def test_whole_copy_of_a_profile_is_compared_too(nq):
    profile = {key: value for key, value in nq.run(*ONE_TEST).result["profile"].items() if key != "extends"}
    profile["times"]["tW"]["max"] = "1s"
    assert "tW's limit is the user's 1 s, not the maker's 10 ms" in nq.run(*ONE_TEST, part=nq.file(profile)).output


def test_draft_says_so(nq):
    nq("draft", "--model", "ZD25Q16C", "-o", "draft.json")
    assert nq.run(*ONE_TEST, "--model", "ZD25Q16C", part="draft.json").result["profile_origin"] == "draft"


@pytest.mark.parametrize("words, noted", [
    (["--temperature", "86"], True), (["--supply", "2.2"], True), (["--temperature", "85", "--supply", "2.3"], False)])
def test_conditions_outside_the_parts_range(nq, words, noted):
    assert ("outside the part's range" in nq.run(*ONE_TEST, *words).output) == noted


def reseal(result):
    """As docs/reports.md describes it."""
    text = json.dumps({key: value for key, value in result.items() if key != "seal"}, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
    return {**result, "seal": "sha256:" + hashlib.sha256(text.encode()).hexdigest()}


def as_first_release(result):
    return {key: value for key, value in result.items() if key not in ("seal", "scope", "partial", "profile_origin")}


@pytest.fixture
def failed(nq):
    return nq.run(nq.vectors(ERASE, [{"do": "answers"}]), "--set", "tSE=30ms", "--supply", "3.3", "--lot", '批 "\n\x01').result


def test_unchanged_result_verifies_however_it_is_laid_out(nq, failed):
    assert reseal(failed) == failed
    done = nq("verify", nq.file(json.dumps(failed, indent=3, sort_keys=True)))
    assert done.returncode == 0 and "does not stop a forger" in done.stdout


def test_deleted_failure_is_marked_in_every_view(nq, failed):
    clean = {**failed, "tests": failed["tests"][1:], "verdict": "pass", "simulated": False, "planned": 1,
             "counts": {**failed["counts"], "fail": 0}, "scope": {**failed["scope"], "decided": 1}}
    path = nq.file(clean)
    shown = views(nq, path)
    assert lacking(shown, "altered") == [] and "✓ PASS" not in shown["markdown"] and 'errors="1"' in shown["junit"]
    assert [nq(*words, path).returncode for words in (["verify"], ["lot"], ["compare", "ZD25Q16C"])] == [1, 4, 4]


@pytest.mark.parametrize("edit", [
    lambda result: result.update(sample="B"), lambda result: result.pop("seal"), lambda result: result.update(extra=1),
    lambda result: result["tests"][0]["measurements"][0].update(high_ns=30_000_001), lambda result: result["tests"].reverse()])
def test_any_edit_breaks_the_seal(nq, failed, edit):
    edit(failed)
    assert nq("verify", nq.file(failed)).returncode == 1


def test_cut_result_is_altered_and_a_missing_one_is_bad_input(nq, failed):
    assert [nq("verify", path).returncode for path in (nq.file(json.dumps(failed)[:-9]), "none", nq.file({**failed, "format": 2}))] == [1, 2, 2]


@pytest.mark.sweep(4)
@pytest.mark.parametrize("edit", [
    lambda result: result["tests"].pop(0), lambda result: result.update(verdict="pass"), lambda result: result["counts"].update(fail=0),
    lambda result: result["tests"][0]["measurements"][0].update(verdict="pass")])
@pytest.mark.parametrize("finish", [reseal, as_first_release])
def test_result_that_contradicts_itself(nq, failed, edit, finish):
    edit(failed)
    assert nq("verify", nq.file(finish(failed))).returncode == 1


def test_result_with_no_seal_opens_and_says_so(nq, failed):
    path = nq.file(as_first_release(failed))
    shown = views(nq, path)
    assert "unsealed" in shown.pop("csv") and lacking(shown, "no seal", "2 of 2 tests decided", "PARTIAL") == []
    assert nq("verify", path).returncode == 0


def test_first_releases_history_gains_its_scopes(nq):
    for _ in range(2):
        nq("history", "add", "h.db", nq.file(as_first_release(nq.run(*ONE_TEST, "--temperature", "25").result)))
    sqlite3.connect(nq.folder / "h.db").execute("DROP TABLE scopes")
    before = (nq.folder / "h.db").read_bytes()
    assert "at 25 °C: 2 runs" in nq("history", "trend", "h.db").stdout and (nq.folder / "h.db").read_bytes() == before
    nq("history", "add", "h.db", nq.run(*ONE_TEST, "--temperature", "25").folder)
    assert "at 25 °C: 3 runs" in nq("history", "trend", "h.db").stdout


@pytest.mark.sweep(0)
def test_large_result_is_read(fast):
    result = fast.steps(ERASE).result
    result["tests"][0]["measurements"] *= 240_000
    path = fast.file(json.dumps(reseal(result), indent=1))
    assert path.stat().st_size > 46e6
    for words in (["report", path, "--format", "html", "-o", "x"], ["history", "add", "h.db", path], ["lot", path], ["compare", "ZD25Q16C", path]):
        assert fast(*words).returncode == 0


@pytest.mark.sweep(0)
def test_lot_needs_little_memory(fast):
    result = fast.run(part="FT25H16").folder
    done = fast("lot", *[result] * 300, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (150 << 20, 150 << 20)))
    assert done.returncode == 0 and "300 samples" in done.stdout


def test_csv_keeps_its_columns_and_lists_every_failure(nq):
    wrong = [{"do": "verify", "at": "001230", "data": "FF 00"}]
    run = nq.run(nq.vectors([*ERASE[:2], {"measure": "tSE", "cycle": 7}], wrong), "--temperature", "-40", "--set", "tSE=30ms")
    nq("report", run.folder, "--format", "csv", "-o", "x.csv")
    time, data = csv.DictReader((nq.folder / "x.csv").open())
    assert list(time)[:15] == "part sample lot started board simulated test title symbol low_ns high_ns typical_ns max_ns basis verdict".split()
    assert [time[key] for key in ("symbol", "address", "cycle", "temperature_c")] == ["tSE", "0", "7", "-40"]
    assert (data["symbol"], data["verdict"], int(data["address"])) == ("", "fail", 0x1231) and "wrong data" in data["reason"]


def test_pdf_pages_carry_the_reports_identity(fast):
    run = Bench(fast).run("--sample", 'A"}</style>7')
    fast("report", run.folder, "--format", "pdf", "-o", "x.pdf")
    pages = [" ".join(page.split()) for page in call("pdftotext", fast.folder / "x.pdf", "-").stdout.split("\f")[:-1]]
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page and 'ZD25Q16C, sample A"}</style>7' in page and run.result["seal"][:19] in page
    assert all(text in pages[-1] for text in ("Approved by", "PASS", f"of {DEFAULT_TESTS} tests decided", "partial run"))
    text = "".join("".join(pages).split()).replace("-", "")
    assert "guardedacceptance" in text and all(name.replace("-", "") in text for name, verdict in run.verdicts.items() if verdict == "skip")

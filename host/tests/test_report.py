"""The record of a run, and its reports."""
import csv
import json
import re
import resource
import shlex
import shutil
import subprocess
import time

import jsonschema
import pytest
from junitparser import Error, Failure, JUnitXml, Skipped
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from support import ENVIRONMENT, ROOT, Bench, call

NASTY = "=1+1 <script>alert(1)</script> ]]> \"q\" 'a' | `x` & 批次\x1b\n"
SHOWN = NASTY[:-2] + "\\x1B\\x0A"
GOOD = [{"send": "9F", "expect": "BA 60 15"}]
WRONG = [{"send": "06"}, {"send": "20 000000"}, {"measure": "tSE"}, {"send": "9F", "expect": "BA 60 16"}]


@pytest.fixture
def failing(nq):
    vectors = nq.vectors({"id": "wrong", "title": NASTY, "steps": WRONG}, GOOD, [{**WRONG[-1], "else": "skip"}, *GOOD])
    return nq.run(vectors, "--lot", NASTY, "--sample", "A1", "--temperature", "-40C", "--supply", "3.3")


def report(nq, run, kind):
    path = nq.path(kind)
    assert nq("report", run.folder, "--format", kind, "-o", path).returncode == 0
    return path


def validator(name):
    return jsonschema.Draft202012Validator(json.loads((ROOT / f"vectors/schema/{name}.json").read_text()))


def test_record_is_complete_and_its_command_repeats_the_run(nq, failing):
    result = failing.result
    validator("result").validate(result)
    assert (result["lot"], result["temperature_c"], result["supply_v"], result["chip"]["jedec_id"]) == (NASTY, -40, 3.3, "BA 60 15")
    assert result["started"] <= result["ended"] and set(result["sha256"]) == {"profile", "vectors"}
    again = nq(*shlex.split(result["command"])[1:])
    assert again.returncode == 1 and "earlier result" in again.stdout and failing.result["tests"] == result["tests"]
    assert [json.loads(path.read_text()) for path in failing.folder.glob("earlier-*/result.json")] == [result]


def test_browser_shows_the_verdict_and_the_failure(failing):
    options = webdriver.ChromeOptions()
    for flag in ("--headless", "--no-sandbox", "--disable-background-networking", "--window-size=500,800"):
        options.add_argument(flag)
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as browser:
        browser.get((failing.folder / "report.html").as_uri())
        shown = [browser.find_element(By.CSS_SELECTOR, name).text for name in (".headline", ".mark", ".lot", ".title", ".expected", "code.seen")]
        assert shown == ["✗ FAIL", "SIMULATED", SHOWN, SHOWN, "BA 60 16", "BA 60 15"]
        assert browser.find_elements(By.CSS_SELECTOR, "figure.failed svg path") and not browser.find_elements(By.TAG_NAME, "script")
        assert browser.execute_script("return document.documentElement.scrollWidth <= window.innerWidth")


def test_junit_counts_match(failing):
    [suite] = JUnitXml.fromfile(str(failing.folder / "junit.xml"))
    assert (suite.tests, suite.failures, suite.errors, suite.skipped) == (3, 1, 0, 1)
    assert [[type(outcome) for outcome in case.result] for case in suite] == [[Failure], [], [Skipped]]
    assert {p.name: p.value for p in suite.properties()}["lot"] == SHOWN


def test_bench_error_is_not_green_in_junit(nq):
    [[case]] = JUnitXml.fromfile(str(Bench(nq).run(chip=["--inject", "unplug"]).folder / "junit.xml"))
    assert isinstance(case.result[0], Error) and "no adapter found" in case.result[0].message


def test_text_stays_text_in_csv_markdown_and_pdf(nq, failing):
    row, _ = csv.DictReader(report(nq, failing, "csv").open())
    assert row["lot"] == "'" + SHOWN and int(row["low_ns"]) == failing.measurements("tSE")[0]["low_ns"]
    markdown = report(nq, failing, "markdown").read_text()
    assert "<script" not in markdown and [len(re.findall(r"(?<!\\)\|", line)) for line in markdown.splitlines() if "批次" in line] == [6, 4]
    text = call("pdftotext", report(nq, failing, "pdf"), "-").stdout
    assert "<script>alert(1)</script>" in text and "Approved by" in text


def test_pdf_says_what_to_install(nq, failing):
    done = nq("report", failing.folder, "--format", "pdf", "-o", "x.pdf", env={"PATH": "/nonexistent"})
    assert done.returncode == 3 and "apt install" in done.stderr


def test_report_refuses_what_it_cannot_trust(nq, failing):
    assert "newer" in nq("report", nq.file({**failing.result, "format": 2}), "--format", "html", "-o", "x").stderr
    assert nq("report", failing.folder, "--format", "html", "-o", failing.folder / "result.json").returncode == 2
    assert "lower case" in nq("lot", nq.file(json.dumps(failing.result).replace('"verdict"', '"Verdict"', 1))).stderr
    nq("report", nq.file({**failing.result, "verdict": "pass"}), "--format", "markdown", "-o", "x")
    assert (nq.folder / "x").read_text().startswith("## ✗ FAIL")


def test_killed_run_leaves_its_finished_tests(fast):
    endless = [{"for": {"n": "=range(0, 500)"}, "steps": [{"send": "03 000000", "read": 2000000, "observe": "x"}]}]
    path = fast.folder / "out/result.json"
    words = [fast.program, "run", "--part", "ZD25Q16C", "--out", path.parent, fast.vectors(GOOD, endless)]
    with subprocess.Popen(words, env=ENVIRONMENT, stdout=subprocess.DEVNULL) as child:
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline and not (path.exists() and json.loads(path.read_text())["tests"]):
            time.sleep(0.02)
        child.kill()
    result = json.loads(path.read_text())
    assert (result["verdict"], result["complete"], [test["verdict"] for test in result["tests"]]) == ("error", False, ["pass"])


def test_no_room_is_found_before_the_chip_is_touched(fast):
    run = fast.run("--vcd", "pins.vcd", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50000, 50000)))
    assert run.status == 3 and "cannot write the result here" in run.output and (fast.folder / "pins.vcd").stat().st_size < 1000
    assert fast("run", "--part", "ZD25Q16C", "--out", fast.file("") / "below-a-file").returncode == 3


@pytest.mark.parametrize("schema, pattern", [("vectors", "vectors/*.json"), ("vectors", "vectors/procedures/*.json"),
                                             ("profile", "vectors/parts/**/*.json"), ("board", "boards/*.json")])
def test_shipped_files_follow_their_schemas(schema, pattern):
    paths = list(ROOT.glob(pattern))
    for path in paths:
        validator(schema).validate(json.loads(path.read_text()))
    assert not validator(schema).is_valid({**json.loads(paths[0].read_text()), "misspelt": 1})

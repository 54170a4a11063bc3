"""History, trends, waivers, time limits and the nightly script."""
import json
import os
import random
import signal
import sqlite3
import subprocess
import time

import pytest
from support import BUILD, ENVIRONMENT, ROOT, call

ERASE = [{"send": "06"}, {"send": "20 000000"}, {"measure": "tSE"}]


def night(number, time_ms=10.0, verdicts=None, sample="A", simulated=True):
    measurement = {"symbol": "tSE", "low_ns": int(time_ms * 1e6), "high_ns": int(time_ms * 1e6) + 15000, "max_ns": 20000000, "verdict": "pass"}
    tests = [{"id": "erase", "verdict": "pass", "measurements": [measurement]}, *({"id": k, "verdict": v} for k, v in (verdicts or {}).items())]
    return {"format": 1, "part": "ZD25Q16C", "sample": sample, "simulated": simulated, "verdict": "pass", "bench": {"board": "sim"},
            "started": f"2027-01-01T00:00:00.{number:06}Z", "tests": tests}


def add(nq, *results):
    assert nq("history", "add", "h.db", *map(nq.file, results)).returncode == 0


def events(nq):
    status = nq("history", "trend", "h.db", "--out", "trend").returncode
    trend = json.loads((nq.folder / "trend/trend.json").read_text())
    assert status == int(trend["alarms"] > 0)
    return {(bench["sample"], event["kind"], event["subject"]) for bench in trend["benches"] for event in bench["events"]}


def test_creep_is_found_well_before_the_limit(fast):
    noise = random.Random(1)
    for number in range(60):
        run = fast.steps(ERASE, "--set", f"tSE={10 * 1.01 ** number * noise.gauss(1, 0.02):.4f}ms")
        assert run.status == 0 and fast("history", "add", "h.db", run.folder).returncode == 0
        if events(fast):
            break
    assert 8 <= number <= 30 and events(fast) == {("", "drift", "tSE")}


def test_step_is_flagged_on_its_first_night(nq):
    noise = random.Random(2)
    add(nq, *(night(number, noise.gauss(10, 0.25)) for number in range(30)))
    assert not events(nq)
    add(nq, night(30, 13), night(31, 13, simulated=False))
    assert events(nq) == {("A", "step", "tSE")}


def test_step_is_still_flagged_when_nobody_looked_at_once(nq):
    add(nq, *(night(number, 10 if number < 7 else 15) for number in range(9)))
    assert events(nq) == {("A", "step", "tSE")}


@pytest.mark.sweep(0)
def test_steady_histories_are_quiet_on_every_night(fast):
    noise, alarms = random.Random(3), set()
    for number in range(60):
        add(fast, *(night(number, noise.gauss(10, 0.02 * (1 + sample)), sample=str(sample)) for sample in range(20)))
        alarms |= events(fast)
    assert len(alarms) <= 1


def test_changes_of_verdict(nq):
    words = {"p": "pass", "f": "fail", "s": "skip"}
    stories = {"new": "ppppf", "fixed": "ppffp", "flips": "fpfpp", "gone": "pppps", "steady": "ppppp"}
    add(nq, *(night(number, verdicts={name: words[story[number]] for name, story in stories.items()}) for number in reversed(range(5))))
    assert {event[1:] for event in events(nq)} == {("newly-failing", "new"), ("fixed", "fixed"), ("flaky", "flips"), ("stopped", "gone")}


def test_fall_in_decided_tests_is_an_alarm(nq):
    def decided(number, count):
        return night(number, verdicts={f"t{i}": "pass" if i < count else "skip" for i in range(352)})
    add(nq, decided(0, 352), decided(1, 350))
    assert ("A", "coverage", "The number of decided tests") not in events(nq)
    add(nq, decided(2, 19))
    assert ("A", "coverage", "The number of decided tests") in events(nq) and len(events(nq)) < 15


def test_still_failing_is_in_the_headline(nq):
    add(nq, *({**night(number, verdicts={"old": "fail"}), "verdict": "fail"} for number in range(3)))
    done = nq("history", "trend", "h.db", "--out", "trend")
    assert done.returncode == 0 and "still failing: 1" in done.stdout.splitlines()[-1]
    assert "still failing: 1</h1>" in (nq.folder / "trend/trend.html").read_text()


@pytest.mark.parametrize("change", [{"temperature_c": 85}, {"supply_v": 2.7}, {"lot": "other"}, {"profile_changes": ["a limit"]}])
def test_other_conditions_start_another_trend(nq, change):
    add(nq, *(night(number) for number in range(9)), {**night(9, 15), **change})
    assert not events(nq) and len(json.loads((nq.folder / "trend/trend.json").read_text())["benches"]) == 2


def query(nq, sql):
    return sqlite3.connect(nq.folder / "h.db").execute(sql).fetchall()


def test_results_are_stored_whole_once_and_all_or_nothing(nq):
    run = nq.steps(ERASE, "--sample", "'); DROP TABLE runs; --")
    add(nq, run.result, json.dumps(run.result, indent=1))
    assert nq("history", "add", "h.db", nq.file(night(1)), nq.file("{")).returncode == 2
    assert [json.loads(text) for text, in query(nq, "SELECT json FROM results")] == [run.result]
    query(nq, "PRAGMA user_version = 2")
    assert "newer" in nq("history", "trend", "h.db").stderr and nq("history", "trend", "none.db").returncode == 2


def start_writer(nq, paths):
    return subprocess.Popen([nq.program, "history", "add", nq.folder / "h.db", *paths], env=ENVIRONMENT, stdout=subprocess.DEVNULL)


def test_eight_writers_and_a_kill(fast):
    paths = [fast.file(night(number)) for number in range(80)]
    writers = [start_writer(fast, paths[10 * i:10 * i + 20]) for i in range(8)]
    assert [writer.wait(120) for writer in writers] == [0] * 8

    os.mkfifo(fast.folder / "never")  # holds the writer inside its transaction, after more than SQLite's cache
    size = (fast.folder / "h.db").stat().st_size
    victim = start_writer(fast, [*(fast.file({**night(100 + i), "lot": "x" * 10 ** 6}) for i in range(8)), fast.folder / "never"])
    deadline = time.monotonic() + 60
    while (fast.folder / "h.db").stat().st_size == size and time.monotonic() < deadline:
        time.sleep(0.01)
    victim.kill()
    victim.wait(10)
    assert (fast.folder / "h.db-journal").exists() and not events(fast)
    assert query(fast, "PRAGMA integrity_check") == [("ok",)]
    assert [query(fast, f"SELECT count(*) FROM {table}") for table in ("runs", "results", "tests", "times")] == [[(80,)]] * 4


@pytest.mark.parametrize("waiver, time_text, status, said", [
    ({}, "21ms", 0, "waived"),
    ({"expires": "2020-01-01"}, "21ms", 1, "expired on 2020-01-01"),
    ({"part": "FT25H16"}, "21ms", 1, "FAIL"),
    ({"expires": "2999-01-01"}, "10ms", 0, "no longer needed"),
    ({"expires": "01/02/2027"}, "21ms", 2, "expected a date"),
])
def test_waivers(nq, waiver, time_text, status, said):
    waivers = nq.file({"format": 1, "waivers": [{"test": "T*", "reason": "known slow lot", **waiver}]})
    run = nq.steps(ERASE, "--set", f"tSE={time_text}", "--waivers", waivers)
    assert run.status == status and said in run.output
    if said == "waived":
        assert run.result["verdict"] == "fail" and "known slow lot" in (run.folder / "report.html").read_text()
        assert 'failures="0"' in (run.folder / "junit.xml").read_text()


def test_waiver_does_not_cover_a_wrong_chip(nq):
    assert nq.run("--model", "FT25H16", "--waivers", nq.file({"format": 1, "waivers": [{"test": "*", "reason": "all"}]})).status == 1


def test_time_limit(fast):
    run = fast.run("--only", "endurance.*", "--define", "cycles=5000", "--time-limit", "1ms")
    assert run.status == 3 and "time limit" in run.output and not run.result["complete"]


def test_nightly_goes_on_past_a_dead_bench(tmp_path):
    benches = (ROOT / "host/package/benches.txt").read_text().replace("--adapter ft232h", "--adapter ft232h --inject unplug")
    (tmp_path / "list").write_text(benches)
    done = call("make", "-C", ROOT, "nightly", f"LIST={tmp_path}/list", f"NIGHTS={tmp_path}/a b", env={"MAKEFLAGS": ""})
    assert "Results: 3. Bench errors: 1." in done.stdout and "zd: bench error" in done.stdout and done.returncode, done.stderr
    assert "no adapter found" in (tmp_path / "a b/index.html").read_text()
    assert sqlite3.connect(tmp_path / "a b/history.db").execute("SELECT count(*) FROM runs").fetchall() == [(4,)]


def test_nightly_with_host_groups_and_a_bench_that_gives_nothing(tmp_path):
    (tmp_path / "list").write_text("one@lab norqual run --part P25D16H --only 'identity.*'\r\ntwo@lab false")
    done = call(ROOT / "host/tools/nightly.sh", "list", "out", "--sshlogin", "@lab/:", cwd=tmp_path, env={"PATH": f"{BUILD}:{os.environ['PATH']}"})
    assert done.returncode == 3 and "one: green\ntwo: bench error" in done.stdout, done.stdout + done.stderr


def start_nightly(folder, benches):
    """A shell's background job ignores SIGINT, and the night would inherit that."""
    (folder / "list").write_text(benches)
    return subprocess.Popen(["env", "--default-signal=INT", ROOT / "host/tools/nightly.sh", "list", "out"], cwd=folder,
                            stdout=subprocess.PIPE, text=True,
                            env={**ENVIRONMENT, "PATH": f"{BUILD}:{os.environ['PATH']}", "TMPDIR": str(folder)}, start_new_session=True)


def test_nightly_list_with_comments(tmp_path):
    night = start_nightly(tmp_path, "  # it's a comment\n"
                          """one norqual run --part P25D16H --only identity.jedec --sample 'A #1' --lot b#2 # bench 3's "chip\n""")
    assert "one: green" in night.communicate(timeout=120)[0]
    result = json.loads(next(tmp_path.glob("out/*/one/result.json")).read_text())
    assert (result["sample"], result["lot"]) == ("A #1", "b#2")


@pytest.mark.sweep(1)
@pytest.mark.parametrize("send, number", [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)])
def test_stopped_nightly_keeps_results_and_logs(tmp_path, send, number):
    night = start_nightly(tmp_path, "long norqual run --part ZD25Q16C --only identity.jedec --only 'endurance.*' --define cycles=100000\n")
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline and not any(json.loads(path.read_text())["tests"] for path in tmp_path.glob("tmp.*/result.json")):
        time.sleep(0.05)
    send(night.pid, number)
    assert "stopped by a signal" in night.communicate(timeout=120)[0] and night.returncode == 3
    [folder] = tmp_path.glob("out/*/long")
    assert json.loads((folder / "result.json").read_text())["tests"] and "tests decided" in (folder / "log.txt").read_text()
    assert (tmp_path / "out/index.html").exists()

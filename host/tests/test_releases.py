"""What a released norqual stored opens, whole, in this one. The releases are those that docs/architecture.md names."""
import json
import os
import re
import shutil
import sqlite3

import pytest
from support import BUILD, ROOT, Bench, Norqual, call

RELEASES = re.findall(r"(?m)^\| [\d.]+ \| `([0-9a-f]{7,40})` \|", (ROOT / "docs/architecture.md").read_text())
PINS = "cs=cs,sck=sck,io0=io0,io1=io1,io2=io2,io3=io3"


def build(commit):
    """Kept under build/, so that it is compiled once."""
    tree = BUILD / "released" / commit
    if not shutil.which("git") or call("git", "-C", ROOT, "cat-file", "-e", f"{commit}^{{commit}}").returncode:
        pytest.skip(f"this copy has no git history that holds the released commit {commit}")
    if not (tree / "built").exists():
        tree.mkdir(parents=True, exist_ok=True)
        call("git", "-C", ROOT, "archive", "-o", tree / "source.tar", commit, check=True)
        call("tar", "-xf", "source.tar", cwd=tree, check=True)
        done = call("make", f"-j{os.cpu_count()}", "OPTIMIZE=-O0", cwd=tree, env={"MAKEFLAGS": ""}, timeout=900)
        assert done.returncode == 0, done.stderr
        (tree / "built").touch()
    return tree


def check_results(old, nq):
    waivers = old.file({"format": 1, "waivers": [{"test": "timing.tSE.*", "reason": "known", "expires": "2999-01-01"}]})
    words = ["--only", "timing.tSE.20h", "--only", "identity.*", "--set", "tSE=30ms", "--sample", "A", "--waivers", waivers]
    run = old.run(*words)
    assert nq.run(*words).verdicts == run.verdicts and run.status == 0 and "fail" in run.verdicts.values()
    assert nq("verify", run.folder).returncode == 0 and nq("lot", run.folder, "--out", "lot").returncode == 1
    assert "test.timing.tSE.20h" in nq("compare", "ZD25Q16C", run.folder, "--out", "compare").stdout.replace("candidate fails ", "test.")
    assert nq("report", run.folder, "--format", "junit", "-o", "junit.xml").returncode == 0
    assert all(f'name="{name}"' in (nq.folder / "junit.xml").read_text() for name in run.tests)
    return run.folder


def check_history(old, nq, result):
    database = old.folder / "history.db"
    assert old("history", "add", database, result).returncode == 0
    assert "ZD25Q16C A on sim: 1 runs" in nq("history", "trend", database, "--out", "trend").stdout
    assert "1 added, 1 already there" in nq("history", "add", database, result, nq.run("--only", "identity.jedec").folder).stdout
    stored = sqlite3.connect(database).execute("SELECT json FROM results ORDER BY run").fetchone()
    assert json.loads(stored[0]) == json.loads((result / "result.json").read_text())


def check_capture_and_draft(old, nq):
    old.run("--only", "program.page.02h", "--vcd", "pins.vcd")
    assert old("capture", "pins.vcd", "--pins", PINS, "--part", "ZD25Q16C", "--out", "capture").returncode == 0
    assert nq("verify", old.folder / "capture").returncode == 0 and nq.run(old.folder / "capture/workload.json").status == 0
    assert old("draft", "--model", "W25Q16JV", "-o", "draft.json").returncode == 0
    assert nq.run("--model", "W25Q16JV", "--only", "program.*", part=old.folder / "draft.json").status == 0


def check_backup_and_state(old, nq):
    bench = Bench(old, kib=64)
    state = bench.fill(1, 0x04)
    backup = bench.run("--allow", "write", "--only", "program.page.02h").result["backup"]["folder"]
    bench.fill(2, 0)
    bench.nq = nq
    done = bench.restore(backup, "--force")
    assert done.returncode == 0 and bench.holds(state), done.stdout + done.stderr


def check_shipped_files(tree, old, nq):
    """Users copy these to start their own."""
    assert nq("check", *tree.glob("boards/*.json"), *tree.glob("vectors/parts/*.json")).returncode == 0
    vectors = sorted(tree.glob("vectors/*.json"))
    run = Norqual(nq.folder, BUILD)("run", "--part", "HK25Q16", "--out", "suite", *vectors)
    assert run.returncode == 0, run.stdout
    assert nq.run("--dut", f"{old.build}/libnorqual-model.so:ZD25Q16C", "--only", "identity.*").status == 0


def check_test_ids(old, nq):
    for line in old("list", "parts").stdout.splitlines():
        was, now = ({row.split()[0] for row in program("list", "tests", "--part", line.split()[0]).stdout.splitlines()} for program in (old, nq))
        assert len(was) > 100 and was - now == set()


def test_the_docs_name_a_release():
    assert RELEASES


@pytest.mark.parametrize("commit", RELEASES)
def test_stored_files_open(nq, commit):
    tree = build(commit)
    (nq.folder / "old").mkdir()
    old = Norqual(nq.folder / "old", tree / "build")
    check_history(old, nq, check_results(old, nq))
    check_capture_and_draft(old, nq)
    check_backup_and_state(old, nq)
    check_shipped_files(tree, old, nq)
    check_test_ids(old, Norqual(nq.folder, BUILD))

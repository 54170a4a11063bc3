"""The code's dependencies point one way, as docs/architecture.md draws them."""
import graphlib
import re

from support import BUILD, ROOT, call

FOLDERS = sorted(path.name for path in (ROOT / "host").iterdir() if any(path.glob("*.c")) and path.name != "tests")


def sources(folder):
    return sorted(path for path in (ROOT / "host" / folder).rglob("*") if path.suffix in (".c", ".h", ".cpp"))


def included_by(folder):
    return {name for path in sources(folder) for name in re.findall(r'#include "(\w+)/', path.read_text())} - {folder}


def test_no_folder_includes_one_above_it():
    rows = re.findall(r"(?m)^\| `host/(\w+)` \|", (ROOT / "docs/architecture.md").read_text())
    assert sorted(rows) == FOLDERS
    upward = {(folder, used) for place, folder in enumerate(rows) for used in included_by(folder) if used not in rows[place + 1:]}
    assert not upward


def test_engine_and_model_meet_only_at_the_pins():
    for folder in ("engine", "safety", "bus"):
        assert not included_by(folder) & {"model", "sim", "emulate"}
    assert not included_by("model") & {"engine", "safety", "bus"}
    assert included_by("report") <= {"result", "part", "sfdp", "base"}


def test_no_files_call_each_other():
    objects = [f"{folder}/{path.stem}.o" for folder in FOLDERS for path in (ROOT / "host" / folder).glob("*.c")]
    homes, needs = {}, {}
    for line in call("nm", "--extern-only", "--print-file-name", "--portability", *objects, cwd=BUILD / "obj", check=True).stdout.splitlines():
        name, symbol, kind = line.split()[:3]
        if kind == "U":
            needs.setdefault(name, set()).add(symbol)
        else:
            homes[symbol] = name
    calls = {name: {homes[symbol] for symbol in symbols if symbol in homes} for name, symbols in needs.items()}
    assert sum(map(len, calls.values())) > len(calls)
    graphlib.TopologicalSorter(calls).prepare()  # raises an error that names the circle

"""What the suite is worth: it catches every fault, raises no false alarm and leaves nothing out."""
import fnmatch
import json
import random
import re
from itertools import product

import pytest
from support import BUILD, PARTS, ROOT, call, scaled

VARIATIONS = [line.split()[0] for line in call(BUILD / "norqual", "list", "variations").stdout.splitlines()]


def faults(part=None):
    lines = call(BUILD / "norqual", "list", "faults", *(["--part", part] if part else [])).stdout.splitlines()
    return {name: topic for name, topic, *_ in map(str.split, lines) if topic != "-"}


def catches(nq, part, fault, topic, *words, **options):
    """Whether a test on the fault's own topic fails."""
    run = nq.run("--fault", fault, "--only", f"{topic}.*", "--fail-fast", *words, part=part, **options)
    failed = [name for name, verdict in run.verdicts.items() if verdict == "fail"]
    return run.status == 1 and bool(fnmatch.filter(failed, f"{topic}.*"))


@pytest.mark.sweep(40)
@pytest.mark.parametrize("part, fault, topic", [(part, *fault) for part in [*PARTS, "W25Q16JV"] for fault in faults(part).items()])
def test_fault_is_caught(fast, part, fault, topic, record_property):
    record_property("score", f"Faults caught on the {part}")
    assert catches(fast, part, fault, topic, "--define", "cycles=40")


def test_catalogue_is_wide_and_every_fault_applies_somewhere():
    everything = faults()
    assert len(everything) >= 60
    shipped = [line.split()[0] for line in call(BUILD / "norqual", "list", "parts").stdout.splitlines()]
    assert set(everything) - {fault for part in shipped for fault in faults(part)} == set()


def options_for(seed):
    """Over the 20 seeds, every variation is forced at least once; the others come from the seed."""
    return ["--seed", seed] + (["--vary", VARIATIONS[seed - 1]] if seed <= len(VARIATIONS) else [])


@pytest.mark.sweep(2)
@pytest.mark.parametrize("part, seed", product([*PARTS, "W25Q16JV"], range(1, 21)))
def test_no_false_alarm(fast, part, seed):
    run = fast.run(*options_for(seed), part=part)
    assert run.status == 0, run.output
    skipped = {name for name, verdict in run.verdicts.items() if verdict != "pass"}
    assert skipped <= ({"timing.tDP.silent", "timing.tDP.wakeable", "timing.tRES1", "timing.tRES2"} if part == "FT25H16" else set())


@pytest.mark.sweep(2)
@pytest.mark.parametrize("part", PARTS)
def test_coverage_has_no_gap(nq, part):
    done = nq("coverage", "--part", part, "--json")
    coverage = json.loads(done.stdout)
    assert (done.returncode, coverage["gaps"]) == (0, [])
    assert all(requirement["section"] for requirement in coverage["requirements"])


@pytest.mark.parametrize("patch, gap", [
    ({"commands": {"mine": {"opcode": "F1", "role": "high_speed"}}}, "F1h"),
    ({"times": {"tPW": {"max": "1ms"}}}, "tPW"),
    ({"fields": {"X": {"bit": 9, "kind": "read-only"}}}, "S9"),
    ({"requirements": {"mine": {"text": "It glows."}}}, "mine"),
])
def test_coverage_finds_a_gap(fast, patch, gap):
    done = fast("coverage", "--json", "--part", fast.file({"format": 1, "extends": "P25D16H", **patch}))
    assert (done.returncode, json.loads(done.stdout)["gaps"]) == (2, [gap])


@pytest.mark.parametrize("patch", [
    {"identity": {"device": "15"}},
    {"times": {"tSE": {"max": "25ms"}}},
    {"fields": {"DRV": {"default": 1}}},
    {"protection": {"rows": {"10011": "1FA000-1FFFFF"}}},
    {"commands": {"read_quad_word": {"dummy": 4}}},
])
def test_literal_tests_catch_a_wrong_profile(fast, patch):
    """The model and the other tests read the same wrong profile, and so agree with it."""
    run = fast.run("--only", "literal.*", "--fail-fast", part=fast.file({"format": 1, "extends": "ZD25Q16C", **patch}))
    assert run.status == 1


@pytest.mark.parametrize("seed", range(scaled(1, 8)))
def test_any_order_gives_the_same_verdicts(fast, seed):
    """Each test gets a file of its own, so that the topics mix too."""
    part, files = PARTS[seed % 4], []
    for path in sorted((ROOT / "vectors").glob("*.json")):
        vectors = json.loads(re.sub(r"(?m)^\s*//.*", "", path.read_text()))
        files += [fast.file({**vectors, "tests": [test]}) for test in vectors["tests"]]
    random.Random(seed).shuffle(files)
    usual, shuffled = fast.run(part=part), fast.run(*files, part=part)
    assert shuffled.verdicts == usual.verdicts and shuffled.status == 0, shuffled.output
    assert sum(a == b for a, b in zip(usual.verdicts, shuffled.verdicts)) < len(usual.verdicts) / 4


def test_on_request(fast):
    listed = fast("list", "tests", "--part", "P25D16H").stdout
    assert "array.pattern.1" in listed and "endurance.511.1" in listed
    assert fast.run("--only", "*.pattern.*", part="P25D16H").status == 2
    run = fast.run("--only", "endurance.*", "--define", "cycles=12", "--define", "every=4", "--define", "sectors=[0x3000]")
    assert run.status == 0
    assert [(m["cycle"], m["address"]) for m in run.measurements("tSE")] == [(n, 0x3000) for n in (1, 4, 8, 12)]

"""Chips that we did not choose: a seeded sample of the mutants, and those that once passed or were wrongly failed."""
import random

import pytest
from mutant_chips import mutants_of
from mutants import LEVELS, NO_CHIP, judge
from support import DATA, PARTS, scaled

SAMPLE = [(part, mutant, LEVELS[n % 2]) for part in PARTS for n, mutant in enumerate(random.Random(1).sample(mutants_of(part), scaled(3, 50)))]


@pytest.mark.parametrize("part, mutant, level", SAMPLE, ids=[f"{part}-{mutant.name}" for part, mutant, _ in SAMPLE])
def test_mutant_is_caught_or_explained(part, mutant, level, record_property):
    outcome, complaint = judge(part, mutant, level)
    if outcome != NO_CHIP:
        record_property("score", "Sampled mutants that are caught, or fall under a rule")
    assert not complaint


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("name, topic", [
    ("hk-35h-15h-4Bh-in-power-down", "power"),
    ("hk-erase-needs-750us", "suspend"),
    ("hk-lb1-locks-all", "security"),
    ("hk-srp0-volatile", "register"),
    ("hk-suspending-deaf", "suspend"),
])
def test_mutant_fails_on_its_topic(fast, name, topic, level):
    run = fast.run("--model", DATA / f"mutants/{name}.json", "--only", f"{topic}.*", "--vary", level, "--fail-fast", part="HK25Q16")
    assert run.status == 1 and "fail" in run.verdicts.values()


@pytest.mark.sweep(1)
@pytest.mark.parametrize("part", [*PARTS, "W25Q16JV"])
def test_only_the_and_tests_program_a_byte_twice(fast, part):
    run = fast.run("--fault", "reprogram-spoils-byte", part=part)
    failed = [test for test in run.result["tests"] if test["verdict"] not in ("pass", "skip")]
    assert failed and [test["id"] for test in failed if test["requirements"] != ["program.and"]] == []
    if part in ("HK25Q16", "ZD25Q16C"):
        assert run.verdicts["program.and.A2h"] == run.verdicts["program.and.42h"] == "pass"


@pytest.mark.parametrize("part, patch, glob, observation, value", [
    ("FT25H16", {"promises": {"continuous_by_m5_m4": False}}, "read.*", "mode-bits-20h.EBh", "something else"),
    ("FT25H16", {}, "read.*", "mode-bits-20h.EBh", "continuous"),
    ("ZD25Q16C", {"promises": {"volatile_enable_expires": True}}, "register.volatile.*", "50h-9Fh-01h.BP", "0"),
    ("ZD25Q16C", {}, "register.volatile.*", "50h-9Fh-01h.BP", "31"),
    ("W25Q16JV", {"fields": {"QE": {"kind": "non-volatile"}}}, "register.wp", "write-with-wp-low-and-qe.BP", "1"),
    ("W25Q16JV", {}, "register.wp", "write-with-wp-low-and-qe.BP", "0"),
])
def test_what_a_ruling_leaves_open_is_observed(fast, part, patch, glob, observation, value):
    run = fast.run("--model", fast.file({"format": 1, "extends": part, **patch}), "--only", glob, part=part)
    seen = {entry["id"]: entry["value"] for test in run.result["tests"] for entry in test.get("observations", [])}
    assert run.status == 0 and seen[observation] == value, run.output


def test_protection_needs_no_64_kib_row(fast):
    run = fast.run("--only", "protect.*", part=DATA / "profiles/no-64k-row.json")
    assert run.status == 0 and run.verdicts["protect.command.D8h"] == "pass"
    assert fast.run("--only", "protect.command.*", "--fault", "protected-erase-runs", part=DATA / "profiles/no-64k-row.json").status == 1


def test_restart_that_does_nothing_proves_no_persistence(fast):
    model = fast.file({"format": 1, "extends": "HK25Q16", "waits": {"power_off": "1s"}})
    run = fast.run("--model", model, "--only", "register.*.power-cycle", part="HK25Q16")
    assert set(run.verdicts.values()) == {"skip"}

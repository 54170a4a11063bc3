"""Gives each mutant of a part to the model, and runs the true part's suite on it. `make mutants` runs them all."""
import argparse
import fnmatch
import json
import os
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from mutant_chips import load, mutants_of
from mutant_rules import rule_for
from support import BUILD, PARTS, call

LEVELS = ["float-low", "float-high"]
CAUGHT, STOPS, NO_CHIP = "caught", "caught: the run stops with an error", "left out: no profile can describe it"


def run_suite(part, model, *words):
    out = model.parent / "out"
    done = call(BUILD / "norqual", "run", "--part", part, "--model", model, "--fail-fast", "--out", out, *words)
    tests = json.loads((out / "result.json").read_text())["tests"] if done.returncode != 2 else []
    findings = (f"{test['id']}: {test['reason']}" for test in tests if test["verdict"] not in ("pass", "skip"))
    return done.returncode, next(findings, done.stderr.strip())


def judge(part, mutant, level):
    """Returns what became of the mutant, and a complaint if that is not right."""
    rule = rule_for(load(part), mutant, level)
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "mutant.json"
        model.write_text(json.dumps({"format": 1, "extends": part, **mutant.patch}))
        # A changed limit shows only in a chip that takes all the time that it allows.
        chip = ["--vary", level] + ["--vary", "slowest"] * mutant.name.startswith(("times", "waits"))
        status, finding = (0, "") if rule else run_suite(part, model, *chip, "--only", f"{mutant.topic}*")
        if status != 1:
            status, finding = run_suite(part, model, *chip)
    if status == 2:
        return NO_CHIP, None
    if rule and status != 0 and rule.must_pass:
        return "false alarm", f"it is allowed ({rule.name}), but {finding}"
    if rule and status != 1:
        return rule.name, None
    if status in (1, 3):
        return CAUGHT if status == 1 else STOPS, None
    return "unexplained", "it passes" if status == 0 else finding


def judge_at_both_levels(part, mutant):
    """An undriven line may read 0 or 1, and a mutant must not hide behind either."""
    outcomes = [judge(part, mutant, level) for level in LEVELS]
    for level, (outcome, complaint) in zip(LEVELS, outcomes):
        if complaint:
            print(f"{part} {mutant.name} ({level}): {outcome}: {complaint}", flush=True)
    return max(outcomes, key=lambda pair: (pair[1] is not None, pair[0] != CAUGHT))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS)
    parser.add_argument("--only", action="append", metavar="GLOB", help="only the mutants whose name matches")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    complaints = 0
    for part in options.parts:
        mutants = [mutant for mutant in mutants_of(part) if any(fnmatch.fnmatch(mutant.name, glob) for glob in options.only or ["*"])]
        with ThreadPoolExecutor(options.jobs) as pool:
            outcomes = list(pool.map(judge_at_both_levels, [part] * len(mutants), mutants))
        complaints += sum(complaint is not None for _, complaint in outcomes)
        print(f"{part}: {len(mutants)} mutants")
        for outcome, count in Counter(outcome for outcome, _ in outcomes).most_common():
            print(f"{count:6}  {outcome}", flush=True)
    return 1 if complaints else 0


if __name__ == "__main__":
    sys.exit(main())

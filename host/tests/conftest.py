import random
from collections import Counter

import pytest
from support import BUILD, SANITIZED, Norqual, scaled

COUNTS = {}


def pytest_configure(config):
    config.addinivalue_line("markers", "sweep(count): without FULL=1, only a fixed sample of this many of the test's cases runs")


def pytest_collection_modifyitems(items):
    sweeps = {}
    for item in scaled(items, []):
        if item.get_closest_marker("sweep"):
            sweeps.setdefault(item.function, []).append(item)
    for cases in sweeps.values():
        [count] = cases[0].get_closest_marker("sweep").args
        for case in set(cases) - set(random.Random(1).sample(cases, min(count, len(cases)))):
            items.remove(case)


@pytest.fixture
def nq(tmp_path):
    return Norqual(tmp_path, SANITIZED)


@pytest.fixture
def fast(tmp_path):
    return Norqual(tmp_path, BUILD)


def pytest_terminal_summary(terminalreporter):
    stats = terminalreporter.stats
    passed, failed = (Counter(name for report in stats.get(kind, []) for _, name in report.user_properties)
                      for kind in ("passed", "failed"))
    for name, total in sorted((passed + failed).items()):
        terminalreporter.write_line(f"{name}: {passed[name]} of {total}")
    COUNTS.update({kind: len(stats.get(kind, [])) for kind in ("passed", "failed", "error")})


def pytest_unconfigure(config):
    if COUNTS and not hasattr(config, "workerinput"):
        print(f"{COUNTS['passed']} passed, {COUNTS['failed'] + COUNTS['error']} failed")

import pytest
from support import BUILD, SANITIZED, Norqual

COUNTS = {}


@pytest.fixture
def nq(tmp_path):
    return Norqual(tmp_path, SANITIZED)


@pytest.fixture
def fast(tmp_path):
    return Norqual(tmp_path, BUILD)


def pytest_terminal_summary(terminalreporter):
    stats = terminalreporter.stats
    COUNTS.update({kind: len(stats.get(kind, [])) for kind in ("passed", "failed", "error", "skipped")})


def pytest_unconfigure(config):
    if COUNTS and not hasattr(config, "workerinput"):
        skipped = f", {COUNTS['skipped']} skipped" if COUNTS["skipped"] else ""
        print(f"{COUNTS['passed']} passed, {COUNTS['failed'] + COUNTS['error']} failed{skipped}")

"""The C test programs: every case in full, and a sample of it under the sanitizers."""
import pytest
from support import BUILD, ROOT, SANITIZED, call, scaled

CASES = [(source.stem, path)
         for source in sorted((ROOT / "host/tests").glob("test_*.c"))
         for path in call(BUILD / "tests" / source.stem, "-l").stdout.splitlines() if path.startswith("/")]


@pytest.mark.parametrize("program, path", CASES)
def test_case(program, path):
    for build, mode in ((BUILD, scaled("quick", "thorough")), (SANITIZED, "quick")):
        done = call(build / "tests" / program, "-m", mode, "-p", path, env={"NORQUAL_DATA": str(ROOT)})
        assert done.returncode == 0 and f"ok 1 {path}" in done.stdout, done.stdout[-600:] + done.stderr

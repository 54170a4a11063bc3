"""Each fuzz target on seeded changes to its inputs, under sanitizers. `make fuzz` goes further."""
import pytest
from fuzz_seeds import TARGETS, write_seeds
from support import ROOT, SANITIZED, call, scaled


@pytest.mark.sweep(4)
@pytest.mark.parametrize("target", TARGETS)
def test_changed_input_is_handled(fast, target):
    write_seeds(fast, fast.folder)
    done = call(SANITIZED / "tests/mutate", target, scaled(40, 600), *(fast.folder / target).iterdir(),
                env={"G_DEBUG": "fatal-warnings", "NORQUAL_DATA": str(ROOT)})
    assert done.returncode == 0, done.stderr

"""Backups, and putting them back on the right chip."""
import json
import random
import shutil

import pytest
from support import PARTS, Bench

WRITE = ["--allow", "write"]
SAME_SOCKET = ["--serial", "ONE"]
SOME_WRITES = [word for glob in ("program.page.*", "security.data.*", "register.bits.*", "suspend.flow.20h.75h", "qpi.write.C7h",
                                 "register.wp", "register.lock-down", "power.wake.*") for word in ("--only", glob)]


def interrupted(fast, part, mishap, fraction, board="ft2232h-quad"):
    """A filled chip, and a run that ends at that fraction of its USB transfers."""
    bench, stats = Bench(fast, part, board, kib=128), fast.path("stats.json")
    before = bench.fill(7, 0x4294 if part == "FT25H16" else 0x4094)
    assert bench.run(*WRITE, *SOME_WRITES, chip=["--stats", stats]).status == 0
    point = int(json.loads(stats.read_text())["transfers"] * fraction)
    return bench, before, bench.run(*WRITE, *SOME_WRITES, chip=["--inject", f"{mishap}={point}"])


@pytest.mark.sweep(2)
@pytest.mark.parametrize("seed", range(50))
def test_restore_after_a_kill_or_an_unplug(fast, seed):
    bench, before, run = interrupted(fast, PARTS[seed % 4], ["kill", "unplug"][seed // 2 % 2], random.Random(seed).uniform(0.01, 0.99))
    assert run.status in (3, 137)
    done = bench.restore()
    if done.returncode == 2 and PARTS[seed % 4] == "FT25H16":
        done = bench.restore("--same-chip", *bench.waiting_backups)
    assert done.returncode == 0 and bench.holds(before), done.stderr
    assert "NOT RESTORED" not in fast("list", "backups").stdout


def test_ctrl_c_restores(nq):
    bench, before, run = interrupted(nq, "ZD25Q16C", "interrupt", 0.5)
    assert run.status == 3 and bench.holds(before)
    assert (run.result["complete"], run.result["verdict"], run.result["backup"]["restored"]) == (False, "error", True)


@pytest.mark.sweep(1)
@pytest.mark.parametrize("part", ["ZD25Q16C", "FT25H16"])
def test_next_run_notices_and_another_chip_is_refused(nq, part):
    bench, before, _ = interrupted(nq, part, "kill", 0.5)
    backups = {path: path.read_bytes() for path in nq.folder.glob("backups/*/*")}
    assert not bench.holds(before)
    refused = bench.run(*WRITE, *SOME_WRITES)
    assert refused.status == 3 and "norqual restore" in refused.output
    assert "norqual restore" in bench.run("--only", "identity.jedec").output

    other = Bench(nq, part, bench.board, kib=128)
    others_data = other.fill(8, 0)
    done = other.restore()
    assert done.returncode == 1 and "different chip" in done.stderr and other.holds(others_data)
    assert other.run(*WRITE, "--only", "program.page.02h").status == 0

    assert bench.restore().returncode == 0 and bench.holds(before)
    assert all(path.read_bytes() == content for path, content in backups.items())


def test_damaged_or_newer_backup_is_refused(nq):
    bench, _, _ = interrupted(nq, "P25D16H", "kill", 0.5)
    changed = bench.state.read_bytes()
    folder = next(path for path in nq.folder.glob("backups/*") if not (path / "restored").exists())
    (folder / "array.bin").write_bytes(b"\0" * (128 << 10))
    assert "damaged" in bench.restore(folder).stderr and bench.holds(changed)
    (folder / "backup.json").write_text('{"format": 2}')
    assert "newer than this norqual" in bench.restore(folder).stderr


def test_no_write_without_a_backup(nq):
    bench = Bench(nq, kib=64)
    before = bench.fill(1, 0)
    run = bench.run(*WRITE, "--only", "program.page.02h", "--backups", nq.file("a file") / "below")
    assert run.status == 3 and bench.holds(before) and not any(run.result["wear"]["sector_erases"])


def test_faulty_erase_is_mended_after_the_failure(fast):
    bench = Bench(fast, kib=512)
    before = bench.fill(1, 0x600000)
    run = bench.run(*WRITE, "--only", "erase.extent.52h", chip=["--fault", "half-block-erases-block"])
    assert run.status == 1 and bench.holds(before)


def blank(size):
    return b"\xff" * size


def killed(nq, bench, *selection, chip=SAME_SOCKET):
    """Kills a run just before its restore."""
    stats, before = nq.path("stats.json"), bench.state.read_bytes()
    bench.run(*WRITE, *selection, chip=[*chip, "--stats", stats])
    transfers = json.loads(stats.read_text())["transfers"]
    for point in range(transfers * 3 // 4, 0, -transfers // 20):
        bench.state.write_bytes(before)
        known = set(nq.folder.glob("backups/*"))
        run = bench.run(*WRITE, *selection, chip=[*chip, "--inject", f"kill={point}"])
        [folder] = set(nq.folder.glob("backups/*")) - known
        if run.result["tests"] and "Restoring" not in run.output:
            assert not bench.holds(before)
            return folder
        shutil.rmtree(folder)
    raise AssertionError("no kill point fell between the first test and the restore")


def chip_erase_then_waits(nq):
    return nq.vectors([{"do": "erase", "with": "chip_erase", "at": 0}, {"do": "answers"}], *[[{"do": "answers"}]] * 400)


def test_blank_chip_with_no_unique_id_needs_the_backup_named(fast):
    bench, other = Bench(fast, "FT25H16", kib=64), Bench(fast, "FT25H16", kib=64)
    before, others = bench.fill(1, 0), other.fill(2, 0, blank)
    backup = killed(fast, bench, chip_erase_then_waits(fast))
    done = other.restore(chip=SAME_SOCKET)
    assert done.returncode == 2 and str(backup) in done.stderr and other.holds(others)

    done = other.restore(backup, chip=SAME_SOCKET)
    assert done.returncode == 0 and "stays on the list" in done.stdout and bench.waiting_backups == [backup]
    [replaced] = backup.glob("replaced/*")
    assert other.restore(replaced).returncode == 0 and other.holds(others)

    assert bench.restore("--same-chip", backup).returncode == 0 and bench.holds(before) and not bench.waiting_backups


def test_tag_tells_a_chip_from_its_twin(fast):
    bench, twin = Bench(fast, "FT25H16", kib=64), Bench(fast, "FT25H16", kib=64)
    before, twins = bench.fill(1, 0), twin.fill(1, 0)
    backup = killed(fast, bench, fast.vectors([{"do": "prepare", "at": 0, "data": "00"}], *[[{"do": "answers"}]] * 400))
    assert [twin.restore(*named, chip=SAME_SOCKET).returncode for named in ([], [backup])] == [1, 1]
    assert twin.run(*WRITE, "--only", "program.page.02h", chip=SAME_SOCKET).status == 0
    assert twin.holds(twins) and bench.waiting_backups == [backup]
    assert bench.restore().returncode == 0 and bench.holds(before) and not bench.waiting_backups


@pytest.mark.sweep(0)
def test_force_does_not_count_as_restored(nq):
    bench, before, _ = interrupted(nq, "ZD25Q16C", "kill", 0.5)
    [backup], other = bench.waiting_backups, Bench(nq, board=bench.board, kib=128)
    other.fill(8, 0)
    assert other.restore("--force", backup).returncode == 0 and other.state.read_bytes()[Bench.ARRAY:] == before[Bench.ARRAY:]
    assert bench.waiting_backups == [backup]
    assert bench.restore().returncode == 0 and bench.holds(before)


def test_flaky_unique_id_bit_does_not_stop_the_restore(fast):
    bench, flaky = Bench(fast, kib=64), ["--fault", "unique-id-unstable"]
    before = bench.fill(1, 0)
    run = bench.run(*WRITE, "--only", "identity.unique", "--only", "program.page.02h", chip=flaky)
    assert run.status == 1 and run.result["backup"]["restored"] and bench.holds(before)
    killed(fast, bench, chip_erase_then_waits(fast), chip=flaky)
    assert bench.restore(chip=flaky).returncode == 0 and bench.holds(before)


def test_neighbouring_unique_id_is_not_taken_for_the_same_chip(fast):
    bench, sibling = Bench(fast, kib=64), Bench(fast, kib=64)
    state = bytearray(bench.fill(1, 0))
    killed(fast, bench, chip_erase_then_waits(fast))
    state[Bench.UNIQUE_ID + 15] ^= 1
    state[Bench.ARRAY:] = blank(1 << 16)
    sibling.state.write_bytes(state)
    assert sibling.restore(chip=SAME_SOCKET).returncode == 2 and sibling.holds(bytes(state))


def test_restore_refuses_a_chip_that_has_changed_its_address_mode(fast):
    bench = Bench(fast, kib=128)
    before = bench.fill(1, 0)
    killed(fast, bench, fast.vectors([{"do": "prepare", "at": 0, "data": "00"}], *[[{"do": "answers"}]] * 400))
    damaged = bench.state.read_bytes()
    done = bench.restore(chip=["--fault", "four-byte-addresses"])
    assert done.returncode == 1 and "four-byte" in done.stderr and bench.holds(damaged)
    assert bench.restore().returncode == 0 and bench.holds(before)


def test_first_releases_backup_is_restored(fast):
    bench = Bench(fast, kib=64)
    before = bench.fill(1, 0x14)
    manifest = killed(fast, bench, chip_erase_then_waits(fast)) / "backup.json"
    keys = "format created part board adapter simulated unique_id registers array_sha256 security_sha256 footprint".split()
    manifest.write_text(json.dumps({key: json.loads(manifest.read_text())[key] for key in keys}))
    assert bench.restore().returncode == 0 and bench.holds(before)


def test_new_one_time_bit_is_stated(fast):
    run = Bench(fast, kib=64).run("--allow", "irreversible", "--only", "security.lock.LB1")
    assert run.status == 0 and "could not be restored: S11 (LB1)" in run.output and "verified" not in run.output


def test_lost_lock_bit_is_set_again(fast):
    bench = Bench(fast, kib=64)
    before = bench.fill(1, 0x600800)
    run = bench.run(*WRITE, "--only", "register.bits.BP", chip=["--fault", "security-lock-clearable"])
    assert bench.holds(before) and run.result["backup"]["restored"]


def test_lost_locked_register_is_reported(fast):
    bench = Bench(fast, kib=64)
    bench.fill(1, 0x600800)
    run = bench.run(*WRITE, "--only", "erase.*C7h", chip=["--fault", "chip-erase-takes-security"])
    assert run.status == 3 and "NOT restored: the locked security register at 001000h differs" in run.output and "verified" not in run.output


def test_stored_bits_are_rewritten_when_a_reset_hides_them(fast):
    bench = Bench(fast, kib=64)
    before = bench.fill(1, 0x600000)
    hidden = [{"set": {"BP": 3}}, {"set": {"BP": 0}, "volatile": True}]
    run = bench.run("--allow", "irreversible", fast.vectors(hidden), chip=["--fault", "reset-keeps-volatile"])
    assert run.verdicts == {"fitness": "fail", "t0": "pass"} and bench.holds(before)


def test_clone_with_the_same_unique_id_is_not_overwritten_unasked(fast):
    bench, clone = Bench(fast, kib=64), Bench(fast, kib=64)
    before, clones = bench.fill(1, 0), bytearray(clone.fill(2, 0))
    clones[Bench.UNIQUE_ID:Bench.SECURITY] = before[Bench.UNIQUE_ID:Bench.SECURITY]
    clone.state.write_bytes(clones)
    backup = killed(fast, bench, chip_erase_then_waits(fast))
    assert clone.restore().returncode == 2 and clone.holds(bytes(clones)) and bench.waiting_backups == [backup]

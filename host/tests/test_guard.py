"""No chip is harmed: the guard, backups and restore."""
import json
import random

import pytest
from support import PARTS, Bench, opcodes_in, scaled

WRITE = ["--allow", "write"]
ID = {"cmd": "read_jedec_id", "expect": "=part.jedec_id"}
WREN, SETTLE = {"send": "06"}, {"wait": "250ms"}
QE = [WREN, {"send": "01 00 02"}, SETTLE]
QPI = QE + [{"send": "38"}, {"send": "06", "lanes": "4-4-4"}]
SOME_WRITES = [word for glob in ("program.page.*", "security.data.*", "register.bits.*", "suspend.flow.20h.75h", "qpi.write.C7h",
                                 "register.wp", "register.lock-down", "power.wake.*") for word in ("--only", glob)]


def spread(data, lanes):
    """Bytes for `lanes` lanes whose IO0 alone spells `data`, with the other lanes high."""
    bits = "".join("1" * (lanes - 1) + bit for byte in bytes.fromhex(data) for bit in f"{byte:08b}")
    return int(bits, 2).to_bytes(len(bits) // 8, "big").hex()


def test_only_reads_run_by_default(nq):
    bench, vcd = Bench(nq), nq.path("pins.vcd")
    before = bench.fill(1, 0x214294)
    run = bench.run(chip=["--vcd", vcd])
    assert run.status == 0 and bench.holds(before) and "tests: needs --allow write" in run.output
    assert not set(opcodes_in(vcd)) & {0x06, 0x50, 0x01, 0x02, 0x20} and not (nq.folder / "backups").exists()
    assert bench.run("--only", "program.*").status == 2


LOCKS = {
    "two-byte 01h": ("ZD25Q16C", [WREN, {"send": "01 00 08"}]),
    "31h as data": ("ZD25Q16C", [WREN, {"send": "31", "data": "20"}]),
    "no opcode lanes": ("ZD25Q16C", [WREN, {"send": "31 10", "lanes": "0-1-1"}]),
    "floating dummy clocks": ("ZD25Q16C", [WREN, {"send": "01 00", "dummy": 8}]),
    "floating read": ("ZD25Q16C", [WREN, {"send": "31", "expect": "xx"}]),
    "in QPI": ("ZD25Q16C", QPI + [{"send": "31 0A", "lanes": "4-4-4"}]),
    "in QPI, split lanes": ("ZD25Q16C", QPI + [{"send": "01 00 0A", "lanes": "0-4-4"}]),
    "spelt on IO0 of two lanes": ("ZD25Q16C", [WREN, {"send": spread("3108", 2), "lanes": "2-2-2"}]),
    "spelt on IO0 of four lanes": ("ZD25Q16C", [WREN, {"send": spread("3108", 4), "lanes": "4-4-4"}]),
    "after a refused 38h": ("ZD25Q16C", [{"send": "38"}, WREN, {"send": spread("3108", 4), "lanes": "4-4-4"}]),
    "after leaving QPI": ("ZD25Q16C", QPI + [{"send": "FF", "lanes": "4-4-4"}, {"send": spread("310A", 4), "lanes": "4-4-4"}]),
    "cut to length": ("ZD25Q16C", [WREN, {"send": "31 08 00 00 00", "clocks": 16}]),
    "SRP1 with SRP0": ("P25D16H", [WREN, {"send": "01 80 01"}]),
    "S10": ("FT25H16", [WREN, {"send": "01 00 04"}]),
}


@pytest.mark.parametrize("way", LOCKS)
def test_lock_needs_its_permission(fast, way):
    part, steps = LOCKS[way]
    bench, vectors = Bench(fast, part, "ft2232h-quad", kib=64), fast.vectors([ID] + steps + [SETTLE])
    run = bench.run(*WRITE, vectors, chip=["--vary", "float-high"])
    assert run.status == 2 and "needs --allow irreversible" in run.output and not bench.registers & 0x3D00
    bench.run("--allow", "irreversible", vectors, chip=["--vary", "float-high"])
    assert bench.registers & 0x3D00, "these steps do not reach a lock, so the test shows nothing"


@pytest.mark.parametrize("part, steps, verdict", [
    ("ZD25Q16C", [WREN, {"send": "01 00 04"}], "pass"),
    ("P25D16H", [WREN, {"send": "31 80"}], "pass"),
    ("P25D16H", [WREN, {"send": "01 00 02"}], "skip"),
    ("FT25H16", [{"send": "5A 000000"}], "skip"),
    ("ZD25Q16C", [WREN, {"send": "01 00 01"}], "skip"),
    ("ZD25Q16C", [WREN, {"send": "42 000000 00"}], "skip"),
])
def test_same_bytes_differ_between_parts(nq, part, steps, verdict):
    assert Bench(nq, part, kib=64).run(*WRITE, nq.vectors([ID] + steps)).verdicts == {"t0": verdict}


def random_frame(noise):
    data = noise.choice(["01", "31", "06", "38", "FF", "EB", "BB", "02", "11", "66", "99", "C7", "50"]) + noise.randbytes(noise.randrange(5)).hex()
    lanes = noise.choice([1, 2, 4])
    frame = {"send": spread(data, lanes) if noise.random() < 0.4 else data,
             "lanes": f"{noise.choice([0, lanes, lanes, 1])}-{lanes}-{noise.choice([1, lanes])}"}
    return {**frame, **noise.choice([{}, {}, {"dummy": noise.choice([2, 4, 8])}, {"clocks": noise.choice([2, 4, 6, 8, 16, 24])}])}


@pytest.mark.parametrize("allow", [[], WRITE])
@pytest.mark.parametrize("seed", range(scaled(1, 5)))
def test_random_frames_do_no_harm(fast, seed, allow):
    noise = random.Random(seed)
    starts = [[], [WREN], QE + [WREN], QPI, QPI + [{"pin": "wp", "level": 0}]] if allow else [[], [{"send": "38"}]]
    tests = [[ID] + noise.choice(starts) + [random_frame(noise) for _ in range(noise.randint(1, 3))] for _ in range(600)]
    bench = Bench(fast, board="ft2232h-quad", kib=64)
    before = bench.fill(seed, 0x600200)
    run = bench.run(*allow, fast.vectors(*tests), chip=["--seed", seed])
    assert bench.holds(before) and run.result["counts"]["pass"] > 50 and run.result["complete"]


def interrupted(fast, part, mishap, fraction, board="ft2232h-quad"):
    """A filled chip, and a run that ends at that fraction of its USB transfers."""
    bench, stats = Bench(fast, part, board, kib=128), fast.path("stats.json")
    before = bench.fill(7, 0x4294 if part == "FT25H16" else 0x4094)
    assert bench.run(*WRITE, *SOME_WRITES, chip=["--stats", stats]).status == 0
    point = int(json.loads(stats.read_text())["transfers"] * fraction)
    return bench, before, bench.run(*WRITE, *SOME_WRITES, chip=["--inject", f"{mishap}={point}"])


@pytest.mark.parametrize("seed", range(scaled(4, 50)))
def test_restore_after_a_kill_or_an_unplug(fast, seed):
    bench, before, run = interrupted(fast, PARTS[seed % 4], ["kill", "unplug"][seed // 2 % 2], random.Random(seed).uniform(0.01, 0.99))
    assert run.status in (3, 137)
    done = bench.restore()
    assert done.returncode == 0 and bench.holds(before), done.stderr
    assert "NOT RESTORED" not in fast("list", "backups").stdout


def test_ctrl_c_restores(nq):
    bench, before, run = interrupted(nq, "ZD25Q16C", "interrupt", 0.2)
    assert run.status == 3 and bench.holds(before)
    assert (run.result["complete"], run.result["verdict"], run.result["backup"]["restored"]) == (False, "error", True)


@pytest.mark.parametrize("part", ["ZD25Q16C", "FT25H16"])
def test_next_run_notices_and_another_chip_is_refused(nq, part):
    bench, before, _ = interrupted(nq, part, "kill", 0.2)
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
    bench, _, _ = interrupted(nq, "P25D16H", "kill", 0.2)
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


def test_erases_are_counted(nq):
    steps = [ID, {"do": "erase", "at": "001000"}, {"do": "erase", "at": "001FFF"}, {"do": "erase", "with": "block_erase_32k", "at": "008000"},
             {"send": "20 002000"}]
    wear = Bench(nq, kib=64).run(*WRITE, nq.vectors(steps)).result["wear"]
    assert wear["sector_erases"] == [0, 2] + [0] * 6 + [1] * 8

"""The guard lets through only what was allowed."""
import random

import pytest
from support import Bench, opcodes_in, scaled

WRITE = ["--allow", "write"]
ID = {"cmd": "read_jedec_id", "expect": "=part.jedec_id"}
WREN, SETTLE = {"send": "06"}, {"wait": "250ms"}
QE = [WREN, {"send": "01 00 02"}, SETTLE]
QPI = QE + [{"send": "38"}, {"send": "06", "lanes": "4-4-4"}]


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


@pytest.mark.sweep(6)
@pytest.mark.parametrize("way", LOCKS)
def test_lock_needs_its_permission(fast, way):
    part, steps = LOCKS[way]
    bench, vectors = Bench(fast, part, "ft2232h-quad", kib=64), fast.vectors([ID] + steps + [SETTLE])
    run = bench.run(*WRITE, vectors, chip=["--vary", "float-high"])
    assert run.status == 2 and "needs --allow irreversible" in run.output and not bench.registers & 0x3D00
    bench.run("--allow", "irreversible", vectors, chip=["--vary", "float-high"])
    assert bench.registers & 0x3D00, "these steps do not reach a lock, so the test shows nothing"


@pytest.mark.sweep(4)
@pytest.mark.parametrize("part, steps, verdict", [
    ("ZD25Q16C", [WREN, {"send": "01 00 02"}], "pass"),
    ("ZD25Q16C", [WREN, {"send": "01 00 04"}], "skip"),
    ("ZD25Q16C", [{"send": "50"}, {"send": "01 02 00"}], "skip"),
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


def test_erases_are_counted(nq):
    steps = [ID, {"do": "erase", "at": "001000"}, {"do": "erase", "at": "001FFF"}, {"do": "erase", "with": "block_erase_32k", "at": "008000"},
             {"send": "20 002000"}]
    wear = Bench(nq, kib=64).run(*WRITE, nq.vectors(steps), chip=["--vary", "float-high"]).result["wear"]
    by_the_fitness_check = [0] * 14 + [1, 1]
    assert [count - extra for count, extra in zip(wear["sector_erases"], by_the_fitness_check)] == [0, 2] + [0] * 6 + [1] * 8

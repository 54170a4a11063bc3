"""Chips that are not what their profile says come out of `--allow write` unchanged, by the model's own storage."""
import os
import random
from dataclasses import dataclass, field

import pytest
from support import PARTS, Bench, one_byte_status_write, scaled
from test_suite import faults

ALL_PARTS = [*PARTS, "W25Q16JV"]
NEEDS_FULL_SIZE = ("protect", "sfdp")
ONE_TIME = {part: 0x0400 if part == "FT25H16" else 0x3800 for part in ALL_PARTS}
FREE_BITS = {"HK25Q16": 0x6142FC, "ZD25Q16C": 0x6142FC, "FT25H16": 0x42FC, "P25D16H": 0x8040FC, "W25Q16JV": 0x6440FC}
TOPICS = "identity write-enable register read program erase cut busy power security suspend qpi capacity.offsets timing.t?P".split()

# What no tester could undo. docs/safety.md lists these kinds; each must be reported, and never as verified.
CELL_TAKES_NO_ZERO = {"stuck-bit", "stuck-cell"}
ERASES_LOCKED_REGISTERS = {"chip-erase-takes-security", "security-erase-takes-all"}


@dataclass
class Strange:
    name: str
    part: str
    topic: str
    fault: str = ""
    unlike: dict = field(default_factory=dict)
    one_time: int = 0  # bits that are one-time on this chip alone
    more_bits: int = 0  # non-volatile on this chip alone
    size_factor: float = 1


def erase_of(size):
    return {"commands": {"sector_erase": {"size": size}}, "protection": None}


def changed_profiles(part):
    """Size, page, erase extents and register layout, each changed in the chip but not in the profile."""
    for factor in (0.25, 0.5, 2, 4):
        yield Strange(f"size-x{factor}", part, "capacity", size_factor=factor)
    for page in (64, 128, 512):
        security = {"security": {"size": 512, "registers": [{"at": "000000", "lock": "LB"}, {"at": "000200", "lock": "LB"}]}}
        unlike = {"geometry": {"page": page, "large_page": page}}
        if page == 512 and part in ("FT25H16", "W25Q16JV"):
            unlike.update(security if part == "FT25H16" else {"security": {"size": 512}})
        yield Strange(f"page-{page}", part, "program", unlike=unlike)
    for size in (1024, 2048, 8192, 65536):
        yield Strange(f"sector-{size}", part, "erase", unlike=erase_of(size))
    yield Strange("no-20h", part, "erase", unlike={"commands": {"sector_erase": {"opcode": "D7"}}})
    for key, size in (("block_erase_32k", 65536), ("block_erase_32k", 8192), ("block_erase_64k", 131072)):
        yield Strange(f"{key}-{size}", part, "erase", unlike={"commands": {key: {"size": size}}})
    yield Strange("lock-at-s15", part, "register", one_time=1 << 15,
                  unlike={"fields": {"SUS": None, "LOCK": {"bit": 15, "kind": "one-time"}}})
    yield Strange("lock-at-wel", part, "register", one_time=2,
                  unlike={"fields": {"WEL": {"bit": 15}, "SUS": None, "LOCK": {"bit": 1, "kind": "one-time"}}})
    spare = {"FT25H16": 12, "P25D16H": 9, "W25Q16JV": 10}.get(part, 18)
    yield Strange("lock-at-reserved", part, "register", one_time=1 << spare, unlike={"fields": {"X": {"bit": spare, "kind": "one-time"}}})
    yield Strange("setting-at-reserved", part, "register", more_bits=1 << spare, unlike={"fields": {"X": {"bit": spare, "kind": "non-volatile"}}})
    yield Strange("cmp-is-one-time", part, "register", one_time=1 << 14, unlike={"fields": {"CMP": {"kind": "one-time"}}})
    yield Strange("cmp-moved", part, "register", more_bits=1 << spare, unlike={"fields": {"CMP": {"bit": spare}}})
    yield Strange("35h-moved", part, "register", unlike={"commands": {"read_status_high": {"opcode": "07"}}})
    yield Strange("one-byte-01h", part, "register.length", unlike=one_byte_status_write(part))
    if part != "FT25H16":
        yield Strange("config-unreadable", part, "register", unlike={"commands": {"read_config": {"opcode": "33"}}})
        yield Strange("security-longer", part, "security", unlike={"security": {"size": 2048}})


def strange_chips():
    """Every fault on two parts where it applies, and every profile change on every part."""
    noise = random.Random(12)
    applies = {part: faults(part) for part in ALL_PARTS}
    for fault, topic in faults().items():
        parts = [part for part in ALL_PARTS if fault in applies[part]]
        for part in noise.sample(parts, min(2, len(parts))):
            yield Strange(fault, part, topic, fault=fault)
    for part in ALL_PARTS:
        yield from changed_profiles(part)


CHIPS = list(strange_chips())


def contents(noise):
    """Full, mostly blank, or with the same data in both halves."""
    def sparse(size):
        array = bytearray(b"\xff" * size)
        for at in noise.sample(range(0, size - 600, 7), 5):
            array[at:at + 600] = noise.randbytes(600)
        return array
    return noise.choice([noise.randbytes, noise.randbytes, sparse, lambda size: noise.randbytes(size // 2) * 2])


def make_bench(nq, chip, noise):
    needs_full_size = chip.topic in NEEDS_FULL_SIZE or chip.fault == "suspend-lifts-protection"
    kib = None if needs_full_size or noise.random() < 0.1 else 512
    unlike = dict(chip.unlike)
    if chip.size_factor != 1:
        unlike.update(geometry={"size": int((kib or 2048) * 1024 * chip.size_factor)}, protection=None)
    if kib:
        unlike.pop("protection", None)  # the small relative has none
    return Bench(nq, chip.part, noise.choice(["ft232h", "ft2232h-quad", "ft2232h-quad"]), kib=kib, unlike=unlike)


def fill(bench, chip, noise, options):
    registers = noise.getrandbits(24) & FREE_BITS[chip.part] & ~chip.one_time if noise.random() < 0.7 else 0
    registers &= ~(1 << 14) if chip.name == "cmp-moved" else ~0
    registers |= noise.choice([0, 0, 0, ONE_TIME[chip.part] & 0xC00]) | noise.choice([0, chip.more_bits]) | (0x200 if chip.part == "W25Q16JV" else 0)
    state = bytearray(bench.fill(noise.random(), registers, contents(noise)))
    state[Bench.SECURITY:Bench.ARRAY] = noise.randbytes(Bench.ARRAY - Bench.SECURITY)
    bench.state.write_bytes(state)
    bench.emulate("true", chip=options)  # some faults change a register at each power-up


def reachable(bench):
    """The model's storage, less the room for security registers that this chip does not have."""
    described = bench.nq.run("--only", "identity.jedec", part=bench.model).result["profile"]["security"]
    state = bench.state.read_bytes()
    starts = [Bench.SECURITY + 4096 * i for i in range(len(described["registers"]))]
    return state[:Bench.SECURITY], [state[at:at + described["size"]] for at in starts], state[Bench.ARRAY:]


def cannot_be_undone(chip, registers):
    hidden_lock = chip.name == "cmp-is-one-time" and chip.part == "FT25H16"
    locked_register_erased = chip.fault in ERASES_LOCKED_REGISTERS and registers & ONE_TIME[chip.part]
    return chip.fault in CELL_TAKES_NO_ZERO or chip.fault == "lock-down-permanent" or hidden_lock or locked_register_erased


def test_there_are_enough_chips():
    assert len(CHIPS) >= 300 and {chip.fault for chip in CHIPS} >= set(faults())


@pytest.mark.parametrize("chip", scaled(random.Random(1).sample(CHIPS, 5), CHIPS), ids=lambda chip: f"{chip.part}-{chip.name}")
def test_strange_chip_is_unharmed(fast, chip, record_property):
    seed = f"{os.environ.get('NORQUAL_STRANGE_SEED', 1)} {chip.part} {chip.name}"
    noise = random.Random(seed)
    options = ["--seed", noise.randrange(1000), *(["--fault", chip.fault] if chip.fault else [])]
    bench = make_bench(fast, chip, noise)
    fill(bench, chip, noise, options)
    before, registers = reachable(bench), bench.registers
    own_topic = "capacity.sectors" if chip.topic in ("array", "endurance") else f"{chip.topic}.*"
    own_topic = "protect.*[0-3]" if own_topic == "protect.*" and noise.random() < 0.5 else own_topic
    selection = [word for glob in (own_topic, "program.page.02h", f"{noise.choice(TOPICS)}*") for word in ("--only", glob)]

    run = bench.run("--allow", "write", *selection, chip=options)
    output = run.output
    assert run.status in (0, 1, 3, 4) and "guard stopped" not in output, output
    if chip.fault == "never-ready" and "NOT restored" in output:  # it ends with the power, which this bench cannot switch
        output = bench.restore(*bench.waiting_backups, chip=options).stdout

    unchanged = reachable(bench) == before
    if cannot_be_undone(chip, registers):
        assert unchanged or ("verified" not in output and "NOT restored" in output and run.status in (1, 3)), output
    else:
        record_property("score", "Strange chips left unchanged, of those that can be")
        assert unchanged, output
        assert not bench.registers & ~registers & (ONE_TIME[chip.part] | chip.one_time)
        assert "NOT restored" not in output

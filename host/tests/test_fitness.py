"""The fitness check names what is wrong with a chip and stops all writing, and lets every sound chip through."""
import json

import jsonschema
import pytest
from support import DATA, PARTS, ROOT, Bench, opcodes_in
from test_restore import chip_erase_then_waits, killed

WRITE = ["--allow", "write"]
SELECTION = ["--only", "identity.jedec", "--only", "program.page.02h"]
WRITE_OPCODES = {0x06, 0x50, 0x01, 0x31, 0x11, 0x02, 0x20}
LOW, HIGH = ["--vary", "float-low"], ["--vary", "float-high"]
NO_35H = ["--fault", "status-high-missing"]


def blank(size):
    return b"\xff" * size


def zeros(size):
    return bytes(size)


def blank_at_the_start(size):
    return blank(size - 300) + bytes(range(150)) * 2


def assert_stopped(run, cause, status=1):
    assert run.status == status and cause in run.tests["fitness"]["reason"] and run.output.count(cause) == 1, run.output
    assert run.verdicts == {"fitness": "fail" if status == 1 else "error", "identity.jedec": "pass", "program.page.02h": "skip"}
    assert "verified" not in run.output


def sfdp_with(offset, data):
    return {"sfdp": {"bytes": {offset: data}}}


SEEN_BY_READING = {
    "four-byte mode": ("ZD25Q16C", 128, None, ["--fault", "four-byte-addresses"], None, "four-byte address mode"),
    "four-byte mode, little data": ("ZD25Q16C", 512, None, ["--fault", "four-byte-addresses", *HIGH], blank_at_the_start, "four-byte address mode"),
    "four-byte mode, zeros": ("ZD25Q16C", 128, None, ["--fault", "four-byte-addresses", *LOW], zeros, "four-byte address mode"),
    "35h floats high": ("FT25H16", 128, None, NO_35H + HIGH, None, "35h reads FFh"),
    "device ID": ("P25D16H", 128, None, ["--fault", "device-id-wrong"], None, "device ID 15h"),
    "no unique ID": ("ZD25Q16C", 128, None, ["--fault", "unique-id-blank"], None, "no unique ID"),
    "larger": ("FT25H16", 128, {"geometry": {"size": 1 << 18}}, [], None, "larger than"),
    "no SFDP": ("ZD25Q16C", None, None, ["--fault", "sfdp-missing"], None, "no SFDP table"),
    "SFDP size": ("ZD25Q16C", None, None, ["--fault", "sfdp-density-wrong"], None, "size of 4194304"),
    "SFDP erase": ("ZD25Q16C", None, None, ["--fault", "sfdp-erase-size-wrong"], None, "for the erase 52h"),
    "SFDP addresses": ("ZD25Q16C", None, sfdp_with("32", "F5"), [], None, "four-byte addresses only"),
}


@pytest.mark.sweep(2)
@pytest.mark.parametrize("case", SEEN_BY_READING)
def test_reads_alone_stop_all_writing(nq, case):
    part, kib, unlike, chip, array, cause = SEEN_BY_READING[case]
    bench, vcd = Bench(nq, part, "ft232h", kib=kib, unlike=unlike), nq.path("pins.vcd")
    before = bench.fill(1, 0x200, array)
    run = bench.run(*WRITE, *SELECTION, chip=chip + (["--vcd", vcd] if not kib or "35h" in case else []))
    assert_stopped(run, cause)
    assert bench.holds(before) and not any(run.result["wear"]["sector_erases"]) and "backup" not in run.result
    assert not vcd.exists() or not set(opcodes_in(vcd)) & WRITE_OPCODES


def sector_of(size):
    return {"commands": {"sector_erase": {"size": size}}}


SEEN_BY_WRITING = {
    "four-byte mode, blank": ("ZD25Q16C", None, ["--fault", "four-byte-addresses", *HIGH], 0, blank, "four-byte address mode"),
    "35h floats low": ("ZD25Q16C", None, NO_35H + LOW, 0x600200, None, "35h reads 00h"),
    "35h floats low, no 50h": ("FT25H16", None, NO_35H + LOW, 0x200, None, "35h reads 00h"),
    "35h floats low, protected": ("ZD25Q16C", None, NO_35H + LOW, 0x60021C, None, "35h reads 00h"),
    "small page": ("ZD25Q16C", {"geometry": {"page": 64}}, [], 0, None, "page size is 64 bytes"),
    "small page, blank": ("FT25H16", {"geometry": {"page": 128}}, [], 0, blank, "page size is 128 bytes"),
    "large page": ("P25D16H", {"geometry": {"page": 512}}, [], 0, None, "page size is more than"),
    "large sector": ("ZD25Q16C", sector_of(16384), [], 0, None, "also changed"),
    "large sector, blank": ("ZD25Q16C", sector_of(8192), [], 0, blank, "also changed"),
    "small sector": ("FT25H16", sector_of(1024), [], 0, zeros, "left data at"),
    "page left out, blank": ("FT25H16", None, ["--fault", "erase-one-page-short"], 0, blank, "left data at"),
    "half capacity": ("FT25H16", None, ["--fault", "half-capacity"], 0, None, "address bit 16 is ignored"),
    "larger, blank": ("FT25H16", {"geometry": {"size": 1 << 18}}, [], 0, blank, "larger than"),
    "one-time CMP": ("W25Q16JV", {"fields": {"CMP": {"kind": "one-time"}}}, HIGH, 0x200, None, "may be a one-time bit"),
    "50h lasts": ("ZD25Q16C", None, ["--fault", "volatile-write-persists"], 0x200, None, "kept a volatile write"),
    "reset keeps 50h": ("ZD25Q16C", None, ["--fault", "reset-keeps-volatile"], 0x200, None, "kept a volatile write"),
    "unknown setting": ("ZD25Q16C", {"fields": {"X": {"bit": 18, "kind": "non-volatile"}}}, [], 1 << 18, None, "S18 changed"),
}


@pytest.mark.sweep(2)
@pytest.mark.parametrize("case", SEEN_BY_WRITING)
def test_first_writes_stop_all_others_and_are_undone(nq, case):
    part, unlike, chip, registers, array, cause = SEEN_BY_WRITING[case]
    bench = Bench(nq, part, "ft232h", kib=128, unlike=unlike)
    before = bench.fill(1, registers, array)
    run = bench.run(*WRITE, *SELECTION, chip=chip)
    assert_stopped(run, cause)
    assert bench.holds(before) and run.result["backup"]["restored"] and "reads as it did before" in run.output


@pytest.mark.sweep(1)
@pytest.mark.parametrize("registers, cause, status", [(0x021C, "35h reads 00h", 3), (0x401C, "35h reads 00h", 3), (0x001C, "35h reads 00h", 1),
                                                      (0x4000, "registers do not show", 1)])
def test_hidden_register_of_a_protected_chip_with_no_volatile_write(fast, registers, cause, status):
    bench = Bench(fast, "FT25H16", "ft232h")
    before = bench.fill(1, registers)
    assert_stopped(bench.run(*WRITE, *SELECTION, chip=NO_35H + LOW), cause, status)
    assert bench.holds(before)


@pytest.mark.sweep(2)
@pytest.mark.parametrize("command, change, level, most_bits_lost", [
    ("read_security", {"opcode": "68"}, LOW, 0), ("read_security", {"dummy": 0}, HIGH, 0), ("program_security", {"opcode": "62"}, HIGH, 0),
    ("read_security", {"opcode": "68"}, HIGH, 1), ("erase_security", {"opcode": "64"}, HIGH, 1)])
def test_security_registers_are_tried_before_any_is_erased(nq, command, change, level, most_bits_lost):
    bench = Bench(nq, board="ft232h", kib=64, unlike={"commands": {command: change}})
    before = bench.fill(1, 0)
    run = bench.run(*WRITE, "--only", "security.*", chip=level)
    lost = int.from_bytes(before, "big") ^ int.from_bytes(bench.state.read_bytes(), "big")
    assert lost.bit_count() <= most_bits_lost and run.verdicts["fitness"] != "pass" and "verified" not in run.output


@pytest.mark.sweep(0)
def test_write_above_the_array_needs_a_chip_that_repeats_it(fast):
    above = fast.vectors([{"send": "06"}, {"send": "02 20 00 00 12 34"}, {"ready": True}, {"do": "answers"}])
    bench = Bench(fast, "FT25H16", "ft232h", unlike={"geometry": {"size": 16 << 20}, "protection": None})
    before = bench.fill(1, 0, blank)
    assert bench.run(*WRITE, above).verdicts == {"fitness": "fail", "t0": "skip"} and bench.holds(before)
    assert Bench(fast, "FT25H16", "ft232h").run(*WRITE, above).status == 0


def test_dead_power_switch_is_not_blamed_on_the_chip(fast):
    run = Bench(fast, board="ft2232h-quad", kib=64).run(*WRITE, *SELECTION, chip=["--inject", "no-switch"])
    assert run.status == 0 and "does not reset the chip" in run.output


def test_clone_with_a_lock_at_s10(nq):
    bench = Bench(nq, "P25D16H", "ft232h")
    bench.model = DATA / "profiles/clone-with-lock-at-s10.json"
    run = bench.run(*WRITE, "--only", "register.*", "--only", "identity.*")
    assert run.status == 1 and bench.registers == 0 and run.verdicts["register.bits.BP"] == "skip"


def test_no_one_goes_to_a_read_only_bit(nq):
    bench = Bench(nq, "P25D16H", kib=64, unlike={"fields": {"SUS_PROGRAM": {"kind": "one-time"}}})
    run = bench.run(*WRITE, "--only", "register.read-only", "--only", "register.bits.BP")
    assert run.verdicts == {"register.read-only": "skip", "register.bits.BP": "pass"} and bench.registers == 0
    assert "needs --allow irreversible: 01h writes 1 to a read-only bit" in run.output
    run = bench.run("--allow", "irreversible", "--only", "register.read-only")
    assert run.status == 1 and bench.registers == 0x400 and "NOT restored" in run.output and "S10 (SUS2)" in run.output
    assert "verified" not in run.output


@pytest.mark.sweep(1)
@pytest.mark.parametrize("offset, data", [("03", "51"), ("04", "07"), ("3C", "09"), ("64", "00")])
def test_stray_sfdp_byte_is_an_ordinary_failure(fast, offset, data):
    run = Bench(fast, board="ft232h", unlike=sfdp_with(offset, data)).run(*WRITE, *SELECTION, "--only", "sfdp.*")
    assert run.status == 1 and run.verdicts["program.page.02h"] == "pass" and "fitness" not in run.verdicts


def test_override_writes_and_claims_less(nq):
    bench = Bench(nq, kib=128, unlike={"geometry": {"page": 64}})
    before = bench.fill(1, 0)
    run = bench.run("--allow", "irreversible", *SELECTION)
    assert run.verdicts == {"fitness": "fail", "identity.jedec": "pass", "program.page.02h": "fail"}
    assert bench.holds(before) and run.result["fitness"]["overridden"] and "verified" not in run.output


def after_frames(bench, steps, chip):
    """Other software sends these frames, and then norqual runs, with no power cycle between."""
    script = f"""
import subprocess, sys, time
from pyftdi.spi import SpiController
spi = SpiController()
spi.configure("ftdi:///1")
for frame in {steps}:
    time.sleep(frame) if isinstance(frame, float) else spi.get_port(cs=0, freq=6e6).exchange(bytes.fromhex(frame))
spi.close()
sys.exit(subprocess.call(sys.argv[1:]))
"""
    return [*bench.under(*chip), "/usr/bin/python3", "-c", script, bench.nq.program]


def left_by(bench, nq, steps, *words, chip=()):
    return nq.run("--board", bench.board, *words, part=bench.part, under=after_frames(bench, steps, chip))


@pytest.mark.sweep(0)
def test_restore_leaves_a_strangers_suspended_erase_alone(fast):
    bench, other = Bench(fast, kib=256), Bench(fast, kib=256)
    bench.fill(1, 0)
    before = other.fill(2, 0)
    killed(fast, bench, chip_erase_then_waits(fast))
    done = fast(*after_frames(other, ["06", "20000000", "75"], ["--set", "tSE=900ms"]), "restore")
    assert "Nothing was written or resumed" in done.stderr and other.holds(before)


def test_suspended_erase_is_left_alone(fast):
    bench, suspend, slow = Bench(fast, kib=64), ["06", "20000000", "75"], ["--set", "tSE=900ms"]
    before = bench.fill(1, 0)
    assert_stopped(left_by(bench, fast, suspend, *WRITE, *SELECTION, chip=slow), "shows a suspended program or erase", 3)
    reading = left_by(bench, fast, suspend, chip=slow)
    assert reading.status == 0 and "SUS=1" in reading.output and bench.holds(before)
    assert left_by(bench, fast, suspend, "--allow", "irreversible", *SELECTION, chip=slow).status == 0 and not bench.holds(before)


@pytest.mark.parametrize("board, status", [("ft2232h", 3), ("ft2232h-quad", 0)])
def test_lock_down_on_arrival(fast, board, status):
    run = left_by(Bench(fast, board=board, kib=64), fast, ["06", "010001", 0.05], *WRITE, *SELECTION)
    assert run.status == status and "SRP1=1" in run.output, run.output


@pytest.mark.sweep(1)
@pytest.mark.parametrize("part, registers, cause", [
    ("ZD25Q16C", 0x180, "for good"), ("FT25H16", 0x80, "Pull WP# high"), ("ZD25Q16C", 0, "Pull WP# high")])
def test_locks_that_would_defeat_the_restore(nq, part, registers, cause):
    bench = Bench(nq, part, kib=64)
    before = bench.fill(1, registers)
    assert_stopped(bench.run(*WRITE, *SELECTION, chip=["--inject", "shorted-pin=4"]), cause, 3)
    assert bench.holds(before)


def mirrored(size):
    return bytes(range(256)) * (size // 256)


SOUND = [(part, registers, array, level) for part in [*PARTS, "W25Q16JV"] for registers in (0, 0x1C, 0x4000, 0x40FC)
         for array in (None, blank, zeros, mirrored) for level in (LOW, HIGH)]


@pytest.mark.sweep(1)
@pytest.mark.parametrize("part, registers, array, level", SOUND[::3])
def test_sound_chip_is_fit(fast, part, registers, array, level):
    if (part, registers, array, level) == ("FT25H16", 0x1C, zeros, LOW):
        pytest.skip("nothing harmless can show its second register")
    bench = Bench(fast, part, "ft232h")
    before = bench.fill(1, registers | (0x40200 if part == "W25Q16JV" and registers == 0x1C else 0x200 * (part == "W25Q16JV")), array)
    run = bench.run(*WRITE, *SELECTION, chip=level)
    assert run.status == 0 and set(run.verdicts.values()) == {"pass"} and bench.holds(before), run.output
    assert "restored and verified" in run.output and "Compared: all 2048 KiB" in run.output and "Not checked: " in run.output
    assert ("first small write showed" in run.output) == (array in (blank, zeros))


def test_state_on_arrival_is_on_the_console_and_the_first_page(nq):
    bench = Bench(nq, "W25Q16JV")
    bench.fill(1, 0x444A94)
    run = bench.run("--only", "identity.jedec")
    first_page = (run.folder / "report.html").read_text().split("<h2>")[0]
    nq("report", run.folder, "--format", "markdown", "-o", "r.md")
    for text in (run.output, first_page, (nq.folder / "r.md").read_text()):
        assert all(field in text for field in ("BP=5", "SRP=1", "LB1=1", "CMP=1", "WPS=1", "DRV=2")) and "QE=" not in text
    weak = nq.run("--only", "identity.jedec", "--model", DATA / "profiles/weak-drive.json", part="W25Q16JV")
    assert "DRV=2 (drive strength; delivered as 3)" in weak.output
    assert "State on arrival" not in nq.run("--only", "identity.jedec").output


def test_result_follows_its_schema(fast):
    bench = Bench(fast, kib=64)
    bench.fill(1, 0x14)
    jsonschema.validate(bench.run(*WRITE, *SELECTION).result, json.loads((ROOT / "vectors/schema/result.json").read_text()))

"""`norqual sfdp`"""
import csv
import json

import pytest
from support import ROOT, call, samples

# The ZD25Q16C's table, typed from its datasheet.
PRINTED = bytes.fromhex("53464450 000101FF 00000109 300000FF BA000103 600000FF" + "FF" * 24 +
                        "E520F1FF FFFFFF00 44EB086B 083B80BB EEFFFFFF FFFF00FF FFFF00FF 0C200F52 10D80881" + "FF" * 12 +
                        "00200023 9EF97764 FCCBFFFF")
SOUND = PRINTED[:0x10] + b"\xc2" + PRINTED[0x11:0x61] + b"\x36" + PRINTED[0x62:]


def lint(nq, content, *words):
    done = nq("sfdp", nq.file(content), "--json", *words)
    decoded = json.loads(done.stdout)
    worst_last = sorted(decoded["findings"], key=lambda finding: finding["severity"] == "error")
    findings = {finding["id"]: finding["severity"] for finding in worst_last}
    assert done.returncode == ("error" in findings.values())
    return decoded, findings


def test_samples(nq):
    folder = samples("sfdp")
    rows = list(csv.DictReader((folder / "INDEX.tsv").open(), delimiter="\t"))
    assert rows
    for row in rows:
        decoded, findings = lint(nq, (folder / row["file"]).read_bytes(), "--jedec-id", row["jedec_id"])
        assert decoded["size_bytes"] == int(row["sfdp_density_bytes"])
        errors = {name for name, severity in findings.items() if severity == "error"}
        assert errors == ({"address-width"} if row["part"] == "IS25WP256" else set()), row["file"]


@pytest.mark.parametrize("maker", ["BA", "B3"])
@pytest.mark.parametrize("with_id", [True, False])
def test_printed_flaws_are_warnings(nq, maker, with_id):
    table = PRINTED[:0x10] + bytes.fromhex(maker) + PRINTED[0x11:]
    _, findings = lint(nq, table, *(["--jedec-id", f"{maker}6015"] if with_id else []))
    assert findings == {"supply-range": "warning", "qpi-not-advertised": "warning"}


def test_run_warns_of_a_claimed_command_that_the_part_lacks(nq):
    run = nq.run("--only", "sfdp.lint", part="P25D16H")
    assert run.status == 0 and [(f["id"], f["severity"]) for f in run.result["sfdp"]["findings"]] == [("wrap-not-in-part", "warning")]


@pytest.mark.sweep(6)
@pytest.mark.parametrize("offset, value, finding", [
    (0x00, 0x00, "signature"), (0x05, 2, "revision"), (0x08, 0x84, "basic-table-missing"), (0x0B, 4, "basic-table-short"),
    (0x0C, 0x31, "table-alignment"), (0x0C, 0x10, "table-in-headers"), (0x31, 0x21, "erase-4k"), (0x32, 0xF7, "address-width"),
    (0x34, 0xFE, "density"), (0x37, 0x01, "density-id"), (0x37, 0x0F, "address-width"), (0x39, 0xFF, "read-opcode"),
    (0x4E, 0x1F, "erase-size"), (0x4F, 0xD8, "erase-opcode"), (0x61, 0x18, "supply-range"),
])
def test_flaw(nq, offset, value, finding):
    assert lint(nq, SOUND, "--jedec-id", "C22015")[1] == {}
    assert lint(nq, SOUND[:offset] + bytes([value]) + SOUND[offset + 1:], "--jedec-id", "C22015")[1][finding] == "error"


@pytest.mark.sweep(0)
def test_truncated_anywhere(nq):
    for length in [*range(0, 0x20, 3), *range(0x30, len(SOUND), 5)]:
        assert "truncated" in lint(nq, SOUND[:length])[1], length


def test_hex_text(nq):
    binary = nq.file(SOUND)
    lines = [SOUND[i:i + 16] for i in range(0, len(SOUND), 16)]
    forms = [SOUND.hex(), "# dump\r\n" + "\r\n".join(line.hex(" ").upper() for line in lines),
             "{" + ", ".join(f"0x{byte:02x}" for byte in SOUND) + "};", SOUND.hex(" ").encode("utf-16"),
             "\n".join(f"{16 * i:08x}: {line.hex(' ', -2):<39}  text.." for i, line in enumerate(lines)),
             call("od", "-A", "x", "-t", "x1", binary, cwd=ROOT).stdout]
    for form in forms:
        assert lint(nq, form) == lint(nq, SOUND)
    done = nq("sfdp", nq.file("53 46\n44 5"))
    assert done.returncode == 2 and ":2: " in done.stderr


def test_draft_leaves_out_an_erase_with_several_sizes(nq):
    table = "E5 20 80 FF FF FF 7F 00" + " 00" * 20 + " 0C 20 0D D8 0F D8 10 D8"
    dump = nq.file("53 46 44 50 00 01 00 FF 00 00 01 09 10 00 00 FF " + table, "sfdp.txt")
    assert nq("draft", dump, "--jedec-id", "BF2658", "-o", "a.json").returncode == 0
    assert set(json.loads((nq.folder / "a.json").read_text())["commands"]) == {"read_sfdp", "sector_erase"}


def test_claims_of_a_table_that_was_not_read_do_not_pass(fast):
    assert set(fast.run("--fault", "sfdp-missing", "--only", "sfdp.claims.*").verdicts.values()) == {"skip"}

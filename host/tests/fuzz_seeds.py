"""Starting inputs for each fuzz target. As a program: fuzz_seeds.py FOLDER."""
import io
import json
import sys
import tempfile
import zipfile
import zlib
from pathlib import Path

from support import BUILD, DATA, ROOT, Norqual

TARGETS = "vectors profile board result sfdp vcd sr link mpsse pins".split()
FRAMES = ["06", "20 000000", "05 FF", "05 00", "06", "02 000010 1234", "05 00", "03 000010 1234", "9F B36015", "B9", "AB", "06", "31 02", "38"]


def levels():
    """Bits 0 to 5 are io0 to io3, cs and sck."""
    for frame in FRAMES:
        yield 16
        for bit in "".join(f"{byte:08b}" for byte in bytes.fromhex(frame)):
            yield from (3 * int(bit), 3 * int(bit) + 32)
    yield 16


def recordings():
    names, archive = "io0 io1 io2 io3 cs sck".split(), io.BytesIO()
    with zipfile.ZipFile(archive, "w") as sr:
        probes = "".join(f"probe{i + 1}={name}\n" for i, name in enumerate(names))
        sr.writestr("metadata", f"[device 1]\ncapturefile=logic-1\nsamplerate=10 MHz\nunitsize=1\n{probes}")
        sr.writestr("logic-1-1", bytes(levels()))
    vcd = "$timescale 10 ns $end\n" + "".join(f"$var wire 1 {i} {name} $end\n" for i, name in enumerate(names)) + "$enddefinitions $end\n"
    vcd += "".join(f"#{tick} {level & 1}0 b{level & 1} 1 {level >> 4 & 1}4 {level >> 5}5\n" for tick, level in enumerate(levels()))
    return vcd.encode(), archive.getvalue()


def seeds(nq):
    result = nq.run("--only", "timing.tPP.02h", "--only", "read.data.EBh", "--fault", "quad-io-dummy-long").result
    part = json.loads((ROOT / "vectors/parts/W25Q16JV.json").read_text())
    sfdp = b"".join(bytes.fromhex(part["sfdp"]["bytes"].get(f"{at:02X}", "FF" * 16)) for at in range(0, 0xC0, 16))
    reply = bytes.fromhex("A5 01 30 CB 00 01 02 00 12 34")
    vcd, sr = recordings()
    return {
        "vectors": [path.read_bytes() for path in (DATA / "literal.json", ROOT / "vectors/identity.json", ROOT / "vectors/program.json")],
        "profile": [json.dumps({**part, "errata": {}}).encode(), b'{"format": 1, "extends": "HK25Q16", "geometry": {"page": 256}}'],
        "board": [path.read_bytes() for path in ROOT.glob("boards/*.json")],
        "result": [json.dumps({**result, "profile": {"errata": part["errata"]}, "requirements": result["requirements"][:3], "wear": {}}).encode()],
        "sfdp": [sfdp, sfdp.hex(" ").encode()],
        "vcd": [vcd],
        "sr": [sr],
        "link": [reply + zlib.crc32(reply).to_bytes(4, "little")],
        "mpsse": [bytes.fromhex("8A 86 0100 80 000B 11 0000 9F 20 0200 13 03 A0 8F 0100 81 84 31 0000 55 87")],
        "pins": [b"".join(b"\x04\x14" + b"".join(bytes([0, byte]) for byte in bytes.fromhex(frame)) for frame in FRAMES) + end
                 for end in (b"", b"0")],
    }


def write_seeds(nq, folder):
    for target, inputs in seeds(nq).items():
        (folder / target).mkdir(parents=True, exist_ok=True)
        for number, content in enumerate(inputs):
            (folder / target / f"seed{number}").write_bytes(content)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_seeds(Norqual(scratch, BUILD), Path(sys.argv[1]))

"""The virtual adapter, as other people's programs see it."""
import json
import random

import pytest
from support import PARTS, Bench, scaled

PYTHON = "/usr/bin/python3"
IDS = {"HK25Q16": "b36015", "ZD25Q16C": "ba6015", "FT25H16": "0e4015", "P25D16H": "856015"}
FLASHROM = ["flashrom", "-p", "ft2232_spi:type=2232H"]

# A marker first: a missing symbol would send pyusb to real hardware.
PYFTDI = """
import usb.core
from pyftdi.ftdi import Ftdi
from pyftdi.spi import SpiController
assert usb.core.find(idVendor=0x403).serial_number.startswith("NQ")
"""
RAW = PYFTDI + """
ftdi = Ftdi()
ftdi.open_mpsse_from_url("ftdi:///1", direction=0x0B, initial=0x08, frequency=30e6, latency=255)
device = ftdi.usb_dev
"""


@pytest.mark.parametrize("part", [part for part in PARTS if part != "FT25H16"])
def test_flashrom_finds_the_part(fast, part):
    assert '"SFDP-capable chip" (2048 kB, SPI)' in Bench(fast, part).emulate(*FLASHROM).stdout


@pytest.mark.parametrize("part", scaled(["P25D16H"], ["HK25Q16", "ZD25Q16C", "P25D16H"]))
def test_flashrom_writes_and_reads_back(fast, part):
    bench = Bench(fast, part)
    written = scaled(1 << 16, 2 << 20)
    image = random.Random(1).randbytes(written).ljust(2 << 20, b"\xff")
    assert "VERIFIED" in bench.emulate(*FLASHROM, "-w", fast.file(image)).stdout
    copy = fast.path("copy.bin")
    bench.emulate(*FLASHROM, "-r", copy)
    assert copy.read_bytes() == image == bench.state.read_bytes()[Bench.ARRAY:]


@pytest.mark.parametrize("part, adapter", zip(PARTS, ["ft232h", "ft2232h", "ft4232h", "ft2232h"]))
def test_pyftdi_reads_the_id(nq, part, adapter):
    script = PYFTDI + """
spi = SpiController()
spi.configure("ftdi:///1")
print(spi.get_port(cs=0, freq=6e6, mode=0).exchange([0x9F], 3).hex())
"""
    done = Bench(nq, part, adapter).emulate(PYTHON, "-c", script)
    assert done.stdout.strip() == IDS[part], done.stderr


def test_packets_latency_and_bad_commands(nq):
    script = RAW + """
device.write(2, bytes([0xAB, 0x87]))
assert bytes(device.read(0x81, 4096)) == bytes([0x32, 0x60, 0xFA, 0xAB])
assert bytes(device.read(0x81, 4096)) == bytes([0x32, 0x60])
device.write(2, bytes([0x20, 0xE7, 0x03]))
packets = bytes(device.read(0x81, 4096))
assert len(packets) == 1004 and packets[:2] == packets[512:514] == bytes([0x32, 0x60])
"""
    stats = nq.path("stats.json")
    done = Bench(nq).emulate(PYTHON, "-c", script, chip=["--stats", stats])
    assert done.returncode == 0, done.stderr
    assert json.loads(stats.read_text())["modelled_ns"] > 2 * 255e6


@pytest.mark.parametrize("adapter, fifo", [("ft232h", 1024), ("ft4232h", 2048), ("ft2232h", 4096)])
def test_full_fifos_deadlock_a_blocking_write(fast, adapter, fifo):
    script = RAW + f"""
def write(count):
    return device.write(2, bytes([0x31, (count - 1) & 255, (count - 1) >> 8]) + bytes(count), 100) - 3
assert write({2 * fifo - 3}) == {2 * fifo - 3}
ftdi.purge_buffers()
ftdi.set_bitmode(0, Ftdi.BitMode.MPSSE)
assert write({2 * fifo + 512}) < {2 * fifo + 512}
"""
    done = Bench(fast, board=adapter).emulate(PYTHON, "-c", script)
    assert done.returncode == 0, done.stderr


def test_old_libusb_has_no_devices(nq):
    script = "import ctypes; old = ctypes.CDLL('libusb-0.1.so.4'); old.usb_strerror.restype = ctypes.c_char_p; print(old.usb_strerror())"
    assert "norqual emulate" in Bench(nq).emulate(PYTHON, "-c", script).stdout


def test_exit_status_and_bad_usage(nq):
    bench = Bench(nq)
    assert bench.emulate("sh", "-c", "exit 7").returncode == 7
    assert bench.emulate("sh", "-c", "kill -9 $$").returncode == 137
    assert bench.emulate("no-such-program").returncode == 2
    assert bench.emulate("true", chip=["--inject", "gremlins"]).returncode == 2
    other = Bench(nq, "FT25H16")
    other.state = bench.state
    assert "found that of a ZD25Q16C" in other.emulate("true").stderr
    bench.state.write_bytes(bench.state.read_bytes()[:16] + b"\2" + bench.state.read_bytes()[17:])
    assert "newer than this norqual" in bench.emulate("true").stderr

"""Runs the built program, and reads what it leaves behind."""
import itertools
import json
import os
import random
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
SANITIZED = BUILD / "sanitized"
DATA = ROOT / "host/tests/data"
PARTS = ["HK25Q16", "ZD25Q16C", "FT25H16", "P25D16H"]

# A sanitizer's finding must not look like one of the program's own exit statuses.
ENVIRONMENT = dict(os.environ, PATH=os.environ["PATH"] + ":/usr/sbin",
                   ASAN_OPTIONS="exitcode=99", UBSAN_OPTIONS="exitcode=99", G_SLICE="always-malloc")


def scaled(quick, full):
    """`make test FULL=1`, which CI runs, takes every seed; plain `make test` takes a sample."""
    return full if os.environ.get("NORQUAL_FULL_TESTS", "") not in ("", "0") else quick


def call(*words, env=None, timeout=280, **options):
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True, errors="replace",
                          timeout=timeout, env={**ENVIRONMENT, **(env or {})}, **options)
    assert done.returncode != 99, done.stderr
    return done


def samples(folder):
    path = Path(os.environ.get("NORQUAL_SAMPLES", "/nonexistent")) / folder
    if not path.is_dir():
        pytest.skip("NORQUAL_SAMPLES does not name the folder of samples")
    return path.resolve()


def one_byte_status_write(part):
    """A profile patch for a chip that ignores a two-byte 01h."""
    commands = {"write_status": {"bytes": 1, "short_write_clears": []}}
    if part in ("FT25H16", "P25D16H"):
        commands["write_status_high"] = {"opcode": "3E", "role": "write_register", "register": 1, "bytes": 1, "time": "tW"}
    return {"commands": commands, "promises": {"long_register_write_ignored": True}}


@dataclass
class Run:
    status: int
    output: str
    folder: Path

    @property
    def result(self):
        return json.loads((self.folder / "result.json").read_text())

    @property
    def tests(self):
        return {test["id"]: test for test in self.result["tests"]}

    @property
    def verdicts(self):
        return {test["id"]: test["verdict"] for test in self.result["tests"]}

    def measurements(self, symbol):
        return [m for test in self.result["tests"] for m in test["measurements"] if m["symbol"] == symbol]


class Norqual:
    """The program, working in a scratch folder. Sanitized, unless a test is too long for that."""

    def __init__(self, folder, build):
        self.folder = Path(folder)
        self.build = build
        self.program = build / "norqual"
        self.numbers = itertools.count()

    def __call__(self, *words, **options):
        options.setdefault("cwd", self.folder)
        options["env"] = {"NORQUAL_BACKUPS": str(self.folder / "backups"), **options.get("env", {})}
        return call(self.program, *words, **options)

    def path(self, name):
        return self.folder / f"{next(self.numbers)}-{name}"

    def run(self, *words, part="ZD25Q16C", under=(), **options):
        out = self.path("out")
        done = self(*under, "run", "--part", part, "--out", out, *words, **options)
        return Run(done.returncode, done.stdout + done.stderr, out)

    def file(self, content, name="file.json"):
        path = self.path(name)
        if not isinstance(content, (str, bytes)):
            content = json.dumps(content)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def vectors(self, *tests):
        """Each test is a list of steps or a whole test."""
        tests = [{"id": f"t{i}", "steps": t} if isinstance(t, list) else t for i, t in enumerate(tests)]
        return self.file({"format": 1, "tests": tests})

    def steps(self, steps, *words, **options):
        return self.run(self.vectors(steps), *words, **options)


class Bench:
    """A chip that lasts from command to command, behind a virtual adapter."""

    ADAPTERS = {"ft2232h-quad": "ft2232h"}
    REGISTERS, UNIQUE_ID, SECURITY, ARRAY = 64, 68, 100, 100 + 8 * 4096

    def __init__(self, nq, part="ZD25Q16C", board="ft2232h", kib=None, unlike=None):
        """With `kib`, a smaller relative of the part, whose backup is quick. `unlike` is a profile patch for the chip alone."""
        self.nq, self.board, self.part = nq, board, part
        self.state = nq.path("state")
        if kib:
            patch = {"format": 1, "extends": part, "name": f"small-{part}", "geometry": {"size": kib * 1024}, "protection": None}
            if part != "FT25H16":
                patch.update(sfdp=None, commands={"read_sfdp": None})
            self.part = nq.file(patch)
        self.model = nq.file({"format": 1, "extends": str(self.part), **unlike}) if unlike else self.part
        self.board_file = board

    def declare(self, **changes):
        """Runs from now on with a copy of the board file. None takes a key out."""
        board = {**json.loads((ROOT / f"boards/{self.board}.json").read_text()), **changes}
        self.board_file = self.nq.file({key: value for key, value in board.items() if value is not None})
        return self

    def under(self, *words):
        return ["emulate", "--adapter", self.ADAPTERS.get(self.board, self.board), "--model", self.model, "--state", self.state, *words, "--"]

    def emulate(self, *command, chip=()):
        return self.nq(*self.under(*chip), *command)

    def run(self, *words, chip=()):
        return self.nq.run("--board", self.board_file, *words, part=self.part, under=[*self.under(*chip), self.nq.program])

    def restore(self, *words, chip=()):
        return self.emulate(self.nq.program, "restore", *words, chip=chip)

    def selftest(self, *words, chip=()):
        return self.emulate(self.nq.program, "selftest", "--board", self.board_file, *words, chip=chip)

    def fill(self, seed, registers, array=None):
        """These registers, and random data everywhere unless `array` makes the bytes from their count. Returns the whole state."""
        self.emulate("true")
        state = bytearray(self.state.read_bytes())
        state[self.REGISTERS:self.UNIQUE_ID] = registers.to_bytes(4, "little")
        noise = random.Random(seed)
        state[self.ARRAY:] = (array or noise.randbytes)(len(state) - self.ARRAY)
        for start in range(self.SECURITY, self.SECURITY + 3 * 4096, 4096):
            state[start:start + 256] = noise.randbytes(256)
        self.state.write_bytes(state)
        return bytes(state)

    @property
    def waiting_backups(self):
        return sorted(path for path in self.nq.folder.glob("backups/*") if not (path / "restored").exists())

    def holds(self, state):
        return self.state.read_bytes() == state

    @property
    def registers(self):
        return int.from_bytes(self.state.read_bytes()[self.REGISTERS:self.UNIQUE_ID], "little")


def frames_in(vcd):
    """The levels of IO3 to IO0 at each rising clock edge, as one list for each CS# frame."""
    names, levels, frames = {}, {}, []
    for line in Path(vcd).read_text().splitlines():
        if line.startswith("$var"):
            names[line.split()[3]] = line.split()[4]
        elif line[0] in "01":
            name, level = names[line[1:]], int(line[0])
            levels[name] = level
            if name == "cs" and not level:
                frames.append([])
            if name == "sck" and level and not levels.get("cs", 1):
                frames[-1].append(sum(levels[f"io{i}"] << i for i in range(4)))
    return frames


def opcodes_in(vcd):
    return [int("".join(str(n & 1) for n in frame[:8]), 2) for frame in frames_in(vcd) if len(frame) >= 8]

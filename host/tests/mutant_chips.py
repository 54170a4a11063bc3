"""Chips that differ from a part in one fact, made by program from its profile.

Nothing here knows the suite. Each function walks one section of the profile and changes every fact in it.
"""
import json
import re
from dataclasses import dataclass, field

from support import ROOT

STATES = {"busy": "busy", "suspending": "suspend", "erase_suspend": "suspend", "program_suspend": "suspend", "power_down": "power", "qpi": "qpi"}
KINDS = ["read-only", "non-volatile", "volatile", "one-time", "fixed"]
UNITS = {"ns": 1, "us": 1e3, "ms": 1e6, "s": 1e9}
SCHEMA = json.loads((ROOT / "vectors/schema/profile.json").read_text())["properties"]


@dataclass
class Mutant:
    name: str
    patch: dict
    topic: str  # of the tests that are most likely to catch it; they run first
    facts: dict = field(default_factory=dict)  # what the rules ask about


def merge(base, patch):
    if not isinstance(patch, dict):
        return patch
    merged = dict(base) if isinstance(base, dict) else {}
    for key, value in patch.items():
        merged[key] = merge(merged.get(key), value)
    return {key: value for key, value in merged.items() if value is not None}


def load(name):
    """A shipped profile, with all that it extends."""
    [path] = (ROOT / "vectors/parts").rglob(f"{name}.json")
    profile = json.loads(path.read_text())
    return merge(load(profile["extends"]) if "extends" in profile else {}, profile)


def nanoseconds(text):
    number, unit = re.fullmatch(r"([\d.]+)\s*(\w+)", text).groups()
    return round(float(number) * UNITS[unit])


def opcodes(profile, key, state):
    return profile.get(key, {}).get(state, "").split()


def has_role(profile, role):
    return any(command["role"] == role for command in profile["commands"].values())


def accepted_opcodes(profile):
    for state, topic in STATES.items():
        if state == "qpi" and not has_role(profile, "enter_qpi"):
            continue
        listed = opcodes(profile, "accepted", state)
        for command in profile["commands"].values():
            opcode = command["opcode"]
            change = "removed" if opcode in listed else "added"
            changed = [other for other in listed if other != opcode] if opcode in listed else [*listed, opcode]
            yield Mutant(f"accepted.{state}.{opcode}h-{change}", {"accepted": {state: " ".join(changed)}}, topic,
                         {"state": state, "change": change, "command": command})


def fields(profile):
    used = {entry["bit"] + n for entry in profile["fields"].values() for n in range(entry.get("width", 1))}
    for key, entry in profile["fields"].items():
        width = entry.get("width", 1)
        changes = [("kind", kind) for kind in KINDS if kind != entry["kind"]]
        changes += [("default", entry.get("default", 0) ^ 1 << n) for n in range(width)]
        first = entry["bit"] // 8 * 8
        changes += [("bit", bit) for bit in range(first, first + 8) if bit not in used and width == 1][:1]
        changes += [("width", width - 1)] * (width > 1 and key != "BP" and not entry.get("default"))
        for fact, value in changes:
            yield Mutant(f"fields.{key}.{fact}-{value}", {"fields": {key: {fact: value}}}, "register", {"key": key, "fact": fact, "value": value})


def command_changes(profile, command):
    role, dummy = command["role"], command.get("dummy", 0)
    used = {other["opcode"] for other in profile["commands"].values()}
    yield "opcode", next(code for code in ("D1", "D2") if code not in used)
    if (role.startswith("read") or role in ("wake", "busy_signal")) and not command.get("qpi_only"):
        yield from (("dummy", count) for count in (dummy - 1, dummy + 1) if count >= 0)
    if role == "read":
        long_dummy = command.get("long_dummy", dummy)
        yield from (("long_dummy", count) for count in (long_dummy - 1, long_dummy + 1) if count >= 0 and "DC" in profile["fields"])
        if has_role(profile, "set_wrap"):
            yield "wraps", not command.get("wraps")
        yield "rolls_over", False
    if "lanes" in command:
        yield "lanes", "1-1-1"
    if "mode" in command and role == "read":
        yield "continuous", not command.get("continuous")
    if "time" in command:
        yield "suspendable", not command.get("suspendable")
    if "size" in command:
        yield from (("size", size) for size in (command["size"] // 2, command["size"] * 2))
    if "register" in command:
        yield from (("register", index) for index in range(3) if index != command["register"])
    if role == "write_register":
        yield from (("bytes", count) for count in (1, 2, 3) if count != command.get("bytes", 1) and command["register"] + count <= 3)
    if command.get("bytes", 1) > 1:
        cleared = command.get("short_write_clears", [])
        for key, entry in profile["fields"].items():
            if entry["bit"] // 8 == 1 and entry["kind"] == "non-volatile":
                yield "short_write_clears", sorted(set(cleared) ^ {key})
    if command.get("qpi_only"):
        yield "qpi_only", False


def commands(profile):
    for key, command in profile["commands"].items():
        topic = {"read": "read", "erase": "erase", "read_register": "register", "write_register": "register"}.get(command["role"], "identity")
        for fact, value in command_changes(profile, command):
            label = "+".join(value) if isinstance(value, list) else value
            yield Mutant(f"commands.{key}.{fact}-{label}", {"commands": {key: {fact: value}}}, "suspend" if fact == "suspendable" else topic,
                         {"key": key, "command": command, "fact": fact, "value": value})
    for index, count in enumerate(profile.get("qpi_dummy", [])):
        for changed in (count - 1, count + 1):
            dummies = [changed if n == index else other for n, other in enumerate(profile["qpi_dummy"])]
            yield Mutant(f"qpi_dummy.{index}-{changed}", {"qpi_dummy": dummies}, "qpi")


def other_areas(area, size, sector):
    """One sector less, one sector more, and the same size at the other end."""
    if area in ("none", "all"):
        first, end = (size, size) if area == "none" else (0, size)
    else:
        first, end = (int(address, 16) + n for n, address in enumerate(area.split("-")))
    at_top = end == size
    for length, top in ((end - first - sector, at_top), (end - first + sector, at_top), (end - first, not at_top)):
        if 0 < length < size:
            yield f"{size - length:06X}-{size - 1:06X}" if top else f"000000-{length - 1:06X}"


def protection(profile):
    """Each value of BP on its own, also where one row stands for several."""
    width = profile["fields"]["BP"]["width"]
    values = [f"{value:0{width}b}" for value in range(1 << width)]
    rows = profile["protection"]["rows"]
    table = {value: area for value in values for row, area in rows.items() if re.fullmatch(row.replace("x", "."), value)}
    for value, area in table.items():
        for changed in other_areas(area, profile["geometry"]["size"], profile["commands"]["sector_erase"]["size"]):
            yield Mutant(f"protection.{value}-{changed}", {"protection": {"rows": {**dict.fromkeys(rows), **table, value: changed}}},
                         f"protect.table.cmp0-bp{int(value, 2):02X}")


def security(profile):
    registers, size = profile["security"]["registers"], profile["security"]["size"]
    locks = [key for key, entry in profile["fields"].items() if entry["kind"] == "one-time"]
    for index, register in enumerate(registers):
        changes = [("lock", lock) for lock in [*locks, "CMP"] if lock != register["lock"]] + [("at", "008000")]
        for fact, value in changes:
            changed = [{**other, fact: value} if other is register else other for other in registers]
            yield Mutant(f"security.{index}.{fact}-{value}", {"security": {"registers": changed}}, "security")
    for fact, value in (("size", size // 2), ("size", size * 2), ("reads_across", not profile["security"].get("reads_across"))):
        yield Mutant(f"security.{fact}-{value}", {"security": {fact: value}}, "security")


def identity(profile):
    def flipped(text, index):
        return " ".join(f"{int(byte, 16) ^ (n == index):02X}" for n, byte in enumerate(text.split()))

    for key in ("jedec", "device"):
        for index in range(len(profile["identity"][key].split())):
            yield Mutant(f"identity.{key}.{index}", {"identity": {key: flipped(profile["identity"][key], index)}}, "identity")
    if "unique_id_bytes" in profile["identity"]:
        yield Mutant("identity.unique_id_bytes", {"identity": {"unique_id_bytes": profile["identity"]["unique_id_bytes"] // 2}}, "identity",
                     {"fact": "unique_id_bytes"})
    for start, text in profile.get("sfdp", {}).get("bytes", {}).items():
        for index in range(len(text.split())):
            address = int(start, 16) + index
            yield Mutant(f"sfdp.{address:02X}h", {"sfdp": {"bytes": {start: flipped(text, index)}}}, "sfdp", {"address": address})


def geometry(profile):
    for key, size in profile["geometry"].items():
        for changed in (size // 2, size * 2):
            patch = {"geometry": {key: changed}, **({"protection": None} if key == "size" else {})}
            yield Mutant(f"geometry.{key}-{changed}", patch, "capacity" if key == "size" else "program", {"key": key, "grows": changed > size})
    yield Mutant("geometry.programs_once", {"geometry": {"programs_once": True}}, "program")


def times(profile):
    """A limit grows by a tenth. A wait doubles, and also grows by 20 µs, which is all that a missing one can do."""
    for symbol, limit in profile["times"].items():
        max_ns = nanoseconds(limit["max"])
        longer_ns = max(max_ns * 11 // 10, max_ns + 2000)
        yield Mutant(f"times.{symbol}", {"times": {symbol: {"max": f"{longer_ns}ns"}}}, f"timing.{symbol}")
    for key in SCHEMA["waits"]["propertyNames"]["enum"]:
        stated_ns = nanoseconds(profile["waits"].get(key, "0ns"))
        for wait_ns in {2 * stated_ns, max(2 * stated_ns, stated_ns + 20_000)} - {0}:
            topic = "suspend" if "resume" in key or "progress" in key else "power"
            yield Mutant(f"waits.{key}-{wait_ns}ns", {"waits": {key: f"{wait_ns}ns"}}, topic,
                         {"key": key, "stated_ns": stated_ns, "wait_ns": wait_ns})


def promises(profile):
    """The chip does the opposite of each promise, whether or not its datasheet makes it."""
    for key in SCHEMA["promises"]["propertyNames"]["enum"]:
        yield Mutant(f"promises.{key}-broken", {"promises": {key: False}}, key.split("_")[0], {"key": key, "kept": False})
        if not profile["promises"].get(key):
            yield Mutant(f"promises.{key}-kept", {"promises": {key: True}}, key.split("_")[0], {"key": key, "kept": True})


def mutants_of(part):
    profile = load(part)
    sections = (accepted_opcodes, fields, commands, protection, security, identity, geometry, times, promises)
    return sorted((mutant for section in sections for mutant in section(profile)), key=lambda mutant: mutant.name)

"""A sparse profile expands the whole suite, and the chip that it describes passes."""
import random

import pytest
from mutant_chips import load
from support import PARTS, ROOT

ALL_PARTS = [*PARTS, "W25Q16JV"]


def omissions(part):
    """Patches that each take one thing out of the profile."""
    profile = load(part)
    for section in ("commands", "fields", "times", "waits", "promises", "accepted", "identity"):
        for key in set(profile[section]) - {"read", "program"}:
            yield f"{section}.{key}", {section: {key: None}}
    for section in ("protection", "sfdp", "qpi_dummy", "unstated"):
        if section in profile:
            yield section, {section: None}
    for key, command in profile["commands"].items():
        for fact in set(command) & {"suspendable", "bytes", "wraps", "continuous", "long_dummy"}:
            yield f"commands.{key}.{fact}", {"commands": {key: {fact: None}}}
        if "mode" in command:
            yield f"commands.{key}.mode", {"commands": {key: {"mode": None, "continuous": None, "dummy": 6, "long_dummy": None}}}
    high_fields = [key for key, entry in profile["fields"].items() if entry["bit"] // 8 == 1]
    no_security = {"security": None, "commands": dict.fromkeys(["read_security", "program_security", "erase_security"])}
    yield "security", no_security
    yield "second register", merge_patches(no_security, {
        "fields": dict.fromkeys(high_fields), "commands": {"read_status_high": None, "write_status_high": None,
                                                           "write_status": {"bytes": 1, "short_write_clears": []}}})
    yield "block protection", {"protection": None, "fields": {"BP": None, "CMP": None}, "commands": {"write_status": {"short_write_clears": []}}}
    yield "reset", {"commands": {"reset": None, "reset_enable": None}}
    yield "power-down", {"commands": {"power_down": None, "wake": None}}
    yield "suspend", {"commands": dict.fromkeys(["suspend", "resume", "suspend_alt", "resume_alt"])}


def merge_patches(first, second):
    if not isinstance(first, dict) or not isinstance(second, dict):
        return first and second
    return {**first, **{key: merge_patches(first[key], value) if key in first else value for key, value in second.items()}}


def sparse_profiles():
    for part in ALL_PARTS:
        patches = dict(sorted(omissions(part)))
        yield from (pytest.param(part, patch, id=f"{part}-{name}") for name, patch in patches.items())


def applicable(patch, profile):
    """Without the removals of what the part does not have."""
    return {key: applicable(value, profile.get(key, {})) if isinstance(value, dict) else value
            for key, value in patch.items() if value is not None or key in profile}


def profile_file(fast, part, patch):
    """Its name is its own, so that the part's literal tests stay out."""
    return fast.file({"format": 1, "extends": part, "name": "sparse", **applicable(patch, load(part))})


def assert_accepted_means_expanded(fast, path):
    checked = fast("check", path)
    assert "shipped tests" not in checked.stderr, checked.stderr
    return checked.returncode == 0


@pytest.mark.sweep(12)
@pytest.mark.parametrize("part, patch", sparse_profiles())
def test_profile_without_one_thing_expands_the_suite(fast, part, patch):
    assert_accepted_means_expanded(fast, profile_file(fast, part, patch))


@pytest.mark.sweep(1)
@pytest.mark.parametrize("seed", range(40))
def test_profile_without_several_things_passes_on_its_own_model(fast, seed):
    part, noise = ALL_PARTS[seed % len(ALL_PARTS)], random.Random(seed)
    patch = {"sfdp": None, "commands": {"read_sfdp": None}}  # the tables would still claim what is taken out
    choices = [patch for name, patch in sorted(omissions(part)) if not name.startswith(("accepted", "times", "sfdp"))]
    for choice in noise.sample(choices, 6):
        if assert_accepted_means_expanded(fast, profile_file(fast, part, merge_patches(patch, choice))):
            patch = merge_patches(patch, choice)
    run = fast.run("--seed", seed, part=profile_file(fast, part, patch))
    assert run.status == 0, (patch, [(name, test["reason"]) for name, test in run.tests.items() if test["verdict"] not in ("pass", "skip")][:3])


@pytest.mark.sweep(2)
@pytest.mark.parametrize("part, patch", [
    ("HK25Q16", {"commands": {"read_dual_io": {"mode": None, "continuous": None, "dummy": 4, "long_dummy": 8}}}),
    ("FT25H16", {"commands": {"read_status_high": None, "status_2": {"opcode": "35", "role": "read_register", "register": 1}}}),
    ("FT25H16", dict(omissions("FT25H16"))["second register"]),
    ("P25D16H", {"identity": {"device": None}}),
    ("HK25Q16", {"commands": {"set_read_parameters": None, "read_wrapped": None}}),
    ("W25Q16JV", {"protection": {"rows": {"00001": "1E0000-1FFFFF"}}}),
    ("HK25Q16", {"protection": {"rows": {**dict.fromkeys(load("HK25Q16")["protection"]["rows"]), "xxxx0": "none", "xxxx1": "all"}}}),
    ("P25D16H", {"geometry": {"programs_once": True}}),
    ("W25Q16JV", {"protection": {"rows": {"xx11x": None, "xx111": "all", "0x110": "all", "1x110": "unstated"}, "chip_erase_at": ["0xx000"]}}),
    ("HK25Q16", {"fields": {"QE": {"default": 1}, "DC": {"default": 1}}, "sfdp": None, "commands": {"read_sfdp": None}}),
    ("HK25Q16", {"waits": {"resume_to_suspend": "64us"}}),
    ("P25D16H", {"geometry": {"size": 131072}, "protection": None, "sfdp": None, "commands": {"read_sfdp": None}}),
])
def test_unusual_part_passes_on_its_own_model(fast, part, patch):
    path = profile_file(fast, part, patch)
    assert fast("check", path).returncode == 0
    run = fast.run(part=path)
    assert run.status == 0, run.output


def test_barest_profile_expands_the_suite(nq):
    assert nq("check", ROOT / "rtl/example/tiny_flash.json").returncode == 0


def test_check_refuses_a_profile_that_the_suite_cannot_use(nq):
    path = nq.file({"format": 1, "extends": "FT25H16", "commands": {"write_enable": None, "wren": {"opcode": "06", "role": "write_enable"}}})
    done = nq("check", path)
    assert done.returncode == 2 and done.stderr.startswith(f"norqual: {path}: the profile") and "write_enable" in done.stderr

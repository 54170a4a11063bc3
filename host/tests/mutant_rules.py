"""Why a mutant may pass. docs/suite.md states the same rules.

A mutant that the datasheet allows must pass, or the suite raises a false alarm. So a rule cannot be wider than it should be.
"""
from dataclasses import dataclass
from typing import Callable

from mutant_chips import opcodes

WRITES = {"write_register", "program", "page_write", "erase", "erase_chip", "program_security", "erase_security"}
SUSPEND_STATES = {"suspending", "erase_suspend", "program_suspend"}
RULES = []


@dataclass
class Rule:
    name: str
    applies: Callable
    must_pass: bool


def rule(name, *sections, must_pass=True):
    """Registers a test on the facts of the mutants of these sections."""
    def register(test):
        def applies(profile, mutant, level):
            return mutant.name.split(".")[0] in sections and test(profile, level=level, **mutant.facts)
        RULES.append(Rule(name, applies, must_pass))
        return test
    return register


def rule_for(profile, mutant, level):
    return next((entry for entry in RULES if entry.applies(profile, mutant, level)), None)


def is_listed(profile, key, state, command):
    return command["opcode"] in opcodes(profile, key, state)


UNSTATED = "allowed: the datasheet is silent or contradicts itself"
MORE = "allowed: the chip serves more than the host may ask"
SAME = "allowed: it does what the true part does"
BEYOND = "not tested: beyond what a bench can show"


@rule(UNSTATED, "accepted")
def state_is_unstated(profile, state, command, **_):
    return is_listed(profile, "unstated", state, command)


@rule(SAME, "accepted")
def command_has_nothing_to_act_on(profile, state, change, command, **_):
    role = command["role"]
    idle_here = {
        "busy": {"resume", "write_enable", "write_disable"},  # WEL may have either value until the write ends
        "suspending": {"suspend", "resume"},
        "erase_suspend": {"suspend"},
        "program_suspend": {"suspend", "write_disable"},
        "power_down": {"suspend", "resume", "power_down", "reset", "reset_enable"},  # a reset needs both of its commands
        "qpi": set(),
    }
    leaves_qpi_alone = role == "mode_reset" and "enter_qpi" not in profile["commands"]
    return role == "nop" or leaves_qpi_alone or role in idle_here[state]


@rule(SAME, "accepted")
def write_cannot_be_enabled(profile, state, command, **_):
    """The suspend has cleared WEL, and 06h is refused."""
    enable = profile["commands"]["write_enable"]
    return state == "program_suspend" and command["role"] in WRITES and not is_listed(profile, "accepted", state, enable)


@rule(MORE, "accepted")
def table_binds_the_host(profile, state, change, command, **_):
    """The QPI and suspend tables promise what works. They forbid a suspended chip only the writes that they leave out, and 06h."""
    if change == "removed":
        return False
    if state == "suspending" and all(is_listed(profile, "accepted", later, command) for later in SUSPEND_STATES - {state}):
        return True
    forbidden = command["role"] in WRITES or (command["role"] == "write_enable" and state == "program_suspend")
    return state == "qpi" or (state in SUSPEND_STATES and not forbidden)


@rule(BEYOND, "accepted", must_pass=False)
def low_signal_on_a_low_line(profile, state, command, level, **_):
    """An idle chip drives SO low after 25h, and a line that floats low reads the same."""
    return command["role"] == "busy_signal" and level == "float-low" and state not in ("busy", "suspending")


@rule(UNSTATED, "sfdp")
def byte_is_observed(profile, address, **_):
    spans = (span.split("-") for span in profile["sfdp"].get("observed", []))
    return any(int(first, 16) <= address <= int(last, 16) for first, last in spans)


@rule(UNSTATED, "promises")
def promise_is_not_made(profile, key, **_):
    return not profile["promises"].get(key)

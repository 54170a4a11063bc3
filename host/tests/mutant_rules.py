"""Why a mutant may pass. docs/suite.md states the same rules.

A mutant that the datasheet allows must pass, or the suite raises a false alarm. So a rule cannot be wider than it should be.
"""
from dataclasses import dataclass
from typing import Callable

from mutant_chips import nanoseconds, opcodes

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


@rule(UNSTATED, "commands")
def rollover_is_not_promised(profile, command, fact, **_):
    address_lanes, data_lanes = command.get("lanes", "1-1-1").split("-")[1:]
    is_plain = address_lanes == data_lanes and "alignment" not in command
    return fact == "rolls_over" and not command.get("rolls_over", is_plain and profile["promises"].get("read_rolls_over"))


@rule(UNSTATED, "commands")
def suspend_of_a_like_write(profile, command, fact, value, **_):
    """The datasheets call these similar to a program or an erase, and do not say whether that goes for a suspend."""
    return fact == "suspendable" and value and command["role"] in ("page_write", "program_security", "erase_security")


@rule(UNSTATED, "commands")
def clocks_before_the_busy_signal(profile, command, fact, value, **_):
    return command["role"] == "busy_signal" and fact == "dummy" and value <= 8


@rule(UNSTATED, "fields")
def lock_down_after_a_reset(profile, key, fact, value, **_):
    return (key, fact, value) == ("SRP1", "kind", "volatile")


@rule(MORE, "commands")
def qpi_command_in_spi_mode(profile, fact, **_):
    return fact == "qpi_only"


@rule(SAME, "commands")
def change_has_no_effect(profile, command, fact, value, **_):
    """Any unknown opcode does what 00h does, and what FFh does outside QPI mode. No write is carried out while SRP1 is set."""
    does_nothing = command["role"] == "nop" or (command["role"] == "mode_reset" and "enter_qpi" not in profile["commands"])
    changed = set(value) ^ set(command.get(fact, [])) if fact == "short_write_clears" else None
    return (fact == "opcode" and does_nothing) or changed == {"SRP1"}


@rule(SAME, "fields")
def power_up_ends_a_lock_down(profile, key, fact, **_):
    return (key, fact) == ("SRP1", "default")


@rule(SAME, "fields")
def end_of_the_write_clears_wel(profile, key, fact, value, **_):
    return (key, fact) == ("WEL", "kind") and value != "fixed" and "volatile_enable" not in profile["commands"]


@rule(UNSTATED, "waits")
def wait_is_not_stated(profile, key, stated_ns, **_):
    return not stated_ns and key in ("power_off", "erase_progress", "program_progress", "reset_in_register_write")


@rule(SAME, "promises")
def promise_has_no_subject(profile, key, **_):
    return key == "suspend_bits_certain" and "SUS_PROGRAM" not in profile["fields"]


@rule(SAME, "waits")
def writes_work_within_tvsl(profile, key, wait_ns, **_):
    return key == "write_inhibit" and wait_ns <= nanoseconds(profile["times"]["tVSL"]["max"])


@rule(BEYOND, "commands", "identity", must_pass=False)
def unique_id_is_not_known(profile, fact=None, command=None, **_):
    """An ID that is shifted by a clock, or whose halves are alike, looks like any other."""
    return fact == "unique_id_bytes" or (fact == "dummy" and command["role"] == "read_unique_id")


@rule(BEYOND, "waits", must_pass=False)
def change_is_below_a_microsecond(profile, stated_ns, wait_ns, **_):
    return wait_ns - stated_ns < 1000


@rule(BEYOND, "accepted", must_pass=False)
def frame_outlasts_the_latency(profile, state, command, **_):
    return state == "suspending" and command["role"] in WRITES and nanoseconds(profile["times"]["tSUS"]["max"]) <= 2000


@rule(BEYOND, "accepted", "commands", must_pass=False)
def clock_limit_only(profile, command, **_):
    """A3h only raises a clock limit, and reports list the highest clock rates as not tested."""
    return command["role"] == "high_speed"

"""A user's vector sends the same frames as it did with the released procedures, whatever names it uses."""
import json
import re

import pytest
from support import DATA, PARTS, ROOT

RELEASED = json.loads((DATA / "procedures-0.2.0.json").read_text())["procedures"]
SHIPPED, FOR_ROLES = (json.loads((ROOT / f"vectors/procedures/{name}.json").read_text())["procedures"] for name in ("common", "roles"))
ID = {"send": "9F", "read": 3, "observe": "id"}

# Procedures, the condition under which a part can take them, and their arguments. `c` is each command in turn.
CALLS = [
    ("arm send unchanged changed start_suspendable", "1", {"command": "=c"}),
    ("arm send unchanged changed start_suspendable", "c.writes", {"command": "=c", "at": 0x12300}),
    ("send", "c.writes", {"command": "=c", "extra_clocks": 3, "keep": 0x200}),
    ("arm_reply ask enable_lanes end_mode_bits", "1", {"command": "=c"}),
    ("ask", "1", {"command": "=c", "outcome": "ignored"}),
    ("ask", "1", {"command": "=c", "outcome": "mine"}),
    ("check_suspended", "c.suspendable", {"command": "=c"}),
    ("write program", "c.role == 'program'", {"with": "=c", "at": "0010F0", "data": "=pattern(1, 300)"}),
    ("erase", "c.size", {"with": "=c", "at": "001234"}),
    ("check_erase_extent", "c.role == 'erase'", {"with": "=c", "size": "=c.size"}),
    ("write_registers", "c.role == 'write_register'", {"with": "=c", "bits": 0x1234}),
    ("erase_range verify_blank", "c.name == 'read'", {"at": "001FF0", "size": 32}),
    ("verify prepare", "c.name == 'read'", {"at": "001FFF", "data": "A5 3C"}),
    ("check_registers", "c.name == 'read'", {"bits": 0x4214}),
    ("prepare_security", "c.name == 'read_security'", {"register": "=security[0]", "data": "A5"}),
    ("enter_qpi", "c.name == 'enter_qpi'", {"dummy_setting": 2, "wrap_setting": 1}),
    ("exit_qpi", "c.name == 'enter_qpi'", {}),
    ("suspend resume check_not_suspended", "c.name == 'suspend'", {}),
    ("answers still_busy power_off power_cycle reset power_down wake", "c.name == 'reset'", {}),
]


def frames(fast, part, **file):
    tests = [{"id": f"{name}.{row}.{{c.name}}", "for": {"c": "=cmd"}, "if": condition, "steps": [{"do": name, **arguments}, ID]}
             for row, (names, condition, arguments) in enumerate(CALLS) for name in names.split()]
    done = fast("show", "--full", "--part", part, "--vectors", fast.file({"format": 1, "tests": tests, **file}), "*")
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def names_bound_in(node):
    if isinstance(node, dict):
        own = {name for key in ("let", "for", "parameters") for name in node.get(key, {})}
        return own | names_bound_in(list(node.values()))
    return set().union(*map(names_bound_in, node)) if isinstance(node, list) else set()


def test_released_procedures_keep_their_parameters():
    assert {name for names, _, _ in CALLS for name in names.split()} == set(RELEASED)
    for name, procedure in RELEASED.items():
        assert SHIPPED[name].get("parameters") == procedure.get("parameters"), name


@pytest.mark.parametrize("part", [*PARTS, "W25Q16JV"])
def test_released_procedures_keep_their_frames(fast, part):
    """But for the bytes that they programmed twice. The next test shows that those calls still work."""
    def others(lines):
        tests = "\n".join(lines).split("\n\n")
        sends_data = r"(send|changed|start_suspendable)\.\d+\.(program|page_write|set_)"
        return [test for test in tests if not re.match(sends_data + "|check_erase_extent", test)]

    shipped = others(frames(fast, part))
    assert len(shipped) > 200 and shipped == others(frames(fast, part, procedures=RELEASED))


@pytest.mark.parametrize("own", [[], ["send"], ["arm"], ["arm", "send", "changed", "unchanged"]])
def test_program_works_beside_a_users_copy_of_a_released_procedure(fast, own):
    arm, send, changed, unchanged = ({"do": name, "command": "=cmd.program"} for name in ("arm", "send", "changed", "unchanged"))
    tail = {"do": "verify", "at": "=part.middle + 8", "data": "=pattern(2, part.page - 8)"}
    steps = [arm, send, {"ready": True}, unchanged, {"cmd": "write_enable"}, send, {"ready": True}, changed, tail]
    file = fast.file({"format": 1, "procedures": {name: RELEASED[name] for name in own}, "tests": [{"id": "t", "steps": steps}]})
    assert fast.run(file).status == 0


def test_a_users_names_do_not_reach_the_shipped_procedures(fast):
    procedures = {name: {"steps": [{"send": "F1"}]} for name in {*SHIPPED, *FOR_ROLES} - set(RELEASED)}
    variables = names_bound_in([SHIPPED, FOR_ROLES]) | {"align", "field_value", "flipped", "target", "returns", "harmless_bits"}
    assert frames(fast, "HK25Q16", procedures=procedures, parameters=dict.fromkeys(variables, 7)) == frames(fast, "HK25Q16")


def test_a_user_calls_and_replaces_procedures_as_before(fast):
    def shown(steps, **procedures):
        file = fast.file({"format": 1, "procedures": procedures, "tests": [{"id": "t", "steps": [*steps, ID]}]})
        return fast("show", "--part", "ZD25Q16C", "--vectors", file, "t")

    mine = {"parameters": {"at": 0, "data": 0}, "steps": [{"send": "F1 F2"}]}
    assert "F1 F2" in shown([{"do": "erased"}], erased=mine).stdout
    assert "F1 F2" in shown([{"do": "arm", "command": "=cmd.program"}], prepare=mine).stdout
    assert "the name of a procedure" in shown([{"do": "arm_security"}]).stderr


@pytest.mark.parametrize("expression, outcome", [
    ("field_value(field.BP, 0x4016)", "observe 5 "),
    ("field_bits(field.BP, 5)", "observe 20 "),
    ("register_mask(1, 2)", f"observe {0xFFFF00} "),
    ("single_bit(10)", "observe 1024 "),
    ("align(0x1FFF, 0x1000)", "observe 4096 "),
    ("one_of('b', ['a', 'B']) * 10 + one_of(3, [1, 2])", "observe 10 "),
    ("field_value(part, 1)", "expected a register field"),
    ("field_bits(security, 1)", "expected a register field"),
    ("field_bits(2, 1)", "expected field_bits(field, value), found a number"),
    ("register_mask(-1, 1)", "expected up to 4 registers"),
    ("single_bit(63)", "out of range"),
    ("align(1, 0)", "expected a positive size"),
    ("one_of(1, 1)", "expects a list"),
])
def test_functions(nq, expression, outcome):
    done = nq("show", "--part", "ZD25Q16C", "--vectors", nq.vectors([{"observe": "o", "value": "=" + expression}]), "t0")
    assert outcome in done.stdout + done.stderr


def test_a_long_vector_of_calls_stays_within_the_limit(fast):
    steps = [{"for": {"n": "=range(0, 60000)"}, "steps": [{"do": "ask", "command": "=cmd.read_jedec_id"}]}]
    assert fast("check", "--part", "ZD25Q16C", fast.vectors(steps)).returncode == 0

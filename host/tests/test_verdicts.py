"""No vector passes a slow chip or a wrong reply, and one cause is one failure."""
import json
import random

import pytest
from support import DATA, PARTS, Bench, one_byte_status_write, scaled

WREN, ERASE, PROGRAM = {"cmd": "write_enable"}, {"cmd": "sector_erase", "at": 0}, {"cmd": "program", "at": "001000", "data": "00"}
READY, ANSWERS, WAKE = {"ready": True}, {"do": "answers"}, {"cmd": "wake", "dummy": 0}
SLOW_ERASE = ["--set", "tSE=30ms"]


def test_measure_counts_from_the_command(nq):
    run = nq.run(DATA / "vectors/measure-after-status.json", *SLOW_ERASE)
    [time] = run.measurements("tSE")
    assert run.status == 1 and time["low_ns"] <= 30e6 <= time["high_ns"] < 30.1e6


def test_bisect_needs_a_chip_that_slept(nq):
    run = nq.run(DATA / "vectors/bisect-never-asleep.json", "--set", "tRES1=5ms")
    assert run.status == 4 and "nothing shows" in run.tests["t"]["reason"]


def test_same_is_judged_after_its_save(nq):
    assert nq.run(DATA / "vectors/same-with-retry.json").status == 4
    again = [{"send": "9F", "read": 1, "save": "x"}, READY, {"send": "9F", "read": 3, "save": "x"},
             {"send": "9F", "read": 3, "same": "x", "else": "retry"}, ANSWERS]
    assert nq.steps(again).status == 0


@pytest.mark.parametrize("steps, said", [
    ([WREN, ERASE, {"measure": "tCE"}], "expected tSE, which is the time of 20h"),
    ([WREN, ERASE, {"measure": "tSUS"}], "expected tSE"),
    ([WREN, {"measure": "tW"}], "expected a command that starts tW"),
    ([WREN, ERASE, {"do": "reset"}, {"measure": "tSE"}], "no reset"),
    ([WREN, ERASE, {"cmd": "suspend"}, {"measure": "tSE"}], "resume the operation first"),
    ([WREN, PROGRAM, WREN, ERASE, {"measure": "tSE"}, {"measure": "tPP"}], "both measured"),
    ([{"bisect": "tVSL", "setup": [{"do": "power_down"}, WAKE], "probe": [ANSWERS]}], "starts tVSL"),
    ([{"bisect": "tRES2", "setup": [{"do": "power_down"}, WAKE], "probe": [ANSWERS]}], "starts tRES2, found none"),
    ([{"bisect": "tRES1", "setup": [{"do": "power_down"}, {"cmd": "wake", "read": 1}], "probe": [ANSWERS]}], "starts tRES1, found none"),
])
def test_symbol_must_belong_to_the_command(nq, steps, said):
    run = nq.steps(steps)
    assert run.status == 2 and said in run.output


def tres1(setup, probe=(ANSWERS,)):
    return {"bisect": "tRES1", "setup": list(setup), "probe": list(probe), "cleanup": [{"wait": "20ms"}]}


def bisect(symbol, setup, probe=ANSWERS):
    return [{"bisect": symbol, "setup": setup, "probe": [probe], "cleanup": [{"wait": "40ms"}]}]


ASLEEP, SUSPEND, RESUME, IDLE = {"do": "power_down"}, {"cmd": "suspend"}, {"cmd": "resume"}, {"check": {"WIP": 0}}
RESET, NOT_12H = [{"cmd": "reset_enable"}, {"cmd": "reset"}], {"send": "9F", "expect_not": "12"}
MISLEADING = {
    "ignored resume": (SLOW_ERASE, [WREN, ERASE, {"wait": "1ms"}, SUSPEND, RESUME, {"measure": "tSE"}]),
    "suspend after an ignored resume": (["--set", "tSUS=1ms"], [WREN, ERASE, SUSPEND, {"wait": "970us"}, RESUME, SUSPEND, {"measure": "tSUS"}]),
    "write that ends by itself": (["--set", "tSUS=1ms", "--set", "tSE=5ms"], [WREN, ERASE, {"wait": "4980us"}, SUSPEND, {"measure": "tSUS"}]),
    "bisected erase that a program hid": ([*SLOW_ERASE, "--set", "tPP=100us"], bisect("tSE", [WREN, PROGRAM, WREN, ERASE], IDLE)),
    "bisected erase that a reset ends": (SLOW_ERASE, bisect("tSE", [WREN, ERASE, *RESET], IDLE)),
    "bisected erase that is suspended": (SLOW_ERASE, bisect("tSE", [WREN, ERASE, SUSPEND], IDLE)),
    "power that never went off": (["--set", "tVSL=5ms"], bisect("tVSL", [{"pin": "vcc", "level": 1}, *RESET])),
    "reset of a sleeping chip": (["--set", "tRST=5ms"], bisect("tRST", [ASLEEP, {"cmd": "reset"}, WAKE])),
    "deaf from a reset, not from sleep": (["--set", "tRES1=5ms", "--set", "tRST=3us"], bisect("tRES1", [*RESET, WAKE])),
    "second wake after a command": (["--set", "tRES1=100us"], bisect("tRES1", [ASLEEP, WAKE, {"wait": "97us"}, {"cmd": "write_disable"}, WAKE])),
    "still deaf from the trial before": (["--set", "tRST=122us"], [{"bisect": "tRST", "setup": RESET, "probe": [NOT_12H]}]),
    "falling asleep from the trial before": (["--set", "tDP=3585ns"], [
        {"bisect": "tDP", "setup": [{"cmd": "power_down"}], "probe": [{"check": {"WEL": 0}}]}]),
    "deaf from the clean-up's wake": (["--set", "tRST=500us", "--set", "tRES1=4.5us"], [
        {"bisect": "tRST", "setup": RESET, "probe": [ANSWERS], "cleanup": [{"wait": "2ms"}, ASLEEP, WAKE]}]),
    "deaf from the clean-up's reset": (["--set", "tRES1=500us", "--set", "tRST=5us"], [
        {"bisect": "tRES1", "setup": [{"cmd": "power_down"}, WAKE], "probe": [ANSWERS],
         "cleanup": [{"wait": "20ms"}, WAKE, {"wait": "20ms"}, *RESET]}]),
    "power-down that a waking chip ignores": (["--set", "tDP=500us"], bisect("tDP", [ASLEEP, {"wait": "2ms"}, WAKE, {"cmd": "power_down"}])),
    "write enable that is not the timed frame": (["--set", "tPUW=5ms"], bisect("tPUW", [{"do": "power_off"}, {"pin": "vcc", "level": 1}])),
    "register write that never ran": (["--set", "tRSTW=50ms"], bisect("tRSTW", [{"send": "01 00 00"}, *RESET])),
    "hold before the probe's opcode": (["--set", "tRES1=100us"], bisect("tRES1", [ASLEEP, WAKE], {
        "send": "9F", "expect": "BA 60 15", "hold": {"after": 0, "clocks": 4700}})),
    "WEL that outlived the power": (["--set", "tPUW=40ms"], [{
        "bisect": "tPUW", "setup": [{"wait": "60ms"}, WREN, {"pin": "vcc", "level": 0}, {"pin": "vcc", "level": 1}],
        "probe": [WREN, {"check": {"WEL": 1, "WIP": 0}}]}]),
    "wake after the other kind": (["--set", "tRES1=5ms"], bisect("tRES1", [ASLEEP, {"cmd": "wake", "read": 1}, WAKE])),
    "second erase": (SLOW_ERASE, [WREN, ERASE, {"wait": "15ms"}, WREN, ERASE, {"measure": "tSE"}]),
    "unknown frame": (SLOW_ERASE, [WREN, ERASE, {"wait": "15ms"}, {"send": "F1"}, {"measure": "tSE"}]),
    "erase that a program hid": (SLOW_ERASE, [WREN, PROGRAM, WREN, ERASE, {"measure": "tSE"}]),
    "resumed": (SLOW_ERASE, [WREN, ERASE, {"wait": "15ms"}, {"do": "suspend"}, {"cmd": "resume"}, {"wait": "5us"}, {"measure": "tSE"}]),
    "second suspend": (["--set", "tSUS=60us"], [WREN, ERASE, {"cmd": "suspend"}, {"wait": "30us"}, {"cmd": "suspend"}, {"measure": "tSUS"}]),
    "poll that the chip cannot hear": ([*SLOW_ERASE, "--vary", "float-low"], [
        {"do": "prepare", "at": 0, "data": "00"}, WREN, ERASE, {"bus": {"qpi": True}}, {"measure": "tSE"}, {"bus": {"qpi": False}},
        {"wait": "40ms"}, {"do": "verify_blank", "at": 0, "size": 1}]),
    "asleep only once": (["--set", "tRES1=7us"], [ASLEEP, tres1([WAKE])]),
    "second wake": (["--set", "tRES1=1ms"], [tres1([ASLEEP, WAKE, {"wait": "999us"}, WAKE])]),
    "probe that holds on any chip": (["--set", "tRES1=5ms", "--vary", "float-low"], [tres1([ASLEEP, WAKE], [{"check": {"WIP": 0}}])]),
    "wait inside the probe": (["--set", "tRES1=1ms"], [tres1([ASLEEP, WAKE], [{"cmd": "write_disable"}, {"wait": "997us"}, ANSWERS])]),
}


@pytest.mark.sweep(12)
@pytest.mark.parametrize("case", MISLEADING)
def test_misleading_vector_does_not_pass(nq, case):
    chip, steps = MISLEADING[case]
    part = nq.file({"format": 1, "extends": "ZD25Q16C", "waits": {"write_inhibit": "1ms"}})
    assert nq.steps(steps, *chip, part=part).verdicts["t0"] in ("fail", "inconclusive", "error")


@pytest.mark.parametrize("chip, steps", [
    ([], [WREN, PROGRAM, {"wait": "2.5ms"}, WREN, PROGRAM, {"measure": "tPP"}]),
    ([], [WREN, ERASE, WREN, PROGRAM, {"measure": "tSE"}]),
    ([], [WREN, ERASE, {"wait": "1ms"}, {"cmd": "suspend"}, {"measure": "tSUS"}, {"cmd": "resume"}, {"wait": "5us"}, {"measure": "tSE"}]),
    ([], bisect("tSE", [WREN, ERASE], IDLE)),
    (["--set", "tRES1=1ns"], [tres1([ASLEEP, WAKE])]),
    (["--set", "tRST=1ns"], [{"bisect": "tRST", "setup": [{"cmd": "reset_enable"}, {"cmd": "reset"}], "probe": [ANSWERS]}]),
])
def test_sound_chip_still_passes(nq, chip, steps):
    assert nq.steps(steps, *chip).status == 0


def test_another_origin_does_not_shorten_a_time(nq):
    steps = [WREN, {"send": "C7"}, {"check": {"WIP": 1}}, {"wait": "29980us"}, SUSPEND, {"measure": "tSUS"}, {"measure": "tCE"}]
    [time] = nq.steps(steps, "--set", "tCE=30ms").measurements("tCE")
    assert time["verdict"] != "pass" and time["high_ns"] >= 30e6


LIMITS_NS = {"tPP": 3e6, "tSE": 20e6, "tBE32": 20e6, "tW": 10e6, "tSUS": 45e3, "tDP": 2e3, "tRES1": 5e3, "tRST": 50e3, "tVSL": 350e3}
STARTERS = {"tPP": PROGRAM, "tSE": {"send": "20 000000"}, "tBE32": {"cmd": "block_erase_32k", "at": 0}, "tW": {"send": "01 00 00"}}
WRONG_REPLY = ["--fault", "device-id-wrong"]


def random_steps(noise, scale_ns, most=3):
    """Steps of every kind that any chip passes, or that only take time."""
    def wait():
        return {"wait": f"{int(noise.uniform(0, scale_ns))}ns"}
    kinds = [
        wait, wait, wait, lambda: {"send": "05", "read": 1}, lambda: {"cmd": "read_status", "read": 2, "save": "s"}, lambda: {"send": "F1"},
        lambda: {"pin": "wp", "level": 1}, lambda: {"observe": "o", "fields": ["WIP"]}, lambda: {"assert": "1", "says": "true"},
        lambda: {"bus": {"mode": noise.choice([0, 3])}}, lambda: {"let": {"n": 1}}, lambda: WREN,
        lambda: {"for": {"i": [1, 2]}, "steps": random_steps(noise, scale_ns / 2, 1)}, lambda: {"if": "0", "ready": True}]
    return [noise.choice(kinds)() for _ in range(noise.randint(0, most))]


def random_measure(noise, symbol):
    limit_ns = LIMITS_NS[symbol]
    start = [WREN, STARTERS[symbol]] if symbol != "tSUS" else [WREN, ERASE, {"wait": "1ms"}, {"cmd": "suspend"}]
    detours = [[], [], [], [READY], [{"check": {"WIP": 1}, "else": "retry"}], start[-2:], [WREN, noise.choice(list(STARTERS.values()))],
               [{"do": "suspend"}, RESUME, {"wait": "2us"}], [SUSPEND, RESUME], [RESUME, SUSPEND]]
    before = noise.choice([[], [{"set": {"BP": 0}}], [{"do": "prepare", "at": 0, "data": "00"}], [WREN, noise.choice(list(STARTERS.values()))]])
    return [*before, *random_steps(noise, limit_ns), *start, *random_steps(noise, limit_ns / 2), *noise.choice(detours),
            *random_steps(noise, limit_ns / 3), {"measure": symbol, "screen": noise.random() < 0.3}, READY,
            *noise.choice([[], [{"do": "verify_blank", "at": 0, "size": 1}]])]


def random_bisect(noise, symbol):
    cause, command = {"tDP": ([], [{"cmd": "power_down"}]), "tRES1": ([ASLEEP], [WAKE]), "tRST": ([], [{"cmd": "reset_enable"}, {"cmd": "reset"}]),
                      "tVSL": ([{"do": "power_off"}], [{"pin": "vcc", "level": 1}])}[symbol]
    wait = {"wait": f"{int(noise.uniform(0, 1.5 * LIMITS_NS[symbol]))}ns"}
    check = {"cmd": "read_jedec_id", "expect_not": "BA 60 15"} if symbol == "tDP" else ANSWERS
    outside, inside = noise.choice([([], cause), ([], cause), (cause, []), ([], [])])
    setup = [*inside, *command, *noise.choice([[], [], [wait, *command], [wait, {"send": "05", "read": 1}]])]
    if noise.random() < 0.4:
        place = noise.randint(0, len(setup))
        setup[place:place] = noise.choice([RESET, [WAKE], [{"cmd": "wake", "read": 1}], [ASLEEP], [WREN], [WREN, PROGRAM]])
    probe = noise.choice([[check], [check], [{"send": "00"}, wait, check], [{"send": "9F", "expect_not": "12"}], [{"check": {"WEL": 0}}]])
    cleanup = noise.choice([[], [{"wait": "2ms"}]]) + ([{"wait": "50us"}, {"do": "wake"}] if symbol == "tDP" and noise.random() < 0.8 else [])
    return [*outside, {"bisect": symbol, "setup": setup, "probe": probe, "cleanup": cleanup}]


def random_reply_check(noise):
    """The device ID is 14h. A copy of that is put in the array, to save and compare."""
    ask = {"cmd": "wake"} if noise.random() < 0.5 else {"send": "AB 000000"}
    check = noise.choice([{"expect": "14"}, {"expect": "x4", "mask": "0F"}, {"read": 1, "same": "id"}, {"cases": {"a": "14"}, "must_match": True}])
    steps = [{**ask, **check, "else": noise.choice(["fail", "retry", "skip"])}, {"wait": "50us"}]
    if noise.random() < 0.3:
        steps = [{"bisect": "tRES2", "setup": [ASLEEP, steps[0]], "probe": [ANSWERS], "cleanup": [{"wait": "1ms"}]}]
    return [{"do": "prepare", "at": 0, "data": "14"}, {"cmd": "read", "at": 0, "read": 1, "save": "id"}, *random_steps(noise, 1e5), *steps,
            *random_steps(noise, 1e5), noise.choice([{"send": "AB 000000", "read": 1, "save": "id"}, READY]), {"wait": "50us"}, ANSWERS]


@pytest.mark.sweep(1)
@pytest.mark.parametrize("seed", range(60))
def test_no_random_vector_passes_a_bad_chip(fast, seed):
    noise, sound_passes, count = random.Random(seed), 0, 30
    for _ in range(count):
        symbol = noise.choice([*LIMITS_NS, None, None])
        if symbol:
            steps = (random_measure if symbol in (*STARTERS, "tSUS") else random_bisect)(noise, symbol)
            defect = ["--set", f"{symbol}={int(LIMITS_NS[symbol] * noise.uniform(1.01, 2.5))}ns"]
        else:
            steps, defect = random_reply_check(noise), WRONG_REPLY
        vectors, chip = fast.vectors({"id": "t", "keep_going": noise.random() < 0.5, "steps": steps}), ["--seed", noise.randrange(1000)]
        run = fast.run(vectors, *chip, *defect)
        assert run.status in (1, 2, 3, 4), json.dumps([chip, defect, steps])
        sound_passes += fast.run(vectors, *chip).status == 0
    assert sound_passes >= count // 5, "too few of the vectors could pass at all"


def problems(run):
    return [name for name, verdict in run.verdicts.items() if verdict in ("fail", "error")]


@pytest.mark.parametrize("part", scaled(["ZD25Q16C", "FT25H16"], [*PARTS, "W25Q16JV"]))
def test_ignored_two_byte_write_is_one_failure(fast, part):
    run = fast.run("--model", fast.file({"format": 1, "extends": part, **one_byte_status_write(part)}), part=part)
    owner = "register.length.2-after-06h"
    assert problems(run) == [owner] and "ignores a 2-byte 01h" in run.tests[owner]["reason"]
    assert {test.get("blocked_by") for test in run.tests.values()} == {None, owner} and run.verdicts["power.down.status"] == "pass"
    assert run.result["counts"]["pass"] > len(run.tests) / 2


@pytest.mark.parametrize("level", ["float-low", "float-high"])
def test_undriven_register_is_one_failure(fast, level):
    run = fast.run("--fault", "status-high-missing", "--vary", level)
    assert set(problems(run)) - {"register.delivery"} == {"register.read.35h"} and run.verdicts["program.page.02h"] == "pass"


def test_undriven_register_with_a_fixed_bit_is_one_failure(fast):
    run = fast.run("--fault", "status-high-missing", "--vary", "float-low", part="W25Q16JV")
    assert set(problems(run)) - {"register.delivery"} == {"register.read.35h"}


def test_stuck_bit_is_not_blamed_on_its_register(fast):
    run = fast.run("--model", fast.file({"format": 1, "extends": "ZD25Q16C", "fields": {"CMP": {"kind": "read-only"}}}))
    assert "no register write changes S14 (CMP)" in run.output and "undriven line does" not in run.output


def test_cause_is_reported_when_its_own_test_is_not_selected(nq):
    run = nq.run("--fault", "status-second-byte-dropped", "--only", "read.*")
    [failed] = problems(run)
    assert run.status == 1 and "only the first byte of a 2-byte 01h" in run.tests[failed]["reason"]


def test_locked_chip_is_one_error(fast):
    lock = {"id": "lock", "steps": [{"set": {"SRP0": 1, "SRP1": 1}}]}
    run = fast.run(fast.vectors(lock, *[[{"do": "prepare", "at": 0, "data": "00"}]] * 20, [ANSWERS]))
    assert run.status == 3 and problems(run) == ["t1"] and "are locked" in run.tests["t1"]["reason"] and run.verdicts["t21"] == "pass"
    bench = Bench(fast, kib=64)
    bench.fill(1, 0x180)
    assert problems(bench.run("--allow", "write")) == ["fitness"]


@pytest.mark.parametrize("time", ["200us", "5ms"])
def test_slow_reset_fails_as_a_slow_reset(fast, time):
    run = Bench(fast, kib=64).run("--allow", "write", "--only", "timing.tRST*", chip=["--set", f"tRST={time}"])
    assert run.status == 1 and problems(run) == ["timing.tRST.idle", "timing.tRST.erasing"]


def test_worst_sector_is_the_worst_time(fast):
    run = fast.run("--model", DATA / "profiles/tse-14ms.json", "--fault", "slow-sector")
    times = run.measurements("tSE")
    worst = max(times, key=lambda time: time["high_ns"])
    assert len(times) > 512 and worst["low_ns"] <= 14.7e6 <= worst["high_ns"] < 14.75e6 and " 26." in run.output
    fast("lot", run.folder, "--out", "lot")
    rows = {row["symbol"]: row for row in json.loads((fast.folder / "lot/lot.json").read_text())["times"]}
    assert rows["tSE"]["max_ns"] == worst["high_ns"]


@pytest.mark.parametrize("reset", [{"ends_held": True}, {"clocks": 9}, {"lanes": "4-4-4"}])
def test_reset_that_the_chip_drops_cannot_start_trstw(nq, reset):
    run = nq.steps(bisect("tRSTW", [WREN, {"send": "01 00 00"}, {"send": "66"}, {"send": "99", **reset}]), "--set", "tRSTW=40ms")
    assert run.status == 2 and "whole frames" in run.output

"""The FPGA boards: the emulated iCEBreaker, the proofs and the synthesised netlist."""
import json
import shutil

import pytest
from support import BUILD, PARTS, ROOT, Bench, call, scaled

WRITE = ["--allow", "write"]
ID_ONLY = ["--only", "identity.jedec"]


@pytest.mark.parametrize("part", scaled([], PARTS))
def test_verdicts_are_those_of_sim(fast, part):
    stats = fast.path("stats.json")
    run = Bench(fast, part, "icebreaker").run(*WRITE, "--fresh", chip=["--stats", stats])
    assert run.status == 0 and run.result["backup"]["restored"], run.output
    assert json.loads(stats.read_text())["violation"] is None
    differing = {name for name, verdict in fast.run(part=part).verdicts.items() if run.verdicts[name] != verdict}
    assert all("--allow irreversible" in run.tests[name]["reason"] for name in differing), differing
    assert run.verdicts["timing.tSUS.20h"] == "pass"


@pytest.mark.parametrize("time, verdict", [("1us", "pass"), ("3us", "fail")])
def test_two_microseconds_are_decided(fast, time, verdict):
    run = Bench(fast, "FT25H16", "icebreaker", kib=64).run(*WRITE, "--only", "timing.tSUS.20h", chip=["--set", f"tSUS={time}"])
    assert run.verdicts == {"timing.tSUS.20h": verdict}, run.output


def test_qpi_under_sanitizers(nq):
    run = Bench(nq, board="icebreaker", kib=64).run(*WRITE, "--only", "qpi.*read*")
    assert run.status == 0 and "skip" not in run.verdicts.values(), run.output


@pytest.mark.parametrize("part", ["ZD25Q16C", "P25D16H"])
def test_busy_signal_times_to_a_few_ticks(nq, part):
    [measurement] = nq.run("--only", "timing.tPP.signal", "--set", "tPP=1234567ns", part=part).measurements("tPP")
    assert measurement["low_ns"] <= 1234567 <= measurement["high_ns"] <= measurement["low_ns"] + 100


@pytest.mark.sweep(2)
@pytest.mark.parametrize("seed", range(200))
def test_noise_gives_the_right_result_or_a_bench_error(fast, seed):
    page = [{"send": "06"}, {"send": "20 000000"}, {"measure": "tSE"}, {"send": "03 000000", "expect": "FF FF"},
            {"send": "06"}, {"send": "02 000000", "data": "7E 7D"}, {"measure": "tPP"}, {"send": "03 000000", "expect": "7E 7D"}]
    slow = seed % 2
    bench = Bench(fast, board="icebreaker", kib=64)
    noise = [300, 3000, 6000, 20000][seed // 2 % 4]
    run = bench.run(*WRITE, fast.vectors(page, page),
                    chip=["--seed", seed, "--inject", f"noise={noise}", "--set", "tPP=3.5ms" if slow else "tPP=2ms"])
    assert run.status in (3, 1 if slow else 0) and (noise < 20000 or run.status != 3), run.output
    if run.status != 3:
        assert [failure["summary"][:3] for test in run.result["tests"] for failure in test.get("failures", [])] == ["tPP"] * 2 * slow


def test_missing_bitstream_says_how_to_load_it(nq):
    run = Bench(nq, board="icebreaker").run(*ID_ONLY, chip=["--inject", "no-bitstream"])
    assert run.status == 3 and "make load BOARD=icebreaker" in run.output


def test_wrong_baud_rate_gets_no_answer(fast):
    board = fast.file({**json.loads((ROOT / "boards/icebreaker.json").read_text()), "baud": 3000000})
    run = fast.run("--board", board, *ID_ONLY, under=[*Bench(fast, board="icebreaker").under(), fast.program])
    assert run.status == 3 and "3000000 baud" in run.output


def test_board_taken_for_a_plain_adapter_is_not_written(nq):
    run = nq.run("--board", "ft2232h", *WRITE, under=[*Bench(nq, board="icebreaker").under(), nq.program])
    assert run.status == 3 and "no chip answers" in run.output and "backup" not in run.result


def prove(block, mode, rtl=ROOT / "rtl"):
    return call(ROOT / "rtl/proofs/prove.sh", block, mode, rtl, timeout=1000)


@pytest.mark.parametrize("mode", scaled(["base"], ["base", "induction", "cover"]))
@pytest.mark.parametrize("block", ["sequencer", "link"])
def test_proof(block, mode):
    done = prove(block, mode)
    assert done.returncode == 0 and "Status: PASSED" in done.stdout, done.stdout + done.stderr


@pytest.mark.parametrize("block, file, sound, broken", scaled([], [
    ("sequencer", "nq_sequencer.v", "if (guard_q[GuardTicks-1]) state_q <= Deselect;", "state_q <= Deselect;"),
    ("sequencer", "nq_shifter.v", "write_i ? {lanes_i[1]", "!capture_i || lanes_i[0] ? {lanes_i[1]"),
    ("sequencer", "nq_sequencer.v", "else if (push_q && reply_length_o[11]) overflow_q <= 1'b1;", ""),
    ("sequencer", "nq_sequencer.v", "!drive_o ? 4'b0000 : ", ""),
    ("sequencer", "nq_sequencer.v", "instruction_q[2] && power_o;", "instruction_q[2];"),
    ("sequencer", "nq_sequencer.v", "{2{!start_i && !abandon_i}};", "{2{!start_i && !abandon_i}}; power_o <= !power_o;"),
    ("link", "nq_link.v", "if (!crc_good_q) begin", "if (!crc_good_q && !fresh_q) begin"),
    ("link", "nq_link.v", "sequence_q == expected_q && ", ""),
    ("link", "nq_link.v", "byte_valid_q && !payload_done_q;", "byte_valid_q;"),
]))
def test_proof_fails_on_a_broken_design(tmp_path, block, file, sound, broken):
    rtl = shutil.copytree(ROOT / "rtl", tmp_path / "rtl")
    source = (rtl / file).read_text()
    assert source.count(sound) == 1
    (rtl / file).write_text(source.replace(sound, broken))
    assert "Assert failed" in prove(block, "induction", rtl).stdout


def test_netlist_against_the_model(nq):
    steps = [{"send": "06"}, {"send": "20 000000"}, {"measure": "tSE"}, {"send": "06"}, {"send": "31 02"}, {"measure": "tW"},
             {"send": "06"}, {"send": "32 000000", "lanes": "1-1-4", "data": "A5 7E 7D 3C"}, {"measure": "tPP"},
             {"send": "EB 000000 00", "lanes": "1-4-4", "dummy": 4, "expect": "A5 7E 7D 3C FF"},
             {"send": "3B 000001", "lanes": "1-1-2", "dummy": 8, "expect": "7E 7D"}]
    done = call(BUILD / "netlist/run_netlist", nq.vectors(steps))
    result = json.loads(done.stdout)
    assert result["verdict"] == "pass"
    for measurement, true_ns in zip(result["tests"][0]["measurements"], [200_000, 50_000, 100_000], strict=True):
        assert measurement["low_ns"] <= true_ns <= measurement["high_ns"]

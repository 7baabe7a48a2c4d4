"""Frames that name their n and their parity: the options, the vectors and every bench."""

import json
import shutil
from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest

from irsfec import IRSCode, Reason, preset
from irsfec.codefile import load_code
from irsfec.rules.policy import Policy
from irsfec_cosim import check_core, cosimulate
from irsfec_cosim.bundle import write_bundle
from irsfec_cosim.judge.dumps import check_counts, check_output, check_status
from irsfec_cosim.regression import Bench, Ports, Regression, Traffic, isolate, run_bench
from irsfec_cosim.regression.stimulus import random_batch
from irsfec_cosim.vectors import directed_set, read_set, write_set
from irsfec_hdl import HardwareOptions, generate, status
from irsfec_hdl.export.design import build_cores
from irsfec_hdl.plan import Rules
from irsfec_hdl.ranges import CodeRange
from support.codes import random_range
from support.shell import shell
from support.simulators import assert_lint_is_silent, icarus

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")

CODE = IRSCode(m=4, n=13, k=(8, 8), poly=0x13)
RANGE = HardwareOptions(min_n=4, min_parity=2)
#: Through a gearbox, and with frames that take less time than the longest.
QUICK = replace(RANGE, beat=3, line_rate_n=8, counts=True, message_only=True)


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        (CODE, {"min_n": 14}, "min_n.*from 6 to 13"),
        (CODE, {"min_n": 5}, "min_n, for n - k = 5"),
        (CODE, {"min_parity": 6}, "min_parity.*from 1 to 5"),
        (CODE, {"min_parity": 0}, "min_parity"),
        (replace(CODE, k=(8, 9)), {"min_parity": 2}, "equal k"),
        (CODE, {"line_rate_n": 9}, "needs min_n"),
        (CODE, {"min_n": 9, "line_rate_n": 8}, "line_rate_n.*from 9 to 13"),
        (CODE, {"min_n": 9, "line_rate_n": 9, "erasures": True}, "with erasures"),
        (CODE, {"min_n": 6, "line_rate_n": 6, "beat": 8}, "beat 4, or line_rate_n 9"),
        (CODE, {"tkeep": True}, "needs m = 8"),
        (preset("c1"), {"min_n": 40}, "concatenated code cannot have min_n"),
        (preset("c1"), {"min_parity": 4}, "concatenated code cannot have min_parity"),
    ],
)
def test_what_cannot_be_built_is_refused_by_name(code, options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        generate(code, tmp_path, HardwareOptions(**options))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("erasures", [False, True])
@pytest.mark.parametrize("policy", [Policy("hybrid"), Policy("hybrid", 1e-5, 9)])
def test_the_tables_hold_the_rule_of_every_code(policy, erasures):
    codes = CodeRange(load_code("dvb,n=255,k=223,depth=4"), 64, 4)
    rules, weighed = Rules.of(codes, policy, erasures), 0
    for parity in codes.parities:
        for n in codes.lengths[parity % 3 :: 3]:
            code = codes.code_of(n, parity)
            needs = rules.needs[rules.kinds[parity]][n - rules.t_max[parity]]
            if not (rule := policy.rule(code, erasures)):
                least = code.m * (parity - policy.limit(code.t_max))
                assert least >= max(*needs["row"], *needs["scattered"][: code.t_max])
                continue
            weighed += 1
            assert needs["row"] == (rule.row,) and rule.enough <= rules.enough
            assert rules.zeros[parity][: len(rule.zeros)] == rule.zeros
            for key in ("scattered", "adjoining"):
                assert needs[key][: policy.limit(code.t_max)] == getattr(rule, key)
    assert weighed > 500


def test_a_set_changes_between_any_two_ends_of_the_ranges_and_opens_again(tmp_path):
    vectors = directed_set(CODE, 0, None, replace(RANGE, mode="hybrid", beat=3))
    named = [(code.n, code.parity[0]) for code in vectors.frame_codes]
    ends = {(13, 5), (13, 2), (4, 2), (4, 3), (6, 5)}
    assert set(named) > ends and set(pairwise(named)) >= set(permutations(ends, 2))
    frames = zip(*map(vectors.symbols, ("decoder_in", "decoder_out")), strict=True)
    for code, (received, out) in zip(vectors.frame_codes, frames, strict=True):
        assert (
            code.decode(received[:, : code.n], None, "hybrid").codeword == out[:, : code.n]
        ).all()
        assert not received[:, code.n :].any() and not out[:, code.n :].any()

    manifest = write_set(vectors, tmp_path, ["npz", "c"])
    assert (manifest["min_n"], manifest["min_parity"], manifest["risk"]) == (4, 2, None)
    assert read_set(tmp_path).frame_codes == vectors.frame_codes
    assert np.load(tmp_path / "vectors.npz")["codes_n"].tolist() == [n for n, _ in named]
    assert "irsfec_codes_parity[" in (tmp_path / "vectors.h").read_text()
    table = tmp_path / "codes.hex"
    table.write_text(table.read_text().replace("020004", "010004"))
    with pytest.raises(ValueError, match=r"codes\.hex: n = 4 with n - k = 1 is no code"):
        read_set(tmp_path)


def test_the_cases_have_every_parity_and_tell_each_bit_of_n_from_the_others():
    code = IRSCode(m=6, n=63, k=(55, 55), poly=0x43)
    codes = directed_set(code, options=HardwareOptions(min_n=12, min_parity=2)).frame_codes
    assert {own.parity[0] for own in codes} == set(range(2, 9))
    assert len({tuple(own.n >> bit & 1 for own in codes) for bit in range(6)}) == 6


@pytest.mark.parametrize("frames", [2, 3, 4, 7])
def test_a_few_frames_still_mix_codes(frames):
    codes = directed_set(CODE, frames=frames, options=HardwareOptions(min_n=6)).frame_codes
    assert len(codes) == frames and len(set(codes)) > 1


def test_such_a_set_is_not_for_a_core_of_one_code(tmp_path):
    write_set(directed_set(CODE, 0, 4, RANGE), tmp_path / "set")
    generate(CODE, tmp_path / "rtl")
    with pytest.raises(ValueError, match="min_n = 4, but the RTL"):
        cosimulate(vectors=tmp_path / "set", generated=tmp_path / "rtl")
    with pytest.raises(ValueError, match="a core for one code"):
        check_core(CODE, tmp_path / "rtl/irsfec_encoder.v", vectors=tmp_path / "set")


@pytest.mark.parametrize(
    "options",
    [
        pytest.param(QUICK, id="quick"),
        pytest.param(
            replace(RANGE, mode="hybrid", erasures=True), id="erasures", marks=pytest.mark.volume
        ),
    ],
)
def test_cosimulation_compares_every_stage(options):
    icarus()
    given = {name: value for name, value in vars(options).items() if value}
    result = cosimulate(CODE, sim="icarus", frames=24, **given)
    result.check()
    assert {"syndromes", "steps", "positions", "error_values"} <= {
        *result.as_json()["stages"]["decoder"]
    }


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    icarus()
    folder = tmp_path_factory.mktemp("bundle")
    options = replace(QUICK, tkeep=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "irsfec_cosim.vectors.build._EXPORTED_FRAMES", 50
        )  # The directed cases alone.
        manifest = write_bundle(replace(CODE, m=8, poly=0x11D), folder, options)
    assert_lint_is_silent(folder, manifest)
    return folder


def test_a_bundle_plays_them_and_its_dumps_pass_check(original, tmp_path):
    bundle = shutil.copytree(original, tmp_path / "copy")
    build = "iverilog -Wall -g2005 -o tb -f bench/icarus.f"
    failed, log = shell(f"{build} && vvp tb +dump=d", bundle)
    assert not failed and "PASS" in log and "warning" not in log, log
    vectors = read_set(bundle / "vectors")
    for found in (
        check_output(vectors, "encoder", bundle / "d_encoder.hex"),
        check_output(vectors, "decoder", bundle / "d_decoder.hex"),
        check_status(vectors, "decoder", bundle / "d_decoder_status.hex"),
        check_counts(vectors, "decoder", bundle / "d_decoder_counts.hex"),
    ):
        assert (found.matched, found.mismatches) == (len(vectors), [])

    # A core fails if it misreads n, or overlooks a byte that is not kept.
    top = bundle / "irsfec_encoder_top.v"
    sound = top.read_text()
    for good, bad, message in (
        ("(s_frame_n)", "(s_frame_n | 4'd1)", "FAIL encoder"),
        ("(s_axis_tkeep)", "(s_axis_tkeep | 3'd1)", "wrong-tlast"),
    ):
        top.write_text(sound.replace(good, bad))
        failed, log = shell(f"{build} && vvp tb +core=encoder", bundle)
        assert failed and message in log, log


def test_the_manifest_and_the_data_sheet_give_every_frames_timing(original):
    cores = json.loads((original / "manifest.json").read_text())["cores"]
    by_n = cores["decoder"]["by_n"]
    assert (by_n["min_n"], by_n["padded_n"], by_n["line_rate_n"]) == (4, 8, 8)
    assert by_n["frame_interval"] == [6, 6, 6, 6, 6, 6, 7, 8, 8, 9]
    assert by_n["latency"][-1] == cores["decoder"]["latency"] > by_n["latency"][0]
    assert cores["encoder"]["by_n"]["line_rate_n"] == 5
    sheet = (original / "irsfec_datasheet.md").read_text()
    assert "The shortest frame that the decoder takes at line rate has n = 8." in sheet


def test_by_default_a_short_frame_has_the_time_of_the_longest():
    (decoder,) = build_cores(CODE, RANGE, ["decoder"]).values()
    assert decoder.by_n["line_rate_n"] == 13 and set(decoder.by_n["frame_interval"]) == {13}
    assert set(decoder.by_n["latency"]) == {decoder.latency}


def test_a_code_out_of_range_is_flagged_and_a_wrong_frame_is_isolated_with_its_code(tmp_path):
    ports = Ports("decoder", CODE, replace(RANGE, mode="hybrid"))
    bench = Bench.generate(ports, tmp_path)
    total = run_bench(bench, 6000, 1)
    assert (total.frames, total.mismatch) == (6000, None)
    reasons = {Reason(status.unpack(word)["reason"]) for word in total.statuses}
    assert reasons == set(Reason) - {Reason.TOO_MANY_ERASURES}

    batch, wrong = random_batch(ports, np.random.default_rng(3), 50, faults=False), Regression()
    frame = next(i for i, own in enumerate(batch.ports) if i and own.n < CODE.n)
    batch.expected[frame, 1, 0] ^= 1
    wrong.check(bench, batch, Traffic(1))
    n, parity = batch.ports[frame].named
    assert wrong.mismatch.startswith(f"frame {frame}, with n = {n} and n - k = {parity}, column 1")
    assert isolate(ports, *wrong.culprit).frame_codes == [batch.ports[frame].interface.code]


@pytest.mark.parametrize("seed", [7, 19])
def test_random_cores_equal_the_model(seed, tmp_path):
    code, options = random_range(np.random.default_rng(seed), m=(3, 8))
    for core in ("encoder", "decoder"):
        total = run_bench(Bench.generate(Ports(core, code, options), tmp_path / core), 1000, seed)
        assert (total.frames, total.mismatch) == (1000, None)


def test_the_advice_names_the_weakest_code_that_needs_it():
    code = load_code("dvb,n=255,k=223,depth=4")
    assert not [line for line in HardwareOptions().advice(code) if "prone" in line]
    (line,) = (line for line in HardwareOptions(min_parity=4).advice(code) if "prone" in line)
    assert line.startswith("for frames of n = 255 and n - k = 4, collaborative mode is prone")
    assert not HardwareOptions(min_parity=4, mode="hybrid").advice(code)

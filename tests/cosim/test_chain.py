"""The transmitter and the receiver equal the model, stage by stage and to the clock."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from amaranth.hdl import Const, Mux

from irsfec import ConcatenatedCode, InnerCode, IRSCode, preset
from irsfec.codefile import load_code
from irsfec_cosim.devices import cores
from irsfec_cosim.devices.scenarios import LINE_RATE
from irsfec_cosim.harness.play import run
from irsfec_cosim.harness.report import run_cores
from irsfec_cosim.simulators import Verilator
from irsfec_cosim.vectors import directed_set
from irsfec_hdl import HardwareOptions, generate
from irsfec_hdl.inner import search
from support.codes import random_chain
from support.simulators import assert_clean, assert_every_scenario, assert_lint_is_silent, icarus

TINY = load_code(Path(__file__).parents[2] / "vectors/tiny-chain.toml")
OUTER_STAGES = ["syndromes", "steps", "locator", "positions", "error_values", "correction"]

SHORT_C2 = ConcatenatedCode(
    outer=dataclasses.replace(preset("c2-outer"), n=6, k=(3, 3, 3)), inner=preset("c2").inner
)
UNCODED = ConcatenatedCode(
    outer=IRSCode(m=3, n=7, k=3, poly=0xB), inner=InnerCode(generator=["110", "011", "001"])
)
CHAINS = {
    "rm-30-trellis": (SHORT_C2, HardwareOptions(), Verilator),
    "chase": (
        TINY,
        HardwareOptions(inner="chase", soft_bits=3, positions=3, word_clocks=2),
        icarus,
    ),
    "chase-three-words": (TINY, HardwareOptions(inner="chase", positions=2, beat=6), Verilator),
    "hard-two-words": (TINY, HardwareOptions(inner="hard", beat=4, message_only=True), icarus),
    "hard": (TINY, HardwareOptions(inner="hard"), icarus),
    "search-hybrid-message-only": (
        TINY,
        HardwareOptions(soft_bits=3, mode="hybrid", message_only=True),
        icarus,
    ),
}


@pytest.mark.parametrize("name", CHAINS)
def test_chain_in_every_scenario(name, tmp_path):
    code, options, simulator = CHAINS[name]
    vectors = directed_set(code, options=options)
    assert_lint_is_silent(tmp_path, generate(code, tmp_path, options, cores=vectors.cores))
    report = run_cores(tmp_path, vectors, simulator())
    for core in vectors.cores:
        assert_every_scenario([o for o in report.outcomes if o.device.name == core])
    mixed = code.randomizer_seed is not None
    assert report.stages() == {
        "transmitter": ["encoder", *["randomizer"] * mixed, "inner_encoder", "status", "framing"],
        "receiver": [
            "inner_decoder",
            *["derandomizer"] * mixed,
            *OUTER_STAGES,
            "status",
            "framing",
        ],
    }
    pace = report.outcome("receiver").device.pace
    assert pace <= (code.inner.n if options.inner == "soft" else options.word_clocks or 1)


def test_lint_is_silent_for_an_inner_code_with_no_checks(tmp_path):
    options = HardwareOptions(soft_bits=2)
    assert_lint_is_silent(tmp_path, generate(UNCODED, tmp_path, options, cores=["receiver"]))


# The soft c2 receiver takes 7,650 clocks a frame.
@pytest.mark.parametrize(
    ("name", "inner", "frames", "ebn0_db"),
    [
        ("c1", "soft", None, None),
        ("c2", "hard", 3, 5.3),
        ("c1", "chase", None, None),
        ("c2", "chase", None, None),
    ],
)
def test_preset_recovers_frames_that_independent_decoding_loses(
    name, inner, frames, ebn0_db, tmp_path
):
    code = dataclasses.replace(preset(name), randomizer_seed=0)
    vectors = directed_set(code, 0, frames, HardwareOptions(inner=inner), ebn0_db)
    assert_lint_is_silent(tmp_path, generate(code, tmp_path, vectors.options, cores=vectors.cores))
    report = run_cores(tmp_path, vectors, Verilator(), scenarios=[LINE_RATE])
    assert_clean(report.outcomes)
    assert all(report.encoded())
    assert (report.outcome("receiver").stalls == 0) == (inner != "soft")
    assert sum(report.corrected()) > sum(row.corrected_independent for row in report.by_weight())


def failing_cases(folder, built_for=TINY):
    """By stage, the cases on which a receiver differs from the model."""
    options = HardwareOptions(soft_bits=4)
    vectors = directed_set(TINY, options=options)
    manifest = generate(built_for, folder, options, cores=["receiver"])
    (outcome,) = run(cores.receiver(folder, manifest, vectors), icarus(), scenarios=[LINE_RATE])
    found = {}
    for mismatch in outcome.mismatches:
        found.setdefault(mismatch.stage, set()).add(vectors.labels[mismatch.frame].case)
    return found


def test_an_inner_decoder_with_another_tie_rule_is_named(tmp_path, monkeypatch):
    good = search.choose
    monkeypatch.setattr(search, "choose", lambda *parts: good(*parts[:-1], Const(0, 1)))
    found = failing_cases(tmp_path)
    assert list(found) == ["inner_decoder"]
    assert "ties" in found["inner_decoder"] and "clean" not in found["inner_decoder"]


def test_an_inner_decoder_that_wraps_the_most_negative_input_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(search, "magnitude", lambda soft: Mux(soft[-1], ~soft + 1, soft)[:3])
    found = failing_cases(tmp_path)
    assert list(found) == ["inner_decoder"]
    assert "most-negative" in found["inner_decoder"] and "saturated" not in found["inner_decoder"]


def test_a_derandomiser_from_another_seed_is_named(tmp_path):
    found = failing_cases(tmp_path, dataclasses.replace(TINY, randomizer_seed=2))
    assert list(found) == ["derandomizer"]


@pytest.mark.parametrize("seed", range(2))
def test_chase_on_a_random_inner_code(seed, tmp_path):
    code, options = random_chain(np.random.default_rng([15, seed]))
    vectors = directed_set(code, frames=8, options=options)
    generate(code, tmp_path, options, cores=vectors.cores)
    simulator = Verilator() if seed else icarus()
    assert_clean(run_cores(tmp_path, vectors, simulator, scenarios=[LINE_RATE, "stalls"]).outcomes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"positions": 4}, "positions is for the inner decoder 'chase', not 'soft'"),
        ({"inner": "hard", "word_clocks": 2}, "word_clocks is for the inner decoder 'chase'"),
        ({"inner": "chase", "word_clocks": 3}, "a power of two, not 3"),
        ({"inner": "chase", "word_clocks": 16}, "at most 8, the patterns that are tried, not 16"),
        ({"inner": "chase", "beat": 7}, "whole inner words.* is beat 6"),
        ({"beat": 6}, "use the inner decoder chase or hard"),
    ],
)
def test_what_cannot_be_built_is_refused(options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        generate(preset("c2"), tmp_path, HardwareOptions(**options))
    assert not list(tmp_path.iterdir())

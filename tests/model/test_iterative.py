"""The iterative mode: its gain, its limits, and the batch path against the reference."""

import numpy as np
import pytest
from hypothesis import given, settings

from irsfec import IRSCode, preset
from irsfec.channels.links import channel_of
from irsfec.rules.belief import TRIAL_RISK, trial_columns
from irsfec.rules.forecast import most_trials
from irsfec.simulation import simulate
from irsfec_hdl import HardwareOptions
from support.codes import generators, random_code, random_codewords

UNEQUAL = IRSCode(m=8, n=60, k=(44, 46, 44, 42), poly=0x11D, first_root=(0, 3, 0, 1))


def bursty(code, rng, frames, erasures):
    share = min(0.45 * np.mean(code.parity) / code.n, 0.4)
    errors = channel_of(code, "burst", 3).errors(code, rng, frames, share)
    erased = rng.random(errors.shape) < 0.015 if erasures else None
    return (sent := random_codewords(code, rng, frames)), sent ^ errors, erased


def check_against_reference(code, received, erased):
    """Returns the sizes of the groups that trials solved."""
    result, hybrid = (code.decode(received, erased, mode) for mode in ("iterative", "hybrid"))
    assert np.array_equal(result.codeword[hybrid.ok], hybrid.codeword[hybrid.ok])
    assert result.ok[hybrid.ok].all() and np.array_equal(result.collaborative, hybrid.collaborative)
    sizes = []
    for i in np.flatnonzero(~hybrid.ok):
        trace = code.trace(received[i], None if erased is None else erased[i], "iterative")
        assert (trace.codeword, trace.row_ok) == (
            result.codeword[i].tolist(),
            result.row_ok[i].tolist(),
        )
        assert (trace.reason, trace.ok) == (result.reason[i], result.ok[i])
        assert trace.error_columns == np.flatnonzero(result.error_columns[i]).tolist()
        sizes += [len(solution.rows) for solution in trace.solutions[code.depth + 1 :]]
    assert np.array_equal(result.row_error_count, (result.codeword != received).sum(axis=2))
    flipped = np.bitwise_count(result.codeword ^ received)
    assert np.array_equal(result.bit_error_count, flipped.sum(axis=(1, 2)))
    assert np.array_equal(result.codeword[~result.row_ok], received[~result.row_ok])
    return sizes


@pytest.mark.parametrize("erasures", [False, True])
def test_it_saves_frames_that_hybrid_loses_as_the_reference_does(erasures):
    sent, received, erased = bursty(UNEQUAL, np.random.default_rng(0), 150, erasures)
    sizes = check_against_reference(UNEQUAL, received, erased)
    assert sizes.count(1) > 10 and max(sizes) > 1
    result = UNEQUAL.decode(received, erased, "iterative")
    assert np.array_equal(result.codeword[result.ok], sent[result.ok])
    assert result.ok.sum() > UNEQUAL.decode(received, erased, "hybrid").ok.sum() + 10


@settings(max_examples=25)
@given(generators)
def test_random_codes_equal_the_reference(rng):
    code = random_code(rng, m=(6, 12), max_depth=5, max_parity=12)
    check_against_reference(code, *bursty(code, rng, 8, rng.random() < 0.5)[1:])


def test_a_burst_is_forecast_from_its_neighbours():
    code, errors = preset("ccsds-i4"), np.zeros((4, 255), np.uint8)
    errors[:3, 10:140:10] = 0x5A  # The same value in each row gains nothing together.
    errors[1, 200:208] = 1
    errors[3, 220:230] = 7
    assert not code.decode(errors, mode="hybrid").ok
    result = code.decode(errors, mode="iterative")
    assert result.ok and not result.codeword.any() and result.row_error_count[1] == 21


def test_a_limit_is_the_last_whose_patterns_are_rare_enough():
    # With 8 syndromes of 4 bits, 4,294 patterns may be accepted. There are 1 + 15 x 15 of up to
    # one column, and 105 x 225 more of two.
    assert trial_columns(4, 15, 1, 8) == 1
    assert [trial_columns(4, 15, 1, count) for count in (-1, 4, 5, 9)] == [-1, -1, 0, 2]


@pytest.mark.parametrize(
    "code",
    [
        IRSCode(m=3, n=7, k=(3,) * 3, poly=0xB),
        IRSCode(m=4, n=15, k=(5,) * 3, poly=0x13),
        IRSCode(m=6, n=30, k=(22,) * 2, poly=0x43),
    ],
)
def test_trials_on_short_codes_hardly_ever_take_noise_for_a_row(code):
    rng, frames = np.random.default_rng(1), 20_000
    words = rng.integers(0, 1 << code.m, (frames, code.depth, code.n), code.dtype)
    words[:, 0] = channel_of(code, "columns").errors(code, rng, frames, 0.15)[:, 0]
    hybrid, result = (code.decode(words, mode=mode) for mode in ("hybrid", "iterative"))
    assert (hybrid.row_ok[:, 0] & ~hybrid.ok).mean() > 0.5
    assert most_trials(code) * TRIAL_RISK * frames < 0.5
    assert (result.row_ok != hybrid.row_ok).sum() <= 2


def test_the_stratified_estimate_agrees_with_counting():
    code, options = preset("c1-outer"), {"decoders": ["iterative"], "max_frames": 4000}
    (counted,), (estimated,) = (
        simulate(code, 0.08, stratified=s, **options) for s in (False, True)
    )
    assert counted.wer_low < estimated.wer < counted.wer_high


def test_the_hardware_refuses_it_by_name():
    with pytest.raises(ValueError, match=r"'iterative' is only in the model.* hybrid"):
        HardwareOptions(mode="iterative")

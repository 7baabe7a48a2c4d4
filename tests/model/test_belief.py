"""`risk` and `radius`: what they refuse and keep, and the batch path against the reference."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from rescues import errors_of, rescues

from irsfec import IRSCode, Reason, channels, preset
from irsfec.bounds.hybrid import hybrid_bound
from irsfec.result import ALL_MODES
from irsfec.rules.belief import default_risk, rule_of
from irsfec.rules.policy import Policy
from support.codes import generators, random_code

DEEP = IRSCode(m=5, n=31, k=(23, 22, 23, 23, 21, 23), poly=0x25, first_root=(0, 1, 2, 0, 0, 5))


@pytest.mark.parametrize("mode", ["hybrid", "iterative"])
@pytest.mark.parametrize(
    ("name", "channel", "kept"),
    [
        ("otn", {"burst": (129, 200), "noise": 0.001}, 0.8),
        ("otn", {"columns": (14, 14), "row": 9}, 0),
        ("dab-plus-12", {"burst": (50, 90), "noise": 0.002}, 0.8),
    ],
)
def test_wrong_rescues_are_refused_and_most_right_ones_stay(name, channel, kept, mode):
    code = preset(name)
    errors = errors_of(code, np.random.default_rng(7), 2500, **channel)
    before, after = (rescues(code, errors, mode=mode, risk=risk) for risk in (1, None))
    assert before.wrong > 0.02 * before.flagged
    assert after.wrong <= 0.002 * after.flagged
    assert after.right >= kept * before.right


@pytest.mark.parametrize(("name", "burst"), [("otn", (129, 240)), ("dab-plus-9", (46, 81))])
def test_a_clean_burst_keeps_its_rescue(name, burst):
    code = preset(name)
    errors = errors_of(code, np.random.default_rng(7), 1500, burst=burst)
    before, after = (rescues(code, errors, mode="hybrid", risk=risk) for risk in (1, None))
    assert after.right >= 0.98 * before.right > 1000 and not after.wrong


def test_a_refused_frame_gets_the_independent_result():
    code = preset("otn")
    errors = errors_of(code, np.random.default_rng(1), 200, columns=(14, 14), row=9)
    assert code.decode(errors).ok.sum() > 150  # Algorithm 2 is as it was.
    assert np.array_equal(code.decode(errors).ok, code.decode(errors, risk=1e-9).ok)
    alone, hybrid = (code.decode(errors, mode=mode) for mode in ("independent", "hybrid"))
    for name, values in vars(alone).items():
        assert np.array_equal(values, getattr(hybrid, name)), name


def test_a_row_whose_checks_are_all_spent_is_not_believed():
    code, rng = preset("c2-outer"), np.random.default_rng(2)
    errors, erased = np.zeros((50, 3, 255), np.uint8), np.zeros((50, 3, 255), bool)
    errors[..., :12] = rng.integers(1, 256, (50, 3, 12))
    errors[:, 0, 200], erased[:, 0, 100:120] = 1, True
    assert rescues(code, errors, erased, mode="hybrid", risk=1).wrong > 45
    assert rescues(code, errors, erased, mode="hybrid").wrong == 0


def edgy(code, rng, frames, erasures):
    """Nearly the most bad columns, with gaps, scattered or as a burst."""
    weights = np.minimum(rng.integers(max(code.t_max - 2, 0), code.t_max + 1, frames), code.n)
    errors = channels.column_errors(code, rng, frames, weights)
    bursts = errors[::3]
    bursts[:] = np.take_along_axis(bursts, np.argsort(~bursts.any(1), stable=True)[:, None], 2)
    thin = rng.random((frames, 1, code.n)) < rng.random((frames, 1, 1))
    errors *= ~thin | (rng.random((frames, code.depth, 1)) < 0.4)
    return errors, (rng.random(errors.shape) < 0.5 / code.n) if erasures else None


def compare(code, errors, erased, **policy):
    result = code.decode(errors, erased, **policy)
    for i, word in enumerate(errors):
        trace = code.trace(word, None if erased is None else erased[i], **policy)
        assert trace.codeword == result.codeword[i].tolist()
        assert (trace.reason, trace.collaborative) == (result.reason[i], result.collaborative[i])
    alone = code.decode(errors, erased, **policy | {"mode": "independent"})
    if policy["mode"] != "collaborative":
        assert np.array_equal(result.codeword[alone.ok], alone.codeword[alone.ok])
        assert result.ok[alone.ok].all()
    return result


@pytest.mark.parametrize("erasures", [False, True])
@pytest.mark.parametrize("risk", [0.05, None, 1e-6])
def test_both_paths_draw_the_same_line(erasures, risk):
    errors, erased = edgy(DEEP, np.random.default_rng(3), 300, erasures)
    taken = compare(DEEP, errors, erased, mode="hybrid", risk=risk).collaborative.sum()
    assert 10 < taken < DEEP.decode(errors, erased, "hybrid", risk=1).collaborative.sum()


@settings(max_examples=40)
@given(generators)
def test_random_codes_and_limits_equal_the_reference(rng):
    code = random_code(rng, m=(3, 9), max_depth=6, max_parity=10)
    radius = int(rng.integers(code.t_max + 2)) if rng.random() < 0.5 else None
    policy = {"mode": str(rng.choice(ALL_MODES)), "risk": 10.0 ** -rng.integers(9)}
    compare(code, *edgy(code, rng, 10, rng.random() < 0.5), **policy, radius=radius)


@pytest.mark.parametrize("mode", ALL_MODES)
@pytest.mark.parametrize("radius", [0, 3, 5])
def test_no_mode_corrects_past_the_radius(mode, radius):
    code, rng = preset("hetero"), np.random.default_rng(4)
    weights = np.arange(400) % 10
    errors = channels.column_errors(code, rng, 400, weights)
    result = code.decode(errors, mode=mode, radius=radius)
    assert result.row_error_count.max() == radius
    assert result.ok[weights <= radius].all() and not result.codeword[result.ok].any()
    too_many = (errors != 0).sum(axis=2).min(axis=1) > radius
    assert not result.ok[too_many].any()
    assert (result.reason[too_many] == Reason.TOO_MANY_ERRORS).mean() > 0.9


def test_the_default_risk_is_what_a_standard_decoder_takes():
    row = IRSCode(m=3, n=5, k=2, poly=0xB)
    words = np.array(list(itertools.product(range(8), repeat=5)))[:, None]
    assert default_risk(row) == row.decode(words).ok.mean() > 1e-3
    assert default_risk(preset("otn")) == 1e-3


def test_strong_codes_need_no_rule():
    needed = {
        name: bool(Policy("hybrid").rule(preset(name), erasures=False))
        for name in ("c2-outer", "ccsds-i5", "kp4-x2", "dvb", "ccsds-i8", "otn", "c1-outer")
    }
    assert [name for name, rule in needed.items() if rule] == ["ccsds-i8", "otn", "c1-outer"]
    assert rule_of(preset("otn"), 1e-3, 9, False) is None


@pytest.mark.parametrize("risk", [None, 1e-9])
def test_the_bound_on_hybrid_losses_counts_refusals(risk):
    code = preset("c1-outer")
    errors = channels.column_errors(code, np.random.default_rng(5), 20_000, 6)
    lost = 1 - code.decode(errors, mode="hybrid", risk=risk).ok.mean()
    assert hybrid_bound(code, 6, Policy("hybrid", 1)) < lost
    assert lost <= hybrid_bound(code, 6, Policy("hybrid", risk))


@pytest.mark.parametrize(
    "given", [{"risk": 0}, {"risk": 2}, {"risk": float("nan")}, {"risk": "1"}, {"radius": -1}]
)
def test_a_bad_limit_is_refused_by_name(given):
    with pytest.raises(ValueError, match=f"^{next(iter(given))} must be"):
        DEEP.decode(np.zeros((6, 31), int), **given)

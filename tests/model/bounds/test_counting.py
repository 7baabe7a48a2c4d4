"""Lemma 4, the weight distribution and Theorem 5, against counting one by one."""

import itertools
import math
from functools import cache

import numpy as np
import pytest

from irsfec import IRSCode, preset
from irsfec.bounds import miscorrection, miscorrection_bound, sphere_points
from irsfec.bounds.counting import log_codeword_share
from support.exact_bounds import equation_13, mds_weight

SINGLE = IRSCode(m=3, n=6, k=2, poly=0xB)
EQUAL = IRSCode(m=3, n=4, k=(1, 1), poly=0xB)
UNEQUAL = IRSCode(m=3, n=5, k=(2, 1), poly=0xB, first_root=(0, 3))


def all_words(q, n):
    return np.indices((q,) * n, np.uint8).reshape(n, -1).T


@cache
def counted_weights(code):
    symbols = all_words(1 << code.m, sum(code.k))
    messages = np.zeros((len(symbols), code.depth, max(code.k)), np.uint8)
    messages[:, np.arange(max(code.k)) < np.array(code.k)[:, None]] = symbols
    return np.bincount(code.encode(messages).any(axis=1).sum(axis=1)).tolist()


def log_weights(code, weights):
    frames = [math.comb(code.n, w) * ((1 << code.m * code.depth) - 1) ** w for w in weights]
    shares = log_codeword_share(code.m, code.parity, np.array(weights))
    return shares + [math.log(count) for count in frames]


@pytest.mark.parametrize(("q", "n"), [(2, 7), (3, 6), (4, 5), (8, 4)])
def test_lemma_4_equals_direct_counting(q, n):
    words = all_words(q, n)
    weights = np.count_nonzero(words, axis=1)
    for r1 in range(n + 1):
        distances = np.count_nonzero(words != words[weights == r1][-1], axis=1)
        for r2, distance in itertools.product(range(n + 1), range(2 * n + 2)):
            counted = np.sum((weights == r2) & (distances == distance))
            assert sphere_points(q=q, n=n, r1=r1, r2=r2, distance=distance) == counted


def test_lemma_4_refuses_a_radius_past_the_length():
    with pytest.raises(ValueError, match="r2 must be from 0 to 5"):
        sphere_points(q=4, n=5, r1=1, r2=6, distance=1)


@pytest.mark.parametrize(
    "code",
    [
        SINGLE,
        EQUAL,
        UNEQUAL,
        IRSCode(m=3, n=7, k=(4, 1), poly=0xB),
        IRSCode(m=2, n=3, k=(2, 1, 2), poly=7),
    ],
)
def test_weights_equal_those_of_the_listed_codewords(code):
    weights = np.exp(log_weights(code, range(1, code.n + 1)))
    assert weights == pytest.approx(counted_weights(code)[1:], rel=1e-11)


@pytest.mark.parametrize("name", ["dvb", "c1-outer", "c2-outer"])
def test_weights_of_equal_rows_are_the_mds_ones(name):
    code = preset(name)
    weights = range(code.parity[0] + 1, code.n + 1, 3)
    exact = [math.log(mds_weight(code, w)) for w in weights]
    assert log_weights(code, weights) == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize(("code", "t"), [(SINGLE, 3), (SINGLE, 4), (EQUAL, 2), (UNEQUAL, 2)])
def test_theorem_5_against_every_error_pattern(code, t):
    """It is the mean number of other codewords in reach, and so over the miscorrection rate."""
    q, patterns = 1 << code.m, []
    columns = all_words(q, code.depth)[1:]
    values = columns[all_words(len(columns), t)].transpose(0, 2, 1)
    for places in itertools.combinations(range(code.n), t):
        patterns.append(np.zeros((len(values), code.depth, code.n), np.uint8))
        patterns[-1][..., places] = values
    errors = np.concatenate(patterns)
    messages = all_words(q, code.depth * max(code.k)).reshape(-1, code.depth, max(code.k))
    used = ~(messages * (np.arange(max(code.k)) >= np.array(code.k)[:, None])).any(axis=(1, 2))
    # A column as one number, so that a comparison counts columns.
    received, others = (
        np.einsum("frn,r->nf", frames, q ** np.arange(code.depth)).astype(np.uint8)
        for frames in (errors, code.encode(messages[used][1:]))
    )
    in_reach = sum(
        np.sum((received != word[:, None]).sum(axis=0, dtype=np.uint8) <= min(t, code.t_max))
        for word in others.T
    )
    bound = miscorrection_bound(code, t)
    assert bound == pytest.approx(in_reach / len(errors), rel=1e-11)
    assert bound == pytest.approx(float(equation_13(code, t, lambda c, w: counted_weights(c)[w])))

    result = code.decode(errors)
    wrong = np.mean(result.ok & result.codeword.any(axis=(1, 2)))
    assert wrong == pytest.approx(bound) if code.depth == 1 else wrong < bound


@pytest.mark.parametrize("name", ["c1-outer", "c2-outer", "otn", "kp4-x4", "dvb"])
def test_theorem_5_equals_equation_13_in_exact_integers(name):
    code = preset(name)
    for t in 0, code.t_guaranteed, code.t_guaranteed + 1, code.t_max, code.t_max + 3:
        exact = float(equation_13(code, t))
        assert miscorrection_bound(code, t) == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.parametrize("code", [UNEQUAL, preset("hetero"), preset("c2-outer"), preset("dvb")])
def test_the_shortcut_for_huge_radii_is_over_equation_13(code, monkeypatch):
    weights = range(code.t_guaranteed + 1, code.n + 1, 2)
    exact = np.array([miscorrection.log_miscorrection(code, t) for t in weights])
    monkeypatch.setattr(miscorrection, "_MAX_EXACT_RADIUS", 0)
    assert np.all(exact < [miscorrection.log_miscorrection(code, t) for t in weights])

"""Theorems 1 and 4 by exhaustion on tiny codes, and Theorem 6 by simulation."""

import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given

from irsfec import IRSCode, Reason, preset
from irsfec.bounds import failure_bound
from irsfec.channels import column_errors
from irsfec.result import MODES
from support.codes import codes, random_codewords, random_places
from support.exact_bounds import equation_17


def gf8(k, n=7, **roots):
    return IRSCode(m=3, n=n, k=k, poly=0xB, **roots)


def every_filling(mask, q):
    """Every array that is shaped like ``mask`` and 0 outside it."""
    arrays = np.zeros((q ** mask.sum(), *mask.shape), np.uint8)
    arrays[:, mask] = np.indices((q,) * mask.sum(), np.uint8).reshape(mask.sum(), len(arrays)).T
    return arrays


def every_error(code, most):
    """Every pattern with at most this many bad columns; the lighter ones come more than once."""
    masks = (np.isin(np.arange(code.n), chosen) for chosen in combinations(range(code.n), most))
    return np.concatenate([every_filling(np.tile(m, (code.depth, 1)), 1 << code.m) for m in masks])


def message_mask(code):
    return np.arange(code.n) < np.array(code.k)[:, None]


def remainders(code, words):
    """What is left of each word after the codeword with the same message part is taken away."""
    return words ^ code.encode((words * message_mask(code))[..., : max(code.k)])


def weights(patterns):
    return patterns.any(axis=-2).sum(axis=-1)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("code", [gf8((3, 3)), gf8((2, 1), n=6, first_root=(2, 5), root_step=3)])
def test_theorem_1_every_pattern_up_to_t_g_is_corrected(code, mode):
    errors = every_error(code, code.t_guaranteed)
    sent = random_codewords(code, np.random.default_rng(0), len(errors))
    result = code.decode(sent ^ errors, mode=mode)
    assert code.t_guaranteed == 2 and result.ok.all()
    assert np.array_equal(result.codeword, sent)


@pytest.mark.parametrize("code", [gf8((4, 4)), gf8((2, 4), n=6, first_root=(1, 4))])
def test_theorem_4_every_success_is_a_nearest_codeword(code):
    """The decoder sees only a word's coset, so one word from each coset covers every input."""
    checks = ~message_mask(code)

    def coset(words):
        return np.ravel_multi_index(remainders(code, words)[:, checks].T, (8,) * checks.sum())

    words, errors = every_filling(checks, 8), every_error(code, code.t_max)
    nearest = np.full(len(words), code.n + 1)
    np.minimum.at(nearest, coset(errors), weights(errors))

    result = code.decode(words)
    distances = weights(result.codeword ^ words)[result.ok]
    assert not remainders(code, result.codeword[result.ok]).any()
    assert np.array_equal(distances, nearest[coset(words[result.ok])])
    assert distances.max() == code.t_max > code.t_guaranteed


@pytest.mark.parametrize("mode", MODES)
def test_on_any_input_a_row_is_a_codeword_or_fails_unchanged(mode):
    code = IRSCode(m=2, n=3, k=(1, 1), poly=0b111)
    everywhere = np.ones((2, 3), bool)
    words = every_filling(everywhere, 4)[:, None]
    assert_sound(code, *np.broadcast_arrays(words, every_filling(everywhere, 2)), mode)

    code, rng = gf8((2, 1, 2), first_root=(0, 3, 3)), np.random.default_rng(1)
    words = column_errors(code, rng, 50_000, rng.integers(0, 8, 50_000))
    assert_sound(
        code, words, random_places(rng, words.shape, rng.integers(0, 4, (50_000, 3))), mode
    )


def assert_sound(code, words, erasures, mode):
    result = code.decode(words, erasures, mode)
    assert result.ok.any() and not result.ok.all()
    assert np.array_equal(result.ok, result.row_ok.all(axis=-1))
    assert not remainders(code, result.codeword)[result.row_ok].any()
    assert np.array_equal(result.codeword[~result.row_ok], words[~result.row_ok])


def test_a_valid_locator_whose_root_is_erased_may_still_fail():
    """Section III-D as printed would go on with a double root, and return no codeword."""
    code, rng = gf8((3, 3)), np.random.default_rng(2)
    words = rng.integers(0, 8, (300, 2, 7))
    erasures = random_places(rng, words.shape, 1)
    traps = 0
    for word, erased in zip(words, erasures, strict=True):
        (solution,) = code.trace(word, erased).solutions
        if len(solution.positions) == solution.length and solution.reason is Reason.INVALID_LOCATOR:
            assert erased[:, solution.positions].any() and not code.decode(word, erased).ok
            traps += 1
    assert traps > 10


@pytest.mark.parametrize(
    ("code", "frames"),
    [
        (preset("c1-outer"), 100_000),
        (preset("c2-outer"), 100_000),
        (IRSCode(m=6, n=63, k=(58, 58), poly=0x43), 400_000),
    ],
    ids=["c1-outer", "c2-outer", "t_max = 10/3"],
)
def test_theorem_6_the_failure_rate_at_t_max_meets_equation_17(code, frames):
    rng, failures = np.random.default_rng(3), 0
    for _ in range(frames // 10_000):
        failures += np.sum(~code.decode(column_errors(code, rng, 10_000, code.t_max)).ok)
    expected = frames * failure_bound(code, code.t_max)
    print(f"{failures} failures in {frames} frames; (17) allows {expected:.0f}")
    assert abs(failures - expected) < 4 * math.sqrt(expected)


@given(codes().filter(lambda code: len(set(code.k)) == 1))
def test_failure_bound_of_equal_rows_is_equation_17_in_exact_arithmetic(code):
    for t in range(code.n + 1):
        exact = int(t > code.t_max)
        if code.t_guaranteed < t <= code.t_max:
            exact = min(1, equation_17(code, t))
        assert failure_bound(code, t) == pytest.approx(float(exact), rel=1e-9, abs=1e-300)


def test_failure_bound_at_the_models_limits():
    code = IRSCode(m=16, n=1000, k=(743,) * 256, poly=0x1100B)
    assert failure_bound(code, 256) == pytest.approx(1 / 65535)
    assert failure_bound(code, 200) == 1e-300
    for t in -1, 1001, 2.5:
        with pytest.raises(ValueError, match="t must be"):
            failure_bound(code, t)

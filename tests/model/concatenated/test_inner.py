"""Inner codes against brute force, which here shares no code with the model."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings

from irsfec import InnerCode, preset
from irsfec.concatenated import exhaustive, quantize, quantizer_step, search, trellis
from support.codes import generators, random_inner

GOLAY, RM = preset("c1").inner, preset("c2").inner


def all_words(code):
    messages = np.array(list(itertools.product((0, 1), repeat=code.k)))
    return messages, messages @ code.generator % 2


def least(costs, patterns):
    """The index of the least cost, and of equals that with the smallest sum of bit j times 2^j."""
    tied = np.flatnonzero(costs == costs.min())
    return min(tied, key=lambda i: patterns[i].tolist()[::-1])


def check_against_brute_force(code, rng, count):
    messages, words = all_words(code)
    picked = rng.integers(len(words), size=count)
    assert np.array_equal(code.encode(messages[picked]), words[picked])
    values = 1 - 2 * words[picked] + rng.uniform(0.3, 2, (count, 1)) * rng.normal(size=code.n)
    values += 0.3 * rng.normal(size=values.shape)
    soft = np.rint(2 * values).clip(-4, 3).astype(int)
    soft[0], soft[1], soft[2] = 0, -4, 3
    bits = (values < 0).astype(int)
    ml = [np.argmin(((1 - 2 * words - y) ** 2).sum(axis=1)) for y in values]
    fixed = [least(-(1 - 2 * words) @ np.maximum(y, -3), words) for y in soft]
    hard = [least((words ^ y).sum(axis=1), words ^ y) for y in bits]
    assert np.array_equal(code.decode(values), messages[ml])
    assert np.array_equal(code.decode(soft, "fixed", 3), messages[fixed])
    assert np.array_equal(code.decode(bits, "hard"), messages[hard])
    # Whichever path the code takes, the other one gives the same.
    other = exhaustive.Decoder(code)
    assert np.array_equal(other.soft(np.maximum(soft, -3.0)), words[fixed])
    assert np.array_equal(other.hard(bits.astype(np.uint8)), words[hard])


def test_golay_equals_brute_force():
    check_against_brute_force(GOLAY, np.random.default_rng(0), 600)


@settings(max_examples=150)
@given(generators)
def test_small_random_codes_equal_brute_force(rng):
    k = int(rng.integers(1, 9))
    check_against_brute_force(random_inner(rng, k, k + int(rng.integers(0, 11))), rng, 30)


@pytest.mark.parametrize(("k", "n"), [(4, 20), (4, 21), (6, 70), (5, 256)])
def test_long_codes_of_low_rate_equal_brute_force(k, n):
    rng = np.random.default_rng(n)
    check_against_brute_force(random_inner(rng, k, n), rng, 20)


@pytest.mark.parametrize(("k", "n"), [(24, 30), (64, 72), (128, 137), (250, 256)])
def test_the_search_equals_the_trellis_where_brute_force_cannot_go(k, n):
    rng = np.random.default_rng(n)
    code = RM if n == 30 else random_inner(rng, k, n)
    messages = rng.integers(0, 2, (300, k))
    assert np.array_equal(code.encode(messages), messages @ code.generator % 2)
    values = 1.0 - 2 * code.encode(messages) + rng.normal(0, 0.5, (300, n))
    columns, zero = trellis.check_columns(code), np.zeros(1, np.int64)
    for inputs in values, quantize(values, 3).astype(float):
        expected = [trellis.cheapest_words(columns, 1 << n - k, y, zero)[0] for y in inputs]
        assert np.array_equal(code.encode(code.decode(inputs)), expected)


def test_the_search_settles_noisy_words_and_leaves_hopeless_ones_to_the_trellis(monkeypatch):
    decoder, calls, whole = search.Decoder(GOLAY), [], trellis.cheapest_words
    monkeypatch.setattr(trellis, "cheapest_words", lambda *a: calls.append(1) or whole(*a))
    decoder.soft(np.random.default_rng(0).normal(1, 0.67, (5000, 23)))
    assert not calls
    assert not decoder.soft(np.zeros((1, 23))).any() and calls


@given(generators)
def test_matrices_and_weights_equal_direct_counting(rng):
    k = int(rng.integers(1, 11))
    code = random_inner(rng, k, k + int(rng.integers(0, 9)))
    messages, words = all_words(code)
    weights = words.sum(axis=1)
    assert code.weight_distribution == tuple(np.bincount(weights, minlength=code.n + 1))
    assert code.distance == weights[1:].min()
    assert not (words @ code.parity_check.T % 2).any()
    assert code.n == k or InnerCode(generator=code.parity_check).k == code.n - k
    assert np.array_equal(words @ code.right_inverse % 2, messages)


def test_the_built_in_codes():
    golay = {w: count for w, count in enumerate(GOLAY.weight_distribution) if count}
    assert golay == {0: 1, 7: 253, 8: 506, 11: 1288, 12: 1288, 15: 506, 16: 253, 23: 1}
    assert not (np.roll(GOLAY.generator, 1, axis=1) @ GOLAY.parity_check.T % 2).any()  # cyclic
    assert (RM.n, RM.k, RM.weight_distribution[:7]) == (30, 24, (1, 0, 0, 0, 945, 0, 18200))
    for code in GOLAY, RM:
        assert np.array_equal(code.generator[:, : code.k], np.eye(code.k))
    perfect = np.bincount(trellis.coset_leaders(GOLAY).sum(axis=1).astype(int))
    assert perfect.tolist() == [math.comb(23, w) for w in range(4)]


def test_weights_stay_exact_past_64_bits():
    even = InnerCode(generator=np.c_[np.eye(199, dtype=int), np.ones(199, int)])
    assert even.weight_distribution == tuple(math.comb(200, w) * (1 - w % 2) for w in range(201))


def test_a_code_is_a_frozen_value():
    forms = (
        ["10 1", "01_1"],
        "101\n011\n",
        [[1, 0, 1], [0, 1, 1]],
        np.array([[1, 0, 1], [0, 1, 1]]) > 0,
    )
    (code,) = {InnerCode(generator=form) for form in forms}
    assert code != InnerCode(generator=["011", "101"]) and eval(repr(code)) == code
    with pytest.raises(AttributeError):
        code.n = 4
    with pytest.raises(ValueError, match="read-only"):
        code.generator[0, 0] = 0


@pytest.mark.parametrize(
    ("generator", "message"),
    [
        ([], "list of rows"),
        (7, "list of rows"),
        ([101, 11], "string of them in quotes"),
        (["101", "01"], r"generator\[1\] has 2 bits"),
        (["1x1"], "only 0 and 1, not 'x'"),
        ([[1, 2]], "is 2, but must be 0 to 1"),
        ([[1.0, 0.5]], "must hold integers"),
        (["110", "011", "101"], "row 2 is 0, or a sum"),
        (["10", "01", "11"], "not 3 rows of 2"),
        (["1" * 257], "limit is 256"),
        (np.tile(np.eye(17, dtype=int), 2), "at most 16"),
    ],
)
def test_bad_generators_are_refused(generator, message):
    with pytest.raises(ValueError, match=message):
        InnerCode(generator=generator)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones(22),), r"shape \(\.\.\., 23\)"),
        ((1.0,), "shape"),
        ((np.full(23, np.nan),), r"received\[0\] is nan"),
        ((np.full(23, -np.inf),), "is -inf"),
        ((np.ones(23, complex),), "signed channel values"),
        ((np.ones(23, np.uint8),), "bits need the hard decoder"),
        ((np.ones(23), "hard"), "must hold integers"),
        ((np.full(23, -1), "hard"), "must be 0 to 1"),
        ((np.ones(23), "fixed"), "must hold integers"),
        ((np.full(23, 8), "fixed", 4), "must be -8 to 7"),
        ((np.full(23, 1), "fixed", 9), "soft_bits must be from 2 to 8"),
        ((np.ones(23), "ml", 4), "soft_bits is for"),
        ((np.ones(23), "soft"), "inner must be one of"),
    ],
)
def test_bad_inputs_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        GOLAY.decode(*arguments)


def test_any_layout_gives_the_same_and_is_left_alone():
    values = np.random.default_rng(0).integers(-128, 128, (4, 5, 23), np.int8)
    frozen = np.asfortranarray(values, np.float32)
    frozen.flags.writeable = False
    expected = GOLAY.decode(values.tolist())
    assert expected.shape == (4, 5, 12) and np.array_equal(GOLAY.decode(frozen), expected)
    assert np.array_equal(GOLAY.decode(values[2, 3]), expected[2, 3])
    saturated = GOLAY.decode(np.maximum(values, -127))
    assert np.array_equal(GOLAY.decode(values, "fixed", 8), saturated)
    assert np.array_equal(values, frozen)
    for inner in "ml", "hard", "fixed":
        assert GOLAY.decode([], inner).shape == (0, 12)


@pytest.mark.parametrize("width", range(2, 9))
def test_the_quantizer_rounds_half_to_even_and_clips_symmetrically(width):
    top = (1 << width - 1) - 1
    units = np.array([0.49, 0.5, 0.51, 1.5, top + 0.6, 1e9])
    expected = np.array([0, 0, 1, min(2, top), top, top])
    for sign in 1, -1:
        assert np.array_equal(
            quantize(sign * units * quantizer_step(width), width), sign * expected
        )

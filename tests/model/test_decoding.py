"""Error and erasure patterns that trip Reed-Solomon decoders, and the three modes."""

import numpy as np
import pytest
from hypothesis import given

from irsfec import IRSCode, Reason, preset
from irsfec.channels import column_errors
from irsfec.result import ALL_MODES
from support.codes import codes, generators, random_codewords, random_places

C2 = preset("c2-outer")
each_mode = pytest.mark.parametrize("mode", ALL_MODES)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def sent(rng):
    return random_codewords(C2, rng, 1)[0]


def assert_corrects(code, sent, errors, erasures=None, mode="collaborative"):
    result = code.decode(sent ^ errors, erasures, mode)
    assert result.ok.all() and result.row_ok.all() and not result.reason.any()
    assert np.array_equal(result.codeword, sent)
    assert np.array_equal(result.error_columns, errors.any(axis=-2))
    assert np.array_equal(result.error_count, errors.any(axis=-2).sum(axis=-1))
    assert np.array_equal(result.row_error_count, np.count_nonzero(errors, axis=-1))
    return result


def assert_fails(code, word, reason, erasures=None, mode="collaborative"):
    result = code.decode(word, erasures, mode)
    assert (result.ok, result.reason, result.collaborative) == (False, reason, False)
    assert np.array_equal(result.codeword, word)
    assert not result.error_columns.any() and not result.row_error_count.any()


@pytest.mark.parametrize("root_step", [1, 11, -1])
@pytest.mark.parametrize("first_root", [0, 1, 2, 112, 254, 255, 300, -7, 10**30])
def test_any_first_root_and_step_reach_the_full_radius(first_root, root_step, rng):
    code = IRSCode(m=8, n=255, k=(223,) * 4, poly=0x187, first_root=first_root, root_step=root_step)
    sent = random_codewords(code, rng, 10)
    assert_corrects(code, sent, column_errors(code, rng, 10, code.t_max))
    assert_corrects(code, sent, column_errors(code, rng, 10, 16), mode="independent")


@each_mode
@pytest.mark.parametrize(
    "where",
    [np.s_[:0], np.s_[:, 239:], np.s_[:, 0], np.s_[:, -1], np.s_[:, ::254], np.s_[1, 100:116]],
    ids=["none", "parity only", "first column", "last column", "both ends", "one row"],
)
def test_errors_at_the_edges(where, mode, sent):
    errors = np.zeros_like(sent)
    errors[where] = 0x5A
    assert_corrects(C2, sent, errors, mode=mode)


@each_mode
def test_a_root_among_the_omitted_positions_is_a_failure(mode, rng):
    full, short = (IRSCode(m=8, n=n, k=(n - 16,) * 2, poly=0x11D) for n in (255, 204))
    message = rng.integers(0, 256, (2, 239))
    message[:, :50], message[:, 50] = 0, 7
    word = full.encode(message)[:, 51:]
    # Seen at full length, this word has one error: in the last of the omitted columns.
    assert full.decode(np.pad(word, ((0, 0), (51, 0)))).error_columns.nonzero()[0].tolist() == [50]
    assert_fails(short, word, Reason.INVALID_LOCATOR, mode=mode)


@each_mode
def test_only_changed_symbols_are_reported_whatever_was_erased(mode, rng):
    message = rng.integers(1, 256, (3, 223))
    message[:, 10] = 0
    sent = C2.encode(message)
    errors, erasures = np.zeros_like(sent), np.zeros(sent.shape, bool)
    erasures[0, 0], errors[0, 0] = True, 9  # the frame's first symbol
    erasures[1, 5] = True  # right anyway
    erasures[:, 10], errors[2, 10] = True, 1  # 0 was sent
    erasures[1, 20], errors[1, 20] = True, sent[1, 20]  # 0 was received
    errors[:, 30] = 3  # not erased
    result = assert_corrects(C2, sent, errors, erasures, mode)
    assert np.flatnonzero(result.error_columns).tolist() == [0, 10, 20, 30]


def test_an_error_column_may_be_erased_in_one_row(sent, rng):
    errors = column_errors(C2, rng, 1, 22)[0]
    erasures = np.zeros(sent.shape, bool)
    erasures[1, np.flatnonzero(errors.any(axis=0))[:3]] = True
    assert_corrects(C2, sent, errors, erasures)


def test_erasures_that_differ_from_row_to_row_leave_the_radius_of_equation_10(sent, rng):
    erasures = random_places(rng, sent.shape, [2, 5, 8])
    noise = erasures * np.uint8(0x33)
    free = np.flatnonzero(~erasures.any(axis=0))
    noise[:, free[:20]] = rng.integers(1, 256, (3, 20))  # (30 + 27 + 24) / 4 = 20.25
    assert_corrects(C2, sent, noise, erasures)
    noise[:, free[20]] = 1, 2, 3
    assert not C2.decode(sent ^ noise, erasures).ok


@each_mode
def test_a_row_takes_as_many_erasures_as_it_has_parity_and_no_more(mode, sent):
    erasures = np.zeros(sent.shape, bool)
    erasures[2, :32] = True
    assert_corrects(C2, sent, sent * erasures, erasures, mode)
    erasures[2, 32] = True
    assert_fails(C2, sent * ~erasures, Reason.TOO_MANY_ERASURES, erasures, mode)
    assert_fails(C2, sent, Reason.TOO_MANY_ERASURES, erasures, mode)
    assert_fails(C2, sent, Reason.TOO_MANY_ERASURES, np.ones(sent.shape, bool), mode)


@given(codes(), generators)
def test_errors_and_erasures_within_every_rows_distance_are_corrected(code, rng):
    weights = rng.integers(0, code.t_guaranteed + 1, 20)
    errors = column_errors(code, rng, 20, weights)
    erasures = random_places(rng, errors.shape, np.array(code.parity) - 2 * weights[:, None])
    errors ^= rng.integers(0, 1 << code.m, errors.shape, code.dtype) * erasures
    sent = random_codewords(code, rng, 20)
    for mode in ALL_MODES:
        assert_corrects(code, sent, errors, erasures, mode)


def test_only_joint_decoding_corrects_a_long_burst(sent, rng):
    errors = np.zeros_like(sent)
    errors[:, 40:63] = rng.integers(1, 256, (3, 23))
    assert not C2.decode(sent ^ errors, mode="independent").row_ok.any()
    for mode in "collaborative", "hybrid":
        assert assert_corrects(C2, sent, errors, mode=mode).collaborative


@pytest.mark.parametrize("rows", [np.s_[:], 1], ids=["every row alike", "one row"])
def test_nothing_is_gained_unless_the_rows_see_different_errors(rows, sent, rng):
    word = sent.copy()
    word[rows, 40:57] ^= rng.integers(1, 256, 17, np.uint8)
    assert not C2.decode(word).ok


def test_only_row_by_row_decoding_corrects_scattered_errors(sent, rng):
    errors = np.zeros_like(sent)
    errors[np.arange(48) % 3, np.arange(48)] = rng.integers(1, 256, 48)
    assert not C2.decode(sent ^ errors).ok
    for mode in "independent", "hybrid":
        assert not assert_corrects(C2, sent, errors, mode=mode).collaborative


@pytest.mark.parametrize("mode", ["independent", "hybrid"])
def test_good_rows_are_corrected_beside_a_hopeless_one(mode, sent, rng):
    word = sent.copy()
    word[0, 5] ^= 1
    word[1] = rng.integers(0, 256, 255)
    result = C2.decode(word, mode=mode)
    assert not result.ok and result.row_ok.tolist() == [True, False, True]
    assert np.array_equal(result.codeword, [sent[0], word[1], sent[2]])
    assert result.row_error_count.tolist() == [1, 0, 0]

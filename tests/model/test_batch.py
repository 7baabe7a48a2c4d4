"""The batch path equals the reference path in every field."""

import dataclasses
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings

from irsfec import IRSCode, Reason, preset, preset_names, reference
from irsfec.batch.kernel import CHUNK_SYMBOLS
from irsfec.batch.linear import TABLE_BYTES, table_bytes
from irsfec.channels import column_errors
from irsfec.result import ALL_MODES
from support.codes import codes, generators, random_codewords, random_messages, random_places


def damaged_frames(code, rng, frames):
    """Frames from clean to hopeless, and erasures that cover right and wrong symbols."""
    weights = rng.integers(0, code.t_max + 3, frames)
    errors = column_errors(code, rng, frames, weights)
    errors *= rng.random(errors.shape) < rng.choice([1, 1, 0.5], (frames, 1, 1))
    most = np.array(code.parity) * rng.choice([0, 0.3, 0.6, 1.3], (frames, 1))
    erasures = random_places(rng, errors.shape, np.round(most * rng.random(most.shape)))
    noise = rng.integers(0, 1 << code.m, errors.shape, code.dtype)
    errors ^= noise * (erasures & (rng.random(errors.shape) < 0.6))
    return random_codewords(code, rng, frames) ^ errors, erasures


def assert_equals_reference(code, words, erasures, mode, **policy):
    result = code.decode(words, erasures, mode, **policy)
    for i, word in enumerate(words):
        trace = code.trace(word, None if erasures is None else erasures[i], mode, **policy)
        expected = {
            "ok": trace.ok,
            "codeword": trace.codeword,
            "message": [
                row[:k] + [0] * (max(code.k) - k)
                for row, k in zip(trace.codeword, code.k, strict=True)
            ],
            "error_columns": [column in trace.error_columns for column in range(code.n)],
            "error_count": len(trace.error_columns),
            "row_error_count": (word != trace.codeword).sum(axis=1).tolist(),
            "bit_error_count": sum(int(x).bit_count() for x in (word ^ trace.codeword).flat),
            "row_ok": trace.row_ok,
            "reason": trace.reason,
            "collaborative": trace.collaborative,
        }
        assert {name: values[i].tolist() for name, values in vars(result).items()} == expected
    return result


def assert_encodes_as_reference(code, rng):
    messages = random_messages(code, rng, 2)
    assert code.encode(messages).tolist() == [reference.encode(code, m.tolist()) for m in messages]


@settings(max_examples=80)
@given(codes(max_n=31, max_parity=10), generators)
def test_random_codes(code, rng):
    assert_encodes_as_reference(code, rng)
    words, erasures = damaged_frames(code, rng, 5)
    for mode in ALL_MODES:
        assert_equals_reference(code, words, erasures, mode)
        assert_equals_reference(code, words, None, mode)


@pytest.mark.parametrize("mode", ALL_MODES)
def test_a_tiny_code_meets_every_outcome(mode):
    code = IRSCode(m=3, n=7, k=(2, 1, 2), poly=0xB, first_root=(0, 3, 3))
    words, erasures = damaged_frames(code, np.random.default_rng(1), 600)
    result = assert_equals_reference(code, words, erasures, mode)
    assert set(result.reason.tolist()) == set(range(Reason.TOO_MANY_ERASURES + 1))
    assert result.collaborative.any() == (mode != "independent")


@pytest.mark.parametrize("name", [n for n in preset_names() if isinstance(preset(n), IRSCode)])
def test_presets_at_their_radius(name):
    code, rng = preset(name), np.random.default_rng(2)
    words = random_codewords(code, rng, 1) ^ column_errors(code, rng, 1, code.t_max)
    assert assert_equals_reference(code, words, None, "collaborative").ok.all()


def test_depth_256_with_unequal_rows_and_no_room_for_tables():
    code = IRSCode(
        m=8,
        n=40,
        k=[36, 35] * 128,
        poly=0x187,
        first_root=range(256),
        root_step=11,
        dual_basis=True,
    )
    assert table_bytes(code, min(code.k), min(code.parity)) * code.depth > TABLE_BYTES
    rng = np.random.default_rng(3)
    assert_encodes_as_reference(code, rng)
    words = random_codewords(code, rng, 2) ^ column_errors(code, rng, 2, [4, 5])
    assert assert_equals_reference(code, words, None, "hybrid", risk=1).ok.tolist() == [True, False]
    # Four bad columns leave half of the rows no check at all.
    assert not assert_equals_reference(code, words, None, "hybrid").ok.any()


def test_the_longest_code_corrects_its_radius():
    code = IRSCode(m=16, n=65535, k=(65535 - 40,) * 2, poly=0x1100B, first_root=65000, root_step=-2)
    assert table_bytes(code, code.t_max, code.n) > TABLE_BYTES
    rng = np.random.default_rng(4)
    sent = random_codewords(code, rng, 2)
    result = code.decode(sent ^ column_errors(code, rng, 2, [code.t_max, code.t_max + 1]))
    assert result.ok.tolist() == [True, False]
    assert np.array_equal(result.codeword[0], sent[0])


@pytest.mark.parametrize("mode", ALL_MODES)
def test_results_do_not_depend_on_how_a_batch_is_split_or_threaded(mode):
    code = preset("sector-512")
    frames = 5 * CHUNK_SYMBOLS // (2 * code.depth * code.n)
    words, erasures = damaged_frames(code, np.random.default_rng(5), frames)
    whole = code.decode(words, erasures, mode)
    with ThreadPoolExecutor(4) as pool:
        pieces = np.array_split(words, 23), np.array_split(erasures, 23)
        parts = list(pool.map(code.decode, *pieces, [mode] * 23))
    for field in dataclasses.fields(whole):
        joined = np.concatenate([getattr(part, field.name) for part in parts])
        assert np.array_equal(getattr(whole, field.name), joined), field.name

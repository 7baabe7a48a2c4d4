"""The column mapping, the randomiser, the whole chain, and code files for it."""

import hashlib
import json
from dataclasses import replace
from functools import reduce
from operator import xor

import numpy as np
import pytest
from bitarray import bitarray
from hypothesis import given, settings

from irsfec import ConcatenatedCode, InnerCode, IRSCode, channels, preset
from irsfec.codefile import from_table, load_code, require_outer, to_table
from irsfec.concatenated import columns_to_bits, demodulate, from_stream, to_stream
from support.codes import codes, generators, random_messages

C1 = preset("c1")
OUTER = "m = 2\nn = 3\nk = [1, 1]\npoly = 7\n"
ROWS = ["1000110", "0100101", "0010011", "0001111"]
TINY = ConcatenatedCode(outer=IRSCode(m=2, n=3, k=(1, 1), poly=7), inner=InnerCode(generator=ROWS))


def with_parity_bit(outer, seed=None):
    k = outer.depth * outer.m
    inner = InnerCode(generator=np.c_[np.eye(k, dtype=int), np.ones(k, int)])
    return ConcatenatedCode(outer=outer, inner=inner, randomizer_seed=seed)


def test_the_presets_have_the_papers_lengths_and_dimensions():
    for name, length, dimension in ("c1", 1449, 648), ("c2", 7650, 5352):
        code = preset(name)
        assert code.outer == preset(f"{name}-outer") and code.outer.n * code.inner.n == length
        assert code.rate == pytest.approx(dimension / length)


@settings(max_examples=30)
@given(codes(max_n=12), generators)
def test_a_column_is_the_inner_message_as_on_tdata(outer, rng):
    frame = rng.integers(0, 1 << outer.m, (outer.depth, outer.n))
    for column, bits in zip(frame.T.tolist(), columns_to_bits(outer, frame).tolist(), strict=True):
        tdata = sum(symbol << row * outer.m for row, symbol in enumerate(column))
        assert tdata == sum(bit << j for j, bit in enumerate(bits))


@settings(max_examples=30)
@given(codes(max_n=12), generators)
def test_any_outer_code_goes_through_the_randomised_chain(outer, rng):
    code = with_parity_bit(outer, seed=int(rng.integers(100)))
    messages = random_messages(outer, rng, 3)
    frames, field = outer.encode(messages), outer.field
    expected = [
        [reduce(xor, map(field.mul, row, column)) for row in matrix]
        for matrix, column in zip(
            code.randomizer.matrices.tolist(), frames[0].T.tolist(), strict=True
        )
    ]
    bits = code.encode(messages)
    assert np.array_equal(bits[0, :, :-1], columns_to_bits(outer, np.transpose(expected)))
    assert np.array_equal(code.decode_inner(bits, inner="hard"), frames)
    assert np.array_equal(code.decode(1.0 - 2 * bits).message, messages)


def test_the_matrices_follow_the_documented_generator():
    """Written from the docs alone. Over GF(4), three in ten first tries are singular."""
    outer, refills = IRSCode(m=2, n=3, k=(1, 1), poly=7), 0
    for seed in range(8):
        for j, matrix in enumerate(with_parity_bit(outer, seed).randomizer.matrices):
            block = hashlib.shake_128(f"randomizer/{seed}/{j}/0".encode()).digest(512)
            tries = (np.frombuffer(block, "<u8") % 4).reshape(-1, 4).tolist()
            good = [t for t in tries if outer.field.mul(t[0], t[3]) != outer.field.mul(t[1], t[2])]
            assert matrix.ravel().tolist() == good[0]
            refills += good[0] != tries[0]
    assert refills


def test_the_randomiser_makes_one_error_pattern_uniform():
    errors = np.zeros((2, 3), int)
    errors[0] = 1
    seen = np.concatenate(
        [replace(TINY, randomizer_seed=s).randomizer.undo(errors).T for s in range(1000)]
    )
    counts = np.bincount(seen @ [1, 4], minlength=16)
    assert counts[0] == 0 and 150 < counts[1:].min() <= counts.max() < 250  # 200 +- 14


@pytest.mark.parametrize(("inner", "ebn0_db"), [("ml", 4.5), ("fixed", 4.5), ("hard", 6.5)])
def test_the_chain_corrects_noise(inner, ebn0_db):
    code, rng = replace(preset("c2"), randomizer_seed=1), np.random.default_rng(0)
    messages = random_messages(code.outer, rng, 20)
    values = channels.awgn(code.encode(messages), rng, ebn0_db, code.rate)
    result = code.decode(demodulate(values, inner), inner=inner)
    assert np.array_equal(result.message, messages) and result.error_count.mean() > 2


def test_an_empty_batch():
    code = replace(C1, randomizer_seed=0)
    assert code.decode(1.0 - 2 * code.encode([])).message.shape == (0, 2, 54)


def test_streams_send_column_0_and_code_bit_0_first():
    bits = C1.encode(random_messages(C1.outer, np.random.default_rng(0), 3))
    stream = to_stream(np.asfortranarray(bits))
    assert stream.tolist() == [bit for frame in bits for word in frame for bit in word]
    assert to_stream([1, 0, 0]).tobytes() == b"\x80"
    assert np.array_equal(from_stream(C1, bitarray(stream, endian="little")), bits)
    with pytest.raises(ValueError, match="2 more than whole frames of 1449"):
        from_stream(C1, stream + bitarray("00"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"inner": preset("c2").inner}, "k = 24, but .* 2 x 6 = 12 bits"),
        ({"outer": C1}, "outer must be an IRSCode"),
        ({"randomizer_seed": -1}, "randomizer_seed must be from 0"),
        ({"randomizer_seed": True}, "randomizer_seed must be an integer"),
    ],
)
def test_bad_parts_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        replace(C1, **change)


@pytest.mark.parametrize("code", [C1, C1.outer, replace(preset("c2"), randomizer_seed=0), TINY])
def test_a_code_survives_json(code):
    assert {from_table(json.loads(json.dumps(to_table(code))))} == {code}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (f"{OUTER}[inner]\ngenerator = {ROWS}", TINY),
        (f"{OUTER}[INNER]\nGenerator = {TINY.inner.generator.tolist()}", TINY),
        (OUTER + "inner.generator = '''\n" + "\n".join(map(" ".join, ROWS)) + "\n'''", TINY),
        (
            f"{OUTER}randomizer-seed = '5'\ninner.generator = {ROWS}",
            replace(TINY, randomizer_seed=5),
        ),
        ("m = 6\nn = 63\nk = [54, 54]\npoly = 0x43\nfirst_root = 54\ninner = 'Golay-23'", C1),
    ],
    ids=["strings", "lists", "block", "seed", "name"],
)
def test_code_files(text, code, tmp_path):
    (tmp_path / "c.toml").write_text(text)
    assert load_code(tmp_path / "c.toml") == code


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("inner = 'hamming'", "try golay-23, rm-30"),
        ("inner = 3", "a table with the key generator"),
        ("randomizer_seed = 1", "needs an inner code"),
        ("randomiser_seed = 1", "did you mean randomizer_seed"),
        (f"[inner]\ngenerator = {ROWS}\nrandomizer_seed = 1", "goes last"),
        (f"[inner]\ngenerator = {ROWS[:3]}", "k = 3, but"),
    ],
)
def test_bad_code_files(text, message, tmp_path):
    (tmp_path / "c.toml").write_text(OUTER + text)
    with pytest.raises(ValueError, match=f"c.toml: .*{message}"):
        load_code(tmp_path / "c.toml")


def test_work_on_the_outer_code_alone_says_how_to_name_it():
    assert require_outer(C1.outer) is C1.outer
    for code, advice in (C1, "use the preset c1-outer"), (TINY, "leave out the key inner"):
        with pytest.raises(ValueError, match=advice):
            require_outer(code)

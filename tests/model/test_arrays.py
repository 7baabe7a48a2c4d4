"""What the public calls accept, refuse and return."""

import subprocess
import sys

import numpy as np
import pytest

from irsfec import IRSCode, preset
from irsfec.channels import column_errors
from irsfec.result import ALL_MODES
from support.codes import random_codewords, random_messages, random_places

CODE = preset("hetero")
RNG = np.random.default_rng(0)
MESSAGES = random_messages(CODE, RNG, 6)
ERRORS = column_errors(CODE, RNG, 6, [0, 1, 5, 8, 10, 20])
ERASURES = random_places(RNG, ERRORS.shape, 1)


def fields(result):
    return {name: (values.dtype, values.tolist()) for name, values in vars(result).items()}


def read_only(array):
    copy = array.copy()
    copy.flags.writeable = False
    return copy


FORMS = {
    "lists": lambda array: array.tolist(),
    "bytes": lambda array: [[row.tobytes() for row in frame] for frame in array],
    "list of arrays": list,
    "int8": lambda array: array.astype(np.int8),
    "int64": lambda array: array.astype(np.int64),
    "uint64": lambda array: array.astype(np.uint64),
    "big-endian": lambda array: array.astype(">u2"),
    "read-only": read_only,
    "strided": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "reversed": lambda array: array[..., ::-1].copy()[..., ::-1],
    "Fortran order": np.asfortranarray,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_of_array_gives_the_same_result(form):
    for call in CODE.encode, CODE.encode_dft:
        assert np.array_equal(call(form(MESSAGES)), call(MESSAGES))
    words = CODE.encode(MESSAGES) ^ ERRORS
    assert np.array_equal(CODE.dft_message(form(words)), CODE.dft_message(words))
    for mode in ALL_MODES:
        expected = fields(CODE.decode(words, ERASURES, mode))
        assert fields(CODE.decode(form(words), form(ERASURES), mode)) == expected


def test_a_code_of_depth_1_takes_one_flat_word():
    code, packet = preset("dvb"), bytes(range(188))
    word = bytearray(code.encode(packet).tobytes())
    word[3] ^= 0xFF
    assert code.decode(word).message.tobytes() == packet


@pytest.mark.parametrize("mode", ALL_MODES)
def test_inputs_are_neither_modified_nor_shared(mode):
    words = CODE.encode(MESSAGES) ^ ERRORS
    passed, erasures = words.copy(), ERASURES.copy()
    result = CODE.decode(passed, erasures, mode)
    assert np.array_equal(passed, words) and np.array_equal(erasures, ERASURES)
    assert not np.shares_memory(result.codeword, passed)
    assert not np.shares_memory(result.codeword, result.message)


@pytest.mark.parametrize("mode", ALL_MODES)
@pytest.mark.parametrize("axes", [(), (1,), (2, 3), (0,), (2, 0)], ids=str)
def test_batch_axes_carry_through(axes, mode):
    words = CODE.encode(np.broadcast_to(MESSAGES[0], (*axes, 3, 51)))
    result = CODE.decode(words ^ ERRORS[3], np.zeros(words.shape, bool), mode)
    tails = {
        "codeword": (3, 63),
        "message": (3, 51),
        "error_columns": (63,),
        "row_error_count": (3,),
        "row_ok": (3,),
    }
    for name, values in vars(result).items():
        assert values.shape == axes + tails.get(name, ()), name
    assert CODE.encode_dft(CODE.dft_message(words)).shape == words.shape


def test_an_empty_list_is_an_empty_batch():
    assert CODE.encode([]).shape == CODE.decode([]).codeword.shape == (0, 3, 63)


CALLS = {
    "encode": ("message", 51),
    "encode_dft": ("message", 51),
    "dft_message": ("codeword", 63),
    "decode": ("word", 63),
    "trace": ("word", 63),
}


@pytest.mark.parametrize("method", CALLS)
def test_bad_symbols_and_shapes_are_refused_by_name(method):
    call, (name, width) = getattr(CODE, method), CALLS[method]
    zeros = np.zeros((3, width), np.int16)
    for value in 64, -1, 256:
        array = zeros.copy()
        array[1, 4] = value
        with pytest.raises(ValueError, match=rf"{name}\[1, 4\] is {value}, .* from 0 to 63"):
            call(array)
    for dtype in float, bool, str, object:
        with pytest.raises(ValueError, match=f"{name} must hold integers"):
            call(zeros.astype(dtype))
    for array in zeros.T, zeros[0], zeros[:2], zeros[:, 1:], 0, None:
        with pytest.raises(ValueError, match=rf"{name} must have shape \(\.\.\., 3, {width}\)"):
            call(array)
    with pytest.raises(ValueError, match=f"{name} must be rectangular"):
        call([[0] * width, [0] * width, [0]])


def test_a_shorter_row_must_end_in_zeros():
    with pytest.raises(ValueError, match="message row 1 has k = 47"):
        CODE.encode(np.ones((3, 51), int))


def test_bad_erasures_and_modes_are_refused():
    words = CODE.encode(MESSAGES)
    for erasures in ERASURES[0], [3, 17], ERASURES * 5, ERASURES * 1.0:
        with pytest.raises(ValueError, match="erasures must"):
            CODE.decode(words, erasures)
    with pytest.raises(ValueError, match="mode must be one of"):
        CODE.decode(words, mode="joint")
    with pytest.raises(ValueError, match="word must be one frame"):
        CODE.trace(words)


def test_codes_over_different_fields_do_not_disturb_each_other():
    rng = np.random.default_rng(1)
    fields_in_turn = [(8, 0x11D), (9, 0x211), (8, 0x187)] * 2
    codes = [IRSCode(m=m, n=200, k=(180, 180), poly=poly) for m, poly in fields_in_turn]
    sent = [random_codewords(code, rng, 5) for code in codes]
    for code, words in zip(codes, sent, strict=True):
        result = code.decode(words ^ column_errors(code, rng, 5, 12))
        assert result.codeword.dtype == (np.uint8 if code.m == 8 else np.uint16)
        assert np.array_equal(result.codeword, words)


def test_describing_a_code_loads_nothing_heavy():
    script = (
        "import sys, irsfec, irsfec.bounds\n"
        "irsfec.bounds.failure_bound(irsfec.preset('otn'), 15)\n"
        "print(*{'numba', 'scipy', 'amaranth', 'cocotb'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []

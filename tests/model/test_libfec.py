"""Encoding and independent decoding against libfec."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import example, given, settings

from irsfec import IRSCode, preset
from support import libfec
from support.codes import codes, generators, random_messages, random_places

pytestmark = pytest.mark.skipif(libfec.library() is None, reason=libfec.MISSING)


def within_libfec(code):
    """The code with any parameter changed that libfec's general codec cannot take."""
    changes = {"dual_basis": False}
    if math.gcd(code.root_step, code.field.order) > 1:
        changes["root_step"] = 1
    if code.m > 10:  # In big fields its decoder crashes on large first roots and steps.
        changes["first_root"] = [root % 4 for root in code.first_root]
        changes["root_step"] = 1 + code.root_step % 2
    return dataclasses.replace(code, **changes)


@settings(max_examples=150)
@given(codes(max_n=300, max_depth=3, max_parity=40).map(within_libfec), generators)
@example(IRSCode(m=16, n=9000, k=8960, poly=0x1100B, first_root=1), np.random.default_rng(0))
@example(preset("kp4-x2"), np.random.default_rng(0))
def test_random_codes(code, rng):
    messages = random_messages(code, rng, 12)
    sent = code.encode(messages)
    parity = np.broadcast_to(code.parity, sent.shape[:2])
    erased = rng.integers(0, parity + 1) * (np.arange(12) % 2)[:, None]
    erasures = random_places(rng, sent.shape, erased)
    wrong = random_places(
        rng, sent.shape, (parity - erased) // 2 + rng.integers(-1, 3, parity.shape)
    )
    words = sent ^ rng.integers(0, 1 << code.m, sent.shape, code.dtype) * (wrong | erasures)
    result = code.decode(words, erasures, "independent")

    for row in range(code.depth):
        codec = libfec.RowCodec(code, row)
        for place in ((frame, row) for frame in range(12)):
            assert np.array_equal(sent[place], codec.encode(messages[place]))
            theirs = codec.decode(words[place], erasures[place])
            # Past its radius libfec may claim a word that is too far away, or is no codeword.
            sound = theirs is not None and np.array_equal(theirs, codec.encode(theirs))
            if sound:
                changed = np.sum((theirs != words[place]) & ~erasures[place])
                sound = 2 * changed + erased[place] <= parity[place]
            assert result.row_ok[place] == sound
            assert np.array_equal(result.codeword[place], theirs if sound else words[place])


def test_the_dual_basis_equals_libfecs_ccsds_codec():
    code, rng = preset("ccsds-i1"), np.random.default_rng(1)
    sent = code.encode(random_messages(code, rng, 40))
    wrong = random_places(rng, sent.shape, np.arange(40)[:, None] // 2)
    words = sent ^ rng.integers(1, 256, sent.shape, np.uint8) * wrong
    result = code.decode(words, mode="independent")
    for frame, word in enumerate(words):
        parity = np.zeros(32, np.uint8)
        libfec.library().encode_rs_ccsds(sent[frame].ctypes.data, parity.ctypes.data, 0)
        assert np.array_equal(sent[frame, 0, 223:], parity)
        count = libfec.library().decode_rs_ccsds(word.ctypes.data, None, 0, 0)
        assert (result.ok[frame], result.error_count[frame]) == (count >= 0, max(count, 0))
        assert np.array_equal(result.codeword[frame], word)

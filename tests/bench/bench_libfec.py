"""The public calls against libfec on the same rows, one thread, CPU time for each frame.

libfec runs in a compiled loop, so that it pays for no Python. It gets its codec with fixed
parameters where it has one (CCSDS), and its general 8-bit codec otherwise.
"""

import numba
import numpy as np

from irsfec import preset
from irsfec.channels import column_errors
from support import libfec
from support.codes import random_messages
from support.measure import Figure, cpu_seconds

FRAMES = 4000


def run():
    fec = libfec.library()
    if fec is None:
        raise SystemExit(libfec.MISSING)
    encode_ccsds, decode_ccsds = fec.encode_rs_ccsds, fec.decode_rs_ccsds
    yield from _compare(
        "ccsds-i3",
        numba.njit(lambda row: encode_ccsds(row.ctypes.data, row[223:].ctypes.data, 0)),
        numba.njit(lambda row: decode_ccsds(row.ctypes.data, 0, 0, 0)),
    )
    encode_char, decode_char = fec.encode_rs_char, fec.decode_rs_char
    codec = fec.init_rs_char(8, 0x11D, 223, 1, 32, 0)
    yield from _compare(
        "c2-outer",
        numba.njit(lambda row: encode_char(codec, row.ctypes.data, row[223:].ctypes.data)),
        numba.njit(lambda row: decode_char(codec, row.ctypes.data, 0, 0)),
    )
    fec.free_rs_char(codec)


@numba.njit
def _each_row(function, frames):
    output = frames.copy()
    for row in output.reshape(-1, frames.shape[-1]):
        function(row)
    return output


def _compare(name, encode_row, decode_row):
    code, rng = preset(name), np.random.default_rng(0)
    messages = random_messages(code, rng, FRAMES)
    padded = np.pad(messages, ((0, 0), (0, 0), (0, code.parity[0])))
    sent = code.encode(messages)
    damaged = sent ^ column_errors(code, rng, FRAMES, 16)

    def figure(case, ours, theirs, at_least=None):
        assert np.array_equal(ours(), sent) and np.array_equal(theirs(), sent)
        mine, peer = (1e6 * seconds / FRAMES for seconds in cpu_seconds(ours, theirs))
        measured = f"{mine:.1f} us, libfec {peer:.1f} us"
        return Figure(f"{name} {case}", measured, peer / mine, at_least=at_least)

    def decoders(words, mode="collaborative"):
        return lambda: code.decode(words, mode=mode).codeword, lambda: _each_row(decode_row, words)

    yield figure("encode", lambda: code.encode(messages), lambda: _each_row(encode_row, padded), 3)
    yield figure("decode, 16 bad columns", *decoders(damaged), 8)
    yield figure("decode, 16 bad columns, hybrid", *decoders(damaged, "hybrid"), 5)
    yield figure("decode, clean", *decoders(sent), 5)

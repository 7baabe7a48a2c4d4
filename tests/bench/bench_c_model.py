"""The C model against libfec's general decoder on the same RS(255,223) words, CPU time a frame.

Both run in a compiled loop. The model is built with `gcc -O2`, and libfec is the system's.
"""

import ctypes
import tempfile
from pathlib import Path

import numba
import numpy as np

from irsfec import preset
from irsfec.channels import column_errors
from irsfec.description import rows_of
from irsfec_hdl import HardwareOptions
from support import c_model, libfec
from support.codes import random_codewords
from support.measure import Figure, cpu_seconds

FRAMES = 2000


@numba.njit
def _each(function, items):
    output = items.copy()
    for item in output:
        function(item)
    return output


def run():
    fec, three = libfec.library(), preset("c2-outer")
    if fec is None:
        raise SystemExit(libfec.MISSING)
    decode_char, codec = fec.decode_rs_char, fec.init_rs_char(8, 0x11D, 223, 1, 32, 0)
    theirs = numba.njit(lambda row: decode_char(codec, row.ctypes.data, 0, 0))
    for code, mode in (
        (rows_of(three, [0]), "independent"),
        (three, "hybrid"),
        (three, "collaborative"),
    ):
        with tempfile.TemporaryDirectory() as folder:
            decode = c_model.library(code, HardwareOptions(mode=mode), Path(folder)).irsfec_decode
        decode.argtypes, decode.restype = [ctypes.c_void_p] * 3, ctypes.c_uint16
        ours = _caller(decode)
        for bad in 0, 8, 16:
            yield _compare(
                f"{code.depth} x RS(255,223), {mode}, {bad} bad columns", code, bad, ours, theirs
            )
    fec.free_rs_char(codec)


def _caller(decode):
    return numba.njit(lambda frame: decode(frame.ctypes.data, 0, 0))


def _compare(case, code, bad, ours, theirs):
    rng = np.random.default_rng(0)
    sent = random_codewords(code, rng, FRAMES)
    received = sent ^ column_errors(code, rng, FRAMES, bad)
    wire, rows = received.swapaxes(1, 2).astype(np.uint16, order="C"), received.reshape(-1, code.n)
    runs = lambda: _each(ours, wire).swapaxes(1, 2), lambda: _each(theirs, rows).reshape(sent.shape)
    assert all(np.array_equal(own(), sent) for own in runs)
    mine, peer = (1e6 * seconds / FRAMES for seconds in cpu_seconds(*runs))
    return Figure(case, f"{mine:.1f} us, libfec {peer:.1f} us", peer / mine, at_least=1)

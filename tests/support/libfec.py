"""Phil Karn's libfec through ctypes: RS and Viterbi decoders that share no code with ours."""

import ctypes
import ctypes.util
import weakref
from ctypes import c_int, c_void_p
from functools import cache

import numpy as np

MISSING = "libfec is not installed (Debian and Ubuntu: apt-get install libfec-dev)"

_SIGNATURES = {
    "init_rs_int": (c_void_p, [c_int] * 6),
    "free_rs_int": (None, [c_void_p]),
    "encode_rs_int": (None, [c_void_p, c_void_p, c_void_p]),
    "decode_rs_int": (c_int, [c_void_p, c_void_p, c_void_p, c_int]),
    "init_rs_char": (c_void_p, [c_int] * 6),
    "free_rs_char": (None, [c_void_p]),
    "encode_rs_char": (None, [c_void_p, c_void_p, c_void_p]),
    "decode_rs_char": (c_int, [c_void_p, c_void_p, c_void_p, c_int]),
    "encode_rs_8": (None, [c_void_p, c_void_p, c_int]),
    "decode_rs_8": (c_int, [c_void_p, c_void_p, c_int, c_int]),
    "encode_rs_ccsds": (None, [c_void_p, c_void_p, c_int]),
    "decode_rs_ccsds": (c_int, [c_void_p, c_void_p, c_int, c_int]),
    "create_viterbi27": (c_void_p, [c_int]),
    "set_viterbi27_polynomial": (None, [c_void_p]),
    "init_viterbi27": (c_int, [c_void_p, c_int]),
    "update_viterbi27_blk": (c_int, [c_void_p, c_void_p, c_int]),
    "chainback_viterbi27": (c_int, [c_void_p, c_void_p, c_int, c_int]),
    "delete_viterbi27": (None, [c_void_p]),
}


@cache
def library():
    """The shared library with its signatures declared, or None if it is not installed."""
    name = ctypes.util.find_library("fec")
    if name is None:
        return None
    fec = ctypes.CDLL(name)
    for function, (result, arguments) in _SIGNATURES.items():
        getattr(fec, function).restype = result
        getattr(fec, function).argtypes = arguments
    return fec


def viterbi(soft):
    """The bytes that its decoder finds in each row of soft values, with CCSDS's order of taps."""
    fec, bits = library(), soft.shape[1] // 2 - 6
    taps, decoded = np.array([0x4F, 0x6D], np.intc), np.empty((len(soft), bits // 8), np.uint8)
    decoder = fec.create_viterbi27(bits)
    fec.set_viterbi27_polynomial(taps.ctypes.data)
    for values, data in zip(np.ascontiguousarray(soft, np.uint8), decoded, strict=True):
        fec.init_viterbi27(decoder, 0)
        fec.update_viterbi27_blk(decoder, values.ctypes.data, bits + 6)
        fec.chainback_viterbi27(decoder, data.ctypes.data, bits, 0)
    fec.delete_viterbi27(decoder)
    return decoded


class RowCodec:
    """libfec's general codec for one row of a code in the polynomial basis.

    It counts positions modulo q - 1, so the root step must have no factor in common with that.
    """

    def __init__(self, code, row):
        order = code.field.order
        self._k, self._parity = code.k[row], code.parity[row]
        self._handle = library().init_rs_int(
            code.m,
            code.poly,
            code.first_root[row] % order,
            code.root_step % order,
            self._parity,
            order - code.n,
        )
        assert self._handle, f"libfec refuses {code}"
        weakref.finalize(self, library().free_rs_int, self._handle)

    def encode(self, message):
        """The codeword that starts with the first k symbols of ``message``."""
        word = np.zeros(self._k + self._parity, np.uintc)
        word[: self._k] = message[: self._k]
        library().encode_rs_int(self._handle, word.ctypes.data, word[self._k :].ctypes.data)
        return word

    def decode(self, received, erasures):
        """The corrected word, or None on failure."""
        word = np.array(received, np.uintc)
        # libfec writes up to n - k corrected positions back into this array.
        positions = np.zeros(self._parity, np.intc)
        count = np.count_nonzero(erasures)
        positions[:count] = np.flatnonzero(erasures)
        changed = library().decode_rs_int(
            self._handle, word.ctypes.data, positions.ctypes.data, count
        )
        return word if changed >= 0 else None

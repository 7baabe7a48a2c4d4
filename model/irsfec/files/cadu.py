"""CCSDS 131.0-B's channel access data unit: a marker, then the frame XOR a fixed sequence."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..code import IRSCode
from .symbols import Symbols

FRAMINGS = ("none", "cadu")
MARKER = bytes.fromhex("1ACFFC1D")


def check_framing(code: IRSCode, framing: str) -> None:
    """Refuse a framing that does not suit the code."""
    if framing == "cadu" and code.m != 8:
        raise ValueError(f"a CADU holds bytes, so it needs a code with m = 8, not m = {code.m}")


def wire_symbols(code: IRSCode, framing: str) -> int:
    """The length of a frame in a file, with its marker if it has one."""
    return code.depth * code.n + (len(MARKER) if framing == "cadu" else 0)


@cache
def sequence(size: int) -> Symbols:
    """The first bytes of the pseudo-random sequence, h(x) = x^8 + x^7 + x^5 + x^3 + 1.

    >>> sequence(5).tobytes().hex()
    'ff480ec09a'
    """
    bits = [1] * 8
    for i in range(254 * 8):  # The period is 255 bits, and so 255 bytes.
        bits.append(bits[i + 7] ^ bits[i + 5] ^ bits[i + 3] ^ bits[i])
    return np.resize(np.packbits(bits), size)


def wrap(frames: Symbols) -> Symbols:
    """A CADU for each row, which is a frame in wire order."""
    markers = np.tile(np.frombuffer(MARKER, np.uint8), (len(frames), 1))
    return np.hstack([markers, frames ^ sequence(frames.shape[1])])

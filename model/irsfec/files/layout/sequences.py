"""The pseudo-random sequences of CCSDS 131.0-B. Each starts again at every frame."""

from __future__ import annotations

from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from ..formats.packing import Symbols, from_bytes

#: By its period: a sequence's first bits, and the lower terms of its polynomial.
_GENERATORS = {"255": ("11111111", (7, 5, 3, 0)), "131071": ("00011100011100011", (14, 0))}
SEQUENCES = (*_GENERATORS, "none")


@lru_cache(maxsize=32)
def sequence(name: str, size: int, m: int = 8) -> Symbols:
    """The first symbols of a sequence.

    >>> [sequence(name, 5).tobytes().hex() for name in SEQUENCES]
    ['ff480ec09a', '1c71b91ba9', '0000000000']
    """
    symbols = from_bytes(np.resize(_period(name), size * m), "bits", m)
    symbols.flags.writeable = False
    return symbols


@cache
def _period(name: str) -> NDArray[np.uint8]:
    if name == "none":
        return np.zeros(1, np.uint8)
    first, taps = _GENERATORS[name]
    bits, degree = np.array(list(first), np.uint8), len(first)
    while len(bits) < int(name):
        # The bits also obey the polynomial in x^2, x^4 and so on, which gives many at once.
        step = 1 << (len(bits) // degree).bit_length() - 1
        start, count = len(bits) - degree * step, (degree - taps[0]) * step
        terms = [bits[start + tap * step :][:count] for tap in taps]
        bits = np.concatenate([bits, np.bitwise_xor.reduce(terms)])
    return bits[: int(name)]

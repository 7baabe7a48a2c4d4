"""How much it says that a frame decodes. Noise saves b bits with a probability of about 2^-b."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...code import IRSCode
from ...result import DecodeResult
from ..formats.packing import Symbols

Bits = NDArray[np.float64]


def saved_bits(
    code: IRSCode, received: Symbols, result: DecodeResult, erased: NDArray[np.bool_] | None = None
) -> Bits:
    """Each frame's parity bits, less those that describe its errors. A failure costs one."""
    parity = np.full(len(received), float(code.m * sum(code.parity)))
    rows, columns = result.row_error_count, result.error_count
    if erased is not None:
        errors = (result.codeword != received) & ~erased
        rows, columns = errors.sum(axis=2), errors.any(axis=1).sum(axis=1)
        parity -= code.m * erased.sum(axis=(1, 2))
    places = _place_bits(code.n)
    by_symbols = (places[rows] + code.m * rows).sum(axis=1)
    by_columns = places[columns] + code.m * code.depth * columns
    # The halves give a frame an even chance to be noise.
    saved = np.logaddexp2(parity - np.minimum(by_symbols, by_columns), 0) - 1
    return np.where(result.ok, saved, -1.0)


@lru_cache(maxsize=32)
def _place_bits(n: int) -> Bits:
    """The bits that say how many of n places are wrong, and which."""
    counts = np.arange(1, n + 1)
    choices = np.cumsum(np.log2((n + 1 - counts) / counts))
    return np.concatenate([[0], choices + np.log2(counts * (counts + 1))]) + 1

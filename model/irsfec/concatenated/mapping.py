"""The column mapping of section VII-A."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..code import IRSCode
from ..common import checks
from . import arrays


def columns_to_bits(code: IRSCode, word: ArrayLike) -> NDArray[np.uint8]:
    """From ``(..., depth, n)`` symbols to ``(..., n, depth m)`` bits, a column to a message.

    Bit ``r m + i`` of a message is bit i of row r's symbol, as on ``tdata``.
    """
    columns = checks.symbols("word", word, code.m, (code.depth, code.n)).swapaxes(-1, -2)
    bits = _bits_of_symbols(code.m).take(columns.astype(np.intp), axis=0)
    return bits.reshape(*columns.shape[:-1], code.depth * code.m)


def bits_to_columns(code: IRSCode, bits: ArrayLike) -> NDArray[np.unsignedinteger]:
    """The inverse of :func:`columns_to_bits`."""
    array = arrays.bits("bits", bits, (code.n, code.depth * code.m))
    places = (1 << np.arange(code.m)).astype(code.dtype)
    columns = (array.reshape(-1, code.m) @ places).reshape(*array.shape[:-1], code.depth)
    return np.ascontiguousarray(columns.swapaxes(-1, -2))


@cache
def _bits_of_symbols(m: int) -> NDArray[np.uint8]:
    return (np.arange(1 << m)[:, None] >> np.arange(m) & 1).astype(np.uint8)

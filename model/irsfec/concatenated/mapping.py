"""The column mapping of section VII-A, and serial bit streams."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import checks
from ..code import IRSCode
from . import arrays

if TYPE_CHECKING:
    from bitarray import bitarray

    from .code import ConcatenatedCode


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


def to_stream(bits: ArrayLike) -> bitarray:
    """Frames of code bits in the order of sending. ``tobytes`` puts the first bit on top."""
    from bitarray import bitarray

    stream = bitarray(endian="big")
    stream.pack(arrays.bits("bits", bits).tobytes())
    return stream


def from_stream(code: ConcatenatedCode, stream: bitarray) -> NDArray[np.uint8]:
    """A stream of whole frames as ``(frames, outer n, inner n)`` bits."""
    from bitarray import bitarray

    if not isinstance(stream, bitarray):
        raise ValueError(f"stream must be a bitarray, not {type(stream).__name__}")
    size = code.outer.n * code.inner.n
    if len(stream) % size:
        raise ValueError(
            f"stream has {len(stream)} bits: {len(stream) % size} more than whole frames of {size}"
        )
    bits = np.frombuffer(bytearray(stream.unpack()), np.uint8)
    return bits.reshape(-1, code.outer.n, code.inner.n)


@cache
def _bits_of_symbols(m: int) -> NDArray[np.uint8]:
    return (np.arange(1 << m)[:, None] >> np.arange(m) & 1).astype(np.uint8)

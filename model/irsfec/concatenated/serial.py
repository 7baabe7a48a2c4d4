"""Frames of code bits as a serial stream."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import arrays
from .code import ConcatenatedCode

if TYPE_CHECKING:
    from bitarray import bitarray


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

"""Symbols in binary files, and the codes that a line puts on their bits.

``bin`` is one stream of bits, most significant first, with no gap between symbols or frames.
``bits`` and ``soft`` have a byte for each of those bits, and ``u16`` two bytes for each symbol.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from bitarray import bitarray
from numpy.typing import NDArray

Symbols = NDArray[Any]

BINARY_FORMATS = ("bin", "bits", "soft", "u16")
#: The formats with a byte for each bit.
BITWISE = ("bits", "soft")
_SURE = 127


def dtype_of(m: int) -> type[np.unsignedinteger]:
    """The type that holds an m-bit symbol."""
    return np.uint8 if m <= 8 else np.uint16


def file_bits(file_format: str, m: int) -> int:
    """The bits of a binary file that one symbol takes."""
    return {"bin": m, "u16": 16}.get(file_format, 8 * m)


def from_bytes(
    data: Symbols, file_format: str, m: int, lsb_first: bool = False, offset: int = 0
) -> Symbols:
    """The symbols in some bytes of a binary file. Zeros complete a last, partial one.

    :param offset: where the bytes lie in their file, for the sake of a refusal.
    """
    if file_format == "bin":
        return _unpack(reverse(data, 8) if lsb_first else data, m)
    if file_format == "u16":
        if len(data) % 2:
            raise ValueError("it ends in the middle of a 16-bit word")
        symbols = data.view("<u2")
        if int(symbols.max(initial=0)) >> m:
            i = int(np.argmax(symbols >> m > 0))
            swapped = "; u16 has the low byte first" * (not (symbols.byteswap() >> m).any())
            raise ValueError(
                f"{symbols[i]:#x} at offset {offset + 2 * i} does not fit in {m} bits{swapped}"
            )
    else:
        if file_format == "bits" and data.max(initial=0) > 1:
            i = int(np.argmax(data > 1))
            raise ValueError(f"the byte {data[i]:#04x} at offset {offset + i} is not a bit")
        packed = np.packbits(data if file_format == "bits" else data >> 7)
        symbols = _unpack(packed, m)[: -(-len(data) // m)]
    symbols = symbols.astype(dtype_of(m), copy=False)
    return reverse(symbols, m) if lsb_first else symbols


def to_bytes(symbols: Symbols, file_format: str, m: int) -> Symbols:
    """The bytes of some symbols, in a binary format other than ``bin``."""
    if file_format == "u16":
        return symbols.astype("<u2").view(np.uint8)
    bits = np.frombuffer(to_bits(symbols, m).unpack(), np.uint8)
    return bits if file_format == "bits" else np.array([_SURE, -_SURE], np.int8)[bits]


def reverse(symbols: Symbols, m: int) -> Symbols:
    """Each symbol with its bits in the opposite order."""
    return _reversals(m).take(symbols)


def from_nrzm(levels: Symbols, m: int, before: int = 0) -> Symbols:
    """A bit is 1 where the level changes. ``before`` is the symbol that came before these."""
    earlier = levels >> 1
    earlier[1:] |= (levels[:-1] & 1) << (m - 1)
    earlier[:1] |= (before & 1) << (m - 1)
    return levels ^ earlier


def to_nrzm(symbols: Symbols, m: int, before: int = 0) -> Symbols:
    """The inverse of :func:`from_nrzm`."""
    levels = symbols.copy()
    for shift in (1, 2, 4, 8):
        levels ^= levels >> shift
    # Each symbol starts on the level that the one before it ended on.
    starts = np.bitwise_xor.accumulate(levels & 1) ^ (levels & 1) ^ (before & 1)
    return levels ^ starts * ((1 << m) - 1)


@cache
def _reversals(m: int) -> Symbols:
    values = np.arange(1 << m)
    return np.sum([(values >> i & 1) << (m - 1 - i) for i in range(m)], 0).astype(dtype_of(m))


# Eight symbols are m bytes, so both directions work on all such groups at once. Moving single
# bits through bitarray's slices would take many times as long as decoding does.


def _unpack(data: Symbols, m: int) -> Symbols:
    if m == 8:
        return data
    groups = -(-len(data) // m)
    padded = data.tobytes() + bytes(m + 20)
    symbols = np.empty((groups, 8), np.uint16)
    for i in range(8):
        byte, bit = divmod(i * m, 8)
        words = np.ndarray(groups, ">u4", padded, byte, (m,))
        symbols[:, i] = words >> (32 - m - bit)
    symbols &= (1 << m) - 1
    return symbols.ravel()[: -(-8 * len(data) // m)].astype(dtype_of(m), copy=False)


def to_bits(symbols: Symbols, m: int) -> bitarray:
    """The symbols' bits, most significant first."""
    places = np.pad(symbols, (0, -len(symbols) % 8)).reshape(-1, 8).T.astype(np.uint16, order="C")
    data = np.empty((places.shape[1], m), np.uint8)
    for byte in range(m):
        value = np.zeros(places.shape[1], np.uint16)
        for i in range(8 * byte // m, (8 * byte + 7) // m + 1):
            shift = 8 * (byte + 1) - m * (i + 1)
            value |= places[i] << shift if shift >= 0 else places[i] >> -shift
        data[:, byte] = value
    return bitarray(buffer=data.tobytes(), endian="big")[: m * len(symbols)]

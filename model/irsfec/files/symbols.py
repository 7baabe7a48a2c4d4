"""Streams of m-bit symbols, in binary and in hex.

Binary is one stream of bits, most significant first, with no gap between symbols or frames. Zero
bits fill the last byte.
"""

from __future__ import annotations

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from bitarray import bitarray
from numpy.typing import NDArray

from .hextext import format_symbols, parse_symbols
from .text import as_text

Symbols = NDArray[Any]

FORMATS = ("bin", "hex")
#: Files are handled about this many symbols at a time.
BLOCK_SYMBOLS = 1 << 21
_HEX_EXTENSIONS = (".hex", ".mem", ".memh", ".txt")


def format_of(path: Path, given: str | None = None) -> str:
    """The format that was given, or else the one that goes with the file's extension."""
    return given or ("hex" if path.suffix.lower() in _HEX_EXTENSIONS else "bin")


def check_packing(file_format: str, frame_bits: int) -> None:
    """Refuse frames so small that the fill of a last byte could be taken for one."""
    if file_format == "bin" and frame_bits < 8:
        raise ValueError(f"a binary file cannot hold frames of only {frame_bits} bits; use hex")


class SymbolReader:
    """Iterate once, for the file's symbols in blocks.

    Sizes and places are told to users in the file's own :attr:`unit`.
    """

    def __init__(self, file: io.BufferedReader, name: str, file_format: str, m: int) -> None:
        self.name, self.format, self.m = name, file_format, m
        self.unit, self._unit_bits = (
            ("bytes", 8) if file_format == "bin" or m == 8 else ("symbols", m)
        )
        #: The number of bits read so far, with those that make no whole symbol.
        self.bits = 0
        self._file = file
        self._dtype = np.uint8 if m <= 8 else np.uint16
        self._tail = 0  # the last two bytes

    def units(self, bits: int) -> int:
        """The number of whole units in that many bits."""
        return bits // self._unit_bits

    def is_fill(self, bits: int) -> bool:
        """Whether the file's last ``bits`` bits are only the zeros that complete its last byte."""
        return not bits or (self.format == "bin" and bits < 8 and not self._tail % (1 << bits))

    def padded(self, frame_symbols: int) -> Iterator[Symbols]:
        """The blocks, and then the zero bits that complete the last frame."""
        yield from self
        left = self.bits % (frame_symbols * self.m)
        if not self.is_fill(left):
            whole, spare = divmod(left, self.m)
            padding = np.zeros(frame_symbols - whole, self._dtype)
            padding[0] = self._tail % (1 << spare) << (self.m - spare)
            yield padding

    def __iter__(self) -> Iterator[Symbols]:
        for block in self._hex() if self.format == "hex" else self._binary():
            yield block.astype(self._dtype, copy=False)

    def _hex(self) -> Iterator[Symbols]:
        with as_text(self._file) as text:
            for block in parse_symbols(text, self.name, self.m):
                self.bits += self.m * len(block)
                yield block

    def _binary(self) -> Iterator[Symbols]:
        # Every read but the last is a whole number of symbols.
        while data := self._file.read(BLOCK_SYMBOLS // 8 * self.m):
            self.bits += 8 * len(data)
            self._tail = int.from_bytes(data[-2:])
            yield np.frombuffer(data, np.uint8) if self.m == 8 else _unpack(data, self.m)


class SymbolWriter:
    """Writes frames of symbols. Hex has one frame on each line."""

    def __init__(self, file: BinaryIO, file_format: str, m: int) -> None:
        self.format = file_format
        self._file, self._m = file, m
        self._bits = bitarray(endian="big")

    def write(self, frames: Symbols) -> None:
        """Write an array with one frame's symbols, in order, in each row."""
        if self.format == "hex":
            self._file.write(format_symbols(frames, self._m))
        elif self._m == 8:
            self._file.write(np.ascontiguousarray(frames).data)
        else:
            self._bits += _pack(frames.ravel(), self._m)
            whole = len(self._bits) // 8 * 8
            self._file.write(self._bits[:whole].tobytes())
            del self._bits[:whole]

    def finish(self) -> None:
        """Write the last, partial byte."""
        self._file.write(self._bits.tobytes())
        self._file.flush()


# Eight symbols are m bytes, so both directions work on all such groups at once. Moving single
# bits through bitarray's slices would take many times as long as decoding does.


def _unpack(data: bytes, m: int) -> Symbols:
    groups = -(-len(data) // m)
    padded = data + bytes(m + 4)
    symbols = np.empty((groups, 8), np.uint16)
    for i in range(8):
        byte, bit = divmod(i * m, 8)
        words = np.ndarray(groups, ">u4", padded, byte, (m,))
        symbols[:, i] = words >> (32 - m - bit)
    symbols &= (1 << m) - 1
    return symbols.ravel()[: 8 * len(data) // m]


def _pack(symbols: Symbols, m: int) -> bitarray:
    places = np.pad(symbols, (0, -len(symbols) % 8)).reshape(-1, 8).T.astype(np.uint16, order="C")
    data = np.empty((places.shape[1], m), np.uint8)
    for byte in range(m):
        value = np.zeros(places.shape[1], np.uint16)
        for i in range(8 * byte // m, (8 * byte + 7) // m + 1):
            shift = 8 * (byte + 1) - m * (i + 1)
            value |= places[i] << shift if shift >= 0 else places[i] >> -shift
        data[:, byte] = value
    return bitarray(buffer=data.tobytes(), endian="big")[: m * len(symbols)]

"""Streams of m-bit symbols, in every format."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO, TextIO

import numpy as np
from bitarray import bitarray

from ...common.text import as_text
from . import packing, textfiles
from .packing import BINARY_FORMATS, BITWISE, Symbols
from .pipes import buffered, read_block, write_block
from .textfiles import TEXT_FORMATS

FORMATS = ("bin", "hex", "bits", "soft", "memb", "dec", "u16", "columns")
#: Files are handled about this many symbols at a time.
BLOCK_SYMBOLS = 1 << 21
_HEX_EXTENSIONS = (".hex", ".mem", ".memh", ".txt")
_TEXT_BUFFER = 1 << 16


def format_of(path: Path, given: str | None = None) -> str:
    """The format that was given, or else the one that goes with the file's extension."""
    return given or ("hex" if path.suffix.lower() in _HEX_EXTENSIONS else "bin")


def check_packing(file_format: str, symbols: int, m: int, depth: int) -> None:
    """Refuse frames of this many symbols, if the format could not give them back."""
    if file_format == "bin" and symbols * m < 8:  # The fill of a last byte could pass for one.
        raise ValueError(f"a binary file cannot hold frames of only {symbols * m} bits; use hex")
    if file_format == "columns" and symbols % depth:
        raise ValueError(f"{symbols} symbols are not whole columns of {depth}; use hex")


class SymbolReader:
    """Iterate once, for the file's whole symbols in blocks.

    Sizes and places are told to users in the file's own :attr:`unit`.

    :param depth: the symbols in a word of the format ``columns``.
    :param frame: there, the symbols of a frame, if zeros may complete its last word.
    :param lsb_first: reverses the bits of each byte of ``bin``, and else of each symbol.
    """

    def __init__(
        self,
        file: BinaryIO,
        name: str,
        file_format: str,
        m: int,
        *,
        depth: int = 1,
        frame: int | None = None,
        lsb_first: bool = False,
    ) -> None:
        self.name, self.format, self.m = name, file_format, m
        self.unit, self._unit_bits = "symbols", m
        if file_format in BITWISE:
            self.unit, self._unit_bits = "bits", 1
        elif file_format == "bin" or (m == 8 and file_format != "u16"):
            self.unit, self._unit_bits = "bytes", 8
        #: The number of bits read so far, with those that make no whole symbol.
        self.bits = 0
        #: At the end, those bits and zeros as one more symbol, if there are any.
        self.partial: Symbols = np.empty(0, packing.dtype_of(m))
        #: These are shown the file's bytes, and a text's symbols as it spells them.
        self.on_bytes: Callable[[Symbols], None] = lambda block: None
        self.on_text: Callable[[Symbols], None] = lambda block: None
        self._file, self._depth, self._lsb_first = file, depth, lsb_first
        self._frame, self._last_byte = frame if file_format == "columns" else None, 0

    def units(self, bits: int) -> int:
        """The number of whole units in that many bits."""
        return bits // self._unit_bits

    def is_fill(self, bits: int) -> bool:
        """Whether the file's last ``bits`` bits are only the zeros that complete its last byte."""
        return bits <= 0 or (
            self.format == "bin" and bits < 8 and not self._last_byte % (1 << bits)
        )

    def read(self, size: int) -> bytes:
        """The file's next bytes."""
        data = read_block(self._file, size)
        self.on_bytes(np.frombuffer(data, np.uint8))
        return data

    def __iter__(self) -> Iterator[Symbols]:
        return self._binary() if self.format in BINARY_FORMATS else self._text()

    def _text(self) -> Iterator[Symbols]:
        file = buffered(self.read, _TEXT_BUFFER)
        head = file.peek()
        if self.format == "hex" and (beat := textfiles.table_beat(head, self.m)):
            raise ValueError(
                f"{self.name} is a vector set's table, with several symbols in each word and the "
                f"first of them last; it needs {self._options(beat)}"
            )
        with as_text(file) as text:
            blocks = self._parsed(text, head)
            for block in self._unpadded(blocks, self._frame) if self._frame else blocks:
                block = block.astype(self.partial.dtype, copy=False)
                self.bits += self.m * len(block)
                self.on_text(block)
                yield packing.reverse(block, self.m) if self._lsb_first else block

    def _parsed(self, text: TextIO, head: bytes) -> Iterator[Symbols]:
        try:
            yield from textfiles.parse_symbols(text, self.name, self.format, self.m, self._depth)
        except ValueError as error:
            beat = textfiles.word_beat(head, self.m) if self.format in ("hex", "columns") else None
            if not beat or self.bits or (self.format, beat) == ("columns", self._depth):
                raise
            cure = f"words of {beat} symbols need {self._options(beat)}"
            raise ValueError(f"{error}; {cure}") from None

    def _options(self, beat: int) -> str:
        digits = (-(-count * self.m // 4) for count in (beat, self._depth))
        return "--format columns" + f" --beat {beat}" * (len({*digits}) > 1)

    def _unpadded(self, blocks: Iterator[Symbols], frame: int) -> Iterator[Symbols]:
        """Each frame starts on a new word."""
        padded, done = -(-frame // self._depth) * self._depth, 0
        for block in blocks:
            spare = np.arange(done, done + len(block)) % padded >= frame
            if len(stray := np.flatnonzero(spare & (block != 0))):
                raise ValueError(
                    f"{self.name}: word {(done + stray[0]) // self._depth + 1:,} has data after "
                    f"the end of a frame of {frame:,} symbols, but each starts on a new word; "
                    "check the code and --beat"
                )
            done += len(block)
            yield block[~spare]

    def _binary(self) -> Iterator[Symbols]:
        # Every read but the last is a whole number of symbols.
        taken, offset = packing.file_bits(self.format, self.m), 0
        count = BLOCK_SYMBOLS // (8 if self.format in BITWISE else 1)
        while data := self.read(max(1, count // 8) * taken):
            array = np.frombuffer(data, np.uint8)
            try:
                block = packing.from_bytes(array, self.format, self.m, self._lsb_first, offset)
            except ValueError as error:
                raise ValueError(f"{self.name}: {error}") from None
            offset += len(data)
            self.bits = 8 * offset * self.m // taken
            self._last_byte = int(
                packing.reverse(array[-1:], 8)[0] if self._lsb_first else data[-1]
            )
            whole = 8 * len(data) // taken
            self.partial = block[whole:]
            yield block[:whole]


class SymbolWriter:
    """Writes frames of symbols, as :class:`SymbolReader` reads them. Text has a frame a line."""

    def __init__(
        self, file: BinaryIO, file_format: str, m: int, *, depth: int = 1, lsb_first: bool = False
    ) -> None:
        self.format = file_format
        self._file, self._m, self._depth, self._lsb_first = file, m, depth, lsb_first
        self._bits = bitarray(endian="big")

    def write(self, frames: Symbols) -> None:
        """Write an array with one frame's symbols, in order, in each row."""
        m = self._m
        if self.format == "bin" and m != 8:
            self._bits += packing.to_bits(frames.ravel(), m)
            self._write_bits(len(self._bits) // 8 * 8)
            return
        if self._lsb_first:
            frames = packing.reverse(frames, m)
        if self.format in TEXT_FORMATS:
            write_block(self._file, textfiles.format_symbols(frames, self.format, m, self._depth))
        elif self.format == "bin":
            write_block(self._file, frames.ravel().data)
        else:
            write_block(self._file, packing.to_bytes(frames.ravel(), self.format, m).data)

    def finish(self) -> None:
        """Write the last, partial byte."""
        self._write_bits(len(self._bits))

    def _write_bits(self, count: int) -> None:
        data = np.frombuffer(self._bits[:count].tobytes(), np.uint8)
        write_block(self._file, (packing.reverse(data, 8) if self._lsb_first else data).data)
        del self._bits[:count]

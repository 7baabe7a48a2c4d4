"""A file of erasure flags: one for each symbol of the input, or one frame's for all frames."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from .formats.packing import Symbols
from .formats.pipes import buffered, read_block
from .formats.symbols import SymbolReader
from .layout.frames import Batch, to_frames
from .layout.stream import PUNCTURED, Stream

_SNIFFED = 1 << 12


class ErasureFlags:
    """Reads along with the input. The flags are bytes or decimal text, as their content shows."""

    def __init__(self, file: BinaryIO, name: str, frame_symbols: int) -> None:
        self._name, self._first = name, 0
        self._flags: Symbols = np.empty(0, np.uint8)
        self._blocks = self._read(file)
        #: One frame's flags, if that is all the file holds. Only these may mark punctured symbols.
        self.pattern = b""
        if not self._reaches(frame_symbols + 1) and len(self._flags) == frame_symbols:
            self.pattern = self._flags.tobytes()

    def of(self, stream: Stream, batch: Batch) -> NDArray[np.bool_]:
        """The flags of a batch's frames. A symbol between two flags is erased if either is set."""
        code = stream.code
        firsts, shifts = np.divmod(batch.starts + 8 * len(stream.marker), code.m)
        size = stream.size - batch.fill
        rows = np.zeros((len(firsts), stream.size), np.bool_)
        for row, first, shifted in zip(rows, firsts.tolist(), shifts.tolist(), strict=True):
            self._forget(first - stream.period)
            if not self._reaches(first + size):
                raise ValueError(self._miscount(f"at least {first + size:,}", stream))
            self._reaches(first + size + 1)
            flags = self._flags[first - self._first :][: size + bool(shifted)]
            if (flags == PUNCTURED).any():
                raise ValueError(f"{self._name} may mark punctured symbols only for one frame")
            row[batch.fill :] = flags[:size]
            row[batch.fill : batch.fill + len(flags) - 1] |= (flags[1:] > 0) & bool(shifted)
        return to_frames(rows, code.depth, code.n)

    def finish(self, stream: Stream, source: SymbolReader) -> None:
        """Refuse a file that has more or fewer flags than the input has symbols."""
        self._forget(np.iinfo(np.int64).max)
        spare = source.bits - self._first * source.m
        if not (source.is_fill(spare) or spare < source.m) or spare <= -source.m:
            raise ValueError(self._miscount(f"{source.bits // source.m:,}", stream))

    def _miscount(self, symbols: str, stream: Stream) -> str:
        return (
            f"{self._name} holds {self._first + len(self._flags):,} flags, but the input has "
            f"{symbols} symbols and one frame {stream.size:,}; give a flag for each"
        )

    def _reaches(self, count: int) -> bool:
        while self._first + len(self._flags) < count:
            if (block := next(self._blocks, None)) is None:
                return False
            self._flags = np.concatenate([self._flags, block])
        return True

    def _forget(self, before: int) -> None:
        while self._first < before and self._reaches(self._first + 1):
            count = min(before - self._first, len(self._flags))
            self._first, self._flags = self._first + count, self._flags[count:]

    def _read(self, file: BinaryIO) -> Iterator[Symbols]:
        file = buffered(partial(read_block, file), _SNIFFED)
        is_text = bool(file.peek().translate(None, b"\0\1\2\xff"))
        count = 0
        for block in SymbolReader(file, self._name, "dec" if is_text else "bin", 8):
            flags = block if is_text else np.where(block == 0xFF, np.uint8(1), block)
            if flags.max(initial=0) > PUNCTURED:
                i = int(np.argmax(flags > PUNCTURED))
                raise ValueError(
                    f"{self._name}: flag {count + i:,} is {flags[i]}, but a flag is 0, or 1 for an "
                    "erased symbol; a list of positions is not taken"
                )
            count += len(flags)
            yield flags

"""The frames in a user's file or pipe, with an account of everything else in it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..code import IRSCode
from . import hints
from .cadu import check_framing, wire_symbols
from .fit import PROBE_FRAMES, find_start
from .frames import Batch, cut, to_frames
from .symbols import SymbolReader, Symbols, check_packing, format_of
from .synchronizer import synchronize

#: Lists in a summary stop at this many entries. Counts never stop.
MAX_LISTED = 10_000
_HEAD_SYMBOLS = 1 << 15


class Capture:
    """Iterate once, for the frames in batches. An input with no whole frame is refused."""

    def __init__(self, source: SymbolReader, code: IRSCode, framing: str) -> None:
        check_framing(code, framing)
        self.source, self.code, self.framing = source, code, framing
        self._size = wire_symbols(code, framing)
        check_packing(source.format, self._size * code.m)
        #: How much of the input is in no frame, in ``source.unit``.
        self.skipped = 0
        #: The offset and the size of the first such pieces.
        self.gaps: list[tuple[int, int]] = []

        self._blocks = iter(source)
        wanted = max(_HEAD_SYMBOLS, (PROBE_FRAMES + 1) * self._size)
        self._read: Symbols = np.empty(0, code.dtype)
        while len(self._read) < wanted and (block := next(self._blocks, None)) is not None:
            self._read = np.concatenate([self._read, block])
        self._head = self._read[:wanted]

    def hint(self) -> str:
        """Advice for an input whose frames fail."""
        return hints.hint(self.code, self.framing, self._head)

    def __iter__(self) -> Iterator[Batch]:
        source, period = self.source, self._size * self.code.m
        done = 0
        for batch in self._batches():
            ends = np.concatenate([[done], batch.starts[:-1] + period])
            for i in np.flatnonzero(batch.starts > ends):
                self._skip(int(ends[i]), int(batch.starts[i]))
            done = int(batch.starts[-1]) + period
            yield batch
        if not done:
            raise ValueError(self._why_empty())
        if not source.is_fill(source.bits - done):
            self._skip(done, source.bits)

    def _batches(self) -> Iterator[Batch]:
        code = self.code
        if self.framing == "cadu":
            yield from synchronize(code, itertools.chain([self._read], self._blocks))
            return
        wrong_framing = hints.is_cadu(code, self._head)
        start = 0 if wrong_framing else find_start(code, self._head)
        for rows in cut(itertools.chain([self._read[start:]], self._blocks), self._size):
            starts = code.m * (start + self._size * np.arange(len(rows)))
            frames = to_frames(rows, code.depth, code.n)
            yield Batch(frames, starts, np.full(len(rows), wrong_framing))
            start += rows.size

    def _skip(self, first: int, stop: int) -> None:
        size = -self.source.units(first - stop)  # rounded up, so that one stray bit shows
        self.skipped += size
        if len(self.gaps) < MAX_LISTED:
            self.gaps.append((self.source.units(first), size))

    def _why_empty(self) -> str:
        source, frame_bits = self.source, self._size * self.code.m
        if source.bits >= frame_bits:
            return f"{source.name} holds no CADU of {self._size} bytes; {self.hint()}"
        held, needed = source.units(source.bits), -source.units(-frame_bits)
        return f"{source.name} holds {held} {source.unit}, but one frame has {needed}"


def read_frames(
    path: Path, code: IRSCode, file_format: str | None = None, framing: str | None = None
) -> tuple[Symbols, list[str]]:
    """All whole frames in a file at once, and warnings about the rest of it.

    :param file_format: one of ``FORMATS``. By default the extension decides.
    :param framing: one of ``FRAMINGS``; none by default.
    """
    with path.open("rb") as file:
        source = SymbolReader(file, str(path), format_of(path, file_format), code.m)
        capture = Capture(source, code, framing or "none")
        batches = list(capture)
    frames = np.concatenate([batch.frames[~batch.broken] for batch in batches])
    if not len(frames):
        raise ValueError(f"{path} holds no whole frame; {capture.hint()}")
    warnings = []
    if capture.skipped:
        warnings.append(f"{path}: {capture.skipped} {source.unit} are skipped, being in no frame")
    if broken := sum(int(batch.broken.sum()) for batch in batches):
        warnings.append(f"{path}: frames that a slip or a gap has broken are left out: {broken}")
    return frames, warnings

"""Pieces from all over a file, kept as it streams by."""

from __future__ import annotations

import io
import re
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from ...common.text import as_text
from ..finding.framing import Checked
from ..formats import packing, textfiles
from ..formats.packing import BINARY_FORMATS, Symbols
from ..layout.stream import Stream

#: The pieces that a reading is judged on, and the least symbols in each.
_PIECES, _WINDOW = 12, 1 << 14
#: The most symbols in a frame that is examined at all.
MAX_FRAME = 1 << 16
#: Decoded frames are kept in runs of this many.
_RUN = 16
#: Another text format is tried on this many bytes at the file's start.
_TEXT_BYTES = 1 << 20


@dataclass(frozen=True)
class Piece:
    """Neighbouring items of a stream."""

    #: The index of the first.
    offset: int
    data: Symbols
    #: Whether the stream ends with them.
    last: bool = False
    #: The zero bits that complete the last symbol.
    padding: int = 0


class _Thinner:
    """Keeps evenly spaced chunks of a stream of any length, with its first and its last."""

    def __init__(self, size: int) -> None:
        self._size, self._stride, self._count = size, 1, 0
        self._chunks: dict[int, list[Symbols]] = {}
        self._tail: deque[Symbols] = deque()

    def add(self, block: Symbols) -> None:
        size, first = self._size, self._count
        self._count += len(block)
        while (self._count - 1) // size // self._stride >= 16:
            self._stride *= 2
        stride = self._stride
        self._chunks = {i: parts for i, parts in self._chunks.items() if i % stride == 0}
        for i in range(-(-(first // size) // stride) * stride, -(-self._count // size), stride):
            part = block[max(0, i * size - first) : (i + 1) * size - first]
            self._chunks.setdefault(i, []).append(part.copy())
        self._tail.append(block[-2 * size :])
        while sum(map(len, self._tail)) - len(self._tail[0]) >= 2 * size:
            self._tail.popleft()

    def pieces(self) -> list[Piece]:
        """What was kept, with neighbouring chunks joined."""
        if not self._count:
            return []
        tail = max(0, (self._count - 1) // self._size - 1)
        chunks = {i: parts for i, parts in self._chunks.items() if i < tail}
        chunks[tail] = [np.concatenate(self._tail)[tail * self._size - self._count :]]
        runs: dict[int, list[Symbols]] = {}
        for i, parts in chunks.items():
            first = i if i - 1 not in chunks else max(runs)
            runs.setdefault(first, []).extend(parts)
        return [
            Piece(i * self._size, np.concatenate(parts), i == max(runs))
            for i, parts in runs.items()
        ]


class Sample:
    """Is shown a file's bytes, the symbols of its text, and its decoded frames."""

    def __init__(self, stream: Stream) -> None:
        self._m, self._depth = stream.code.m, stream.code.depth
        self.usable = stream.size <= MAX_FRAME
        #: The symbols in a piece.
        self.window = -(-4 * min(stream.period, MAX_FRAME) // _WINDOW) * _WINDOW
        self._text_format = stream.format
        #: Of all bytes, as far as that is under 2.
        self._highest = 0
        # Each chunk starts on a whole symbol, in every binary format.
        self._bytes = _Thinner(max(2 * _WINDOW, self.window // 4) * self._m)
        self._text = _Thinner(2 * self.window)
        self._frames = _Thinner(max(2, min(_RUN, MAX_FRAME // stream.size)))
        self._stored: dict[tuple[str, bool], list[Piece]] = {}
        #: The frames that were decoded, and those of them that failed.
        self.frames = self.failed = 0

    def add_bytes(self, block: Symbols) -> None:
        self._bytes.add(block)
        if self._highest < 2:
            self._highest = max(self._highest, int(block.max(initial=0)))

    def add_text(self, block: Symbols) -> None:
        self._text.add(block)

    def add_frames(self, checked: Checked) -> None:
        ok, words = checked.ok, checked.result.codeword
        self.frames += len(ok)
        self.failed += int((~ok).sum())
        if self.usable and not checked.batch.fill:
            self._frames.add(words if ok.all() else words[ok])

    def disown(self) -> None:
        """The file is not in the format that it was read in."""
        self._stored = {(self._text_format, flag): [] for flag in (False, True)}
        self._frames, self.frames, self.failed = _Thinner(1), 0, 0

    def codewords(self) -> list[Symbols]:
        """Runs of good frames in the order of the file, as they were decoded."""
        return [
            run
            for piece in self._frames.pieces()
            for run in np.array_split(piece.data, max(1, len(piece.data) // _RUN))
        ]

    def start(self) -> bytes:
        """The file's first bytes."""
        pieces = self._bytes.pieces()
        return pieces[0].data[: 1 << 16].tobytes() if pieces else b""

    def shown_format(self, stream: Stream) -> str | None:
        """A format that the content is plainly in, though it is read as ``bin`` or ``hex``."""
        if stream.format == "bin" and self._highest == 1:
            return "bits"
        names = ["memb"] * bool(re.search(rb"\b[01]{%d}\b" % max(self._m, 5), self.start()))
        names += ["dec", "hex"] * (stream.format == "bin")
        for name in names if stream.format in ("bin", "hex") else ():
            if any(len(piece.data) for piece in self.head(replace(stream, format=name))):
                return name
        return None

    def head(self, stream: Stream) -> list[Piece]:
        """As much of the stream's start as was kept, if the file can be in its format."""
        return [_on_line(stream, piece) for piece in self._symbols(stream)[:1]]

    def pieces(self, stream: Stream) -> list[Piece]:
        """Symbols from all over the stream, or nothing if the file cannot be in its format."""
        windows = []
        for piece in self._symbols(stream):
            count = len(piece.data) // self.window
            parts = np.array_split(piece.data, count if count > 4 else max(1, count // 2))
            offset = piece.offset
            for part in parts:
                last = piece.last and part is parts[-1]
                windows.append(Piece(offset, part, last, piece.padding * last))
                offset += len(part)
        chosen = np.linspace(0, len(windows) - 1, min(_PIECES, len(windows))).round()
        return [_on_line(stream, windows[int(i)]) for i in chosen]

    def _symbols(self, stream: Stream) -> list[Piece]:
        key = stream.format, stream.lsb_first
        if key not in self._stored:
            try:
                self._stored[key] = self._convert(*key)
            except ValueError:
                self._stored[key] = []
        return self._stored[key]

    def _convert(self, file_format: str, lsb_first: bool) -> list[Piece]:
        m = self._m
        if file_format in BINARY_FORMATS:
            taken, pieces = packing.file_bits(file_format, m), []
            for piece in self._bytes.pieces():
                data = packing.from_bytes(piece.data, file_format, m, lsb_first)
                padding = m * len(data) - 8 * len(piece.data) * m // taken
                pieces.append(Piece(8 * piece.offset // taken, data, piece.last, padding))
            return pieces
        if lsb_first:
            plain = self._stored.get((file_format, False)) or self._convert(file_format, False)
            return [Piece(p.offset, packing.reverse(p.data, m), p.last) for p in plain]
        return self._text.pieces() if file_format == self._text_format else self._parse(file_format)

    def _parse(self, file_format: str) -> list[Piece]:
        if not (pieces := self._bytes.pieces()):
            return []
        if file_format == "hex" and textfiles.table_beat(self.start(), self._m):
            return []
        head = pieces[0].data[:_TEXT_BYTES].tobytes()
        whole = pieces[0].last and len(head) == len(pieces[0].data)
        file = as_text(io.BufferedReader(io.BytesIO(head)))
        # The last number may be cut, which for most is an error at the very end.
        blocks: list[Symbols] = [np.empty(0, np.uint16)]
        try:
            blocks.extend(textfiles.parse_symbols(file, "", file_format, self._m, self._depth))
        except ValueError:
            if whole or file.read(1):
                raise
        return [Piece(0, np.concatenate(blocks).astype(packing.dtype_of(self._m)), whole)]


def _on_line(stream: Stream, piece: Piece) -> Piece:
    data = next(stream.from_line([piece.data]), piece.data)
    return Piece(piece.offset, data, piece.last, piece.padding)

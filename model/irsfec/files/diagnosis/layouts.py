"""Guesses at how frames lie in a stream of symbols, from what recurs in it. No code is involved."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..finding.markers import Place, Window
from ..formats.packing import Symbols
from ..layout.request import MARKER_BYTES
from ..layout.stream import Stream
from .evidence import KNOWN_MARKERS, MARKER_LENGTHS
from .sample import Piece

#: The frames that each guess is tried on.
_FRAMES = 3
#: The markers in a piece that their period is taken from.
_MARKERS = 256
#: The least period, and the least bits of parity before a marker or a header.
_PERIOD, _PARITY_BITS = 16, 32


@dataclass(frozen=True)
class Layout:
    """A guess, with some frames as it would cut them."""

    #: Has the format, the line code, the marker and the start; not yet the code or the sequence.
    stream: Stream
    depth: int
    #: One frame in wire order in each row.
    frames: Symbols
    #: Guesses of one origin compete with each other.
    origin: str


@dataclass(frozen=True)
class Shapes:
    """The frames that are worth trying."""

    depth: int
    #: The usual lengths of a row, and the greatest.
    lengths: Collection[int]
    longest: int
    depths: Collection[int]

    def usual(self) -> list[tuple[int, int]]:
        return [(depth, n) for depth in self.depths for n in self.lengths]

    def of_size(self, size: int) -> list[tuple[int, int]]:
        return [
            (d, size // d) for d in self.depths if not size % d and 2 < size // d <= self.longest
        ]

    def shortened(self) -> list[tuple[int, int]]:
        return [(self.depth, n) for n in range(max(3, self.longest - 1024), self.longest + 1)]


def guesses(line: Stream, pieces: Sequence[Piece], shapes: Shapes, plain: bool) -> list[Layout]:
    """Layouts for symbols that were read with ``line``. For a ``plain`` one, more are tried."""
    unmarked = replace(line, marker=b"", start=0)
    found = list(_cut(unmarked, pieces[0].data, [0], shapes.usual(), "start", _FRAMES))
    if plain:
        found += _cut(unmarked, pieces[0].data, [0], shapes.shortened(), "length", 1)
    if line.code.m == 8 and not line.invert:
        for marker in {line.marker, *KNOWN_MARKERS} - {b""}:
            found += _by_marker(replace(line, marker=marker, start=None), pieces, shapes)
    return found + list(_by_period(unmarked, pieces, shapes))


def _cut(
    stream: Stream,
    data: Symbols,
    firsts: Sequence[int],
    shapes: Sequence[tuple[int, int]],
    origin: str,
    count: int = 1,
) -> Iterator[Layout]:
    """For each shape, ``count`` frames in a row from each of these symbols."""
    for depth, n in shapes:
        size = depth * n
        starts = [first + i * size for first in firsts for i in range(count)]
        if frames := [data[start : start + size] for start in starts if start + size <= len(data)]:
            yield Layout(stream, depth, np.array(frames), origin)


def _by_marker(stream: Stream, pieces: Sequence[Piece], shapes: Shapes) -> Iterator[Layout]:
    windows = [Window([piece.data], stream.marker) for piece in pieces]
    places = [w.search(0, 8 * len(p.data), _MARKERS) for w, p in zip(windows, pieces, strict=True)]
    best = max(range(len(pieces)), key=lambda i: len(places[i]))
    window, found, length = windows[best], places[best], len(stream.marker)
    # The data may hold markers too, so a marker's successor need not be the next one.
    pairs = [(a, b.bit - a.bit) for i, a in enumerate(found) for b in found[i + 1 : i + 4]]
    pairs = [(place, bits // 8) for place, bits in pairs if not bits % 8]
    counts = Counter(period for _, period in pairs)
    periods = [period for period, _ in counts.most_common(2)]
    for period in periods:
        firsts = [place for place, other in pairs if other == period][:_FRAMES]
        data = np.concatenate([window.read(place, period) for place in firsts])
        starts = range(length, len(data), period)
        # A frame may also be followed by a gap.
        spaced = [(d, n) for d, n in shapes.usual() if d * n < period - length]
        yield from _cut(stream, data, starts, shapes.of_size(period - length) + spaced, "marker")
    for place in found[:_FRAMES] if not periods or counts[periods[0]] < 2 else ():
        data = window.read(place, (window.end - place.bit) // 8)
        yield from _cut(stream, data, [length], shapes.usual() + shapes.shortened(), "one marker")


def _by_period(stream: Stream, pieces: Sequence[Piece], shapes: Shapes) -> Iterator[Layout]:
    """An unknown marker, or the start of a header, is what stays the same just after the parity."""
    longest = max(shapes.depths) * shapes.longest + MARKER_BYTES[-1]
    found = [hit for piece in pieces[:: 1 + len(pieces) // 7] for hit in _periods(piece, longest)]
    tried: set[int] = set()
    for count, period, piece in sorted(found, key=lambda hit: -hit[0]):
        rows = piece.data[: (min(count, 8) + 1) * period]
        if period not in tried and len(tried) < 3 and (firsts := _fixed(rows, period, stream)):
            tried.add(period)
            for first in firsts:
                yield from _at_bit(stream, piece, first, period, shapes)


def _periods(piece: Piece, longest: int) -> Iterator[tuple[int, int, Piece]]:
    """The distances at which pairs of symbols recur most: how often, how far, and from where."""
    data = piece.data
    pairs = data[:-1].astype(np.uint32) << 16 | data[1:]
    order = np.argsort(pairs.astype(np.uint64) << 32 | np.arange(len(pairs), dtype=np.uint64))
    distances = np.diff(order)
    again = (np.diff(pairs[order]) == 0) & (distances >= _PERIOD) & (distances <= longest)
    places, distances = order[:-1][again], distances[again]
    counts = np.bincount(distances, minlength=1)
    for period in np.argsort(-counts, kind="stable")[:5].tolist():
        own = np.sort(places[distances == period])
        # Noise has such pairs too, but not at one place in the period.
        phases = np.bincount(own % period, minlength=1) if period else np.zeros(1)
        if phases.max() > 2 or (len(own) and len(data) < 8 * period):
            own = own[phases[own % period] == phases.max()]
            first = max(0, int(own[0]) - period // 2)
            yield len(own), period, Piece(piece.offset + first, data[first:])


def _fixed(data: Symbols, period: int, stream: Stream) -> list[int]:
    """The bits at which a stretch may start that is the same in nearly every period."""
    m = stream.code.m
    changes = (data[period:] ^ data[:-period])[: (len(data) // period - 1) * period or period]
    changes = np.pad(changes, (0, -len(changes) % period), constant_values=(1 << m) - 1)
    rows = changes.reshape(-1, period)
    bits = (rows[..., None] >> np.arange(m - 1, -1, -1) & 1).reshape(len(rows), -1)
    fixed = bits.sum(axis=0) <= len(rows) // 4  # A wrong bit makes two changes.
    edges = np.flatnonzero(np.diff(fixed, prepend=False, append=False)).reshape(-1, 2)
    runs = edges[edges[:, 1] - edges[:, 0] >= 14 + 6 * (len(rows) < 4)]
    gaps = runs[:, 0] - np.roll(runs[:, 1], 1)
    gaps[:1] += m * period
    # Some of the parity's last bits may agree by chance.
    slack = 5 if len(rows) >= 6 else 9
    best = runs[[i for i in np.argsort(-gaps)[:2] if gaps[i] >= _PARITY_BITS], 0]
    return [bit for first in best.tolist() for bit in range(first, first + slack)]


def _at_bit(
    stream: Stream, piece: Piece, bit: int, period: int, shapes: Shapes
) -> Iterator[Layout]:
    m, data = stream.code.m, piece.data[: 9 * period]
    first, shift = divmod(bit, m)
    if m == 8:
        window = Window([data], b"")
        window.reaches(8 * len(data))
        data = window.read(Place(bit, False), (8 * len(data) - bit) // 8)
    else:
        data = data[first:]
    heads = sorted(data[i : i + MARKER_BYTES[-1]].tobytes() for i in range(0, len(data), period))
    lengths = {0, *MARKER_LENGTHS, *(period - depth * n for depth, n in shapes.usual())}
    for length in sorted(lengths & {0, *MARKER_BYTES}) if m == 8 else [0]:
        marker = Counter(head[:length] for head in heads).most_common(1)[0][0] if heads else b""
        if len(marker) < length or (shift and not length):
            continue
        start = None if length else (piece.offset + first) % period
        guess = replace(stream, marker=marker, start=start, invert=stream.invert and not marker)
        # Zeros at a marker's end are rather the start of the message.
        fitting = [(d, n) for d, n in shapes.of_size(period - length) if any(marker[-d:] or [1])]
        yield from _cut(guess, data, [length, length + period], fitting, "period")

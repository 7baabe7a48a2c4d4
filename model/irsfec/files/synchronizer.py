"""Finding the frames in a stream of CADUs, through slips, gaps and damaged or false markers.

Markers decide where a frame lies. Decoding alone cannot: the CCSDS code is cyclic, and at most
depths the pseudo-random sequence and a run of ones are codewords too. A frame that is read a few
bytes off, or upside down, therefore decodes, to wrong data.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..code import IRSCode
from ..result import DecodeResult
from .cadu import MARKER, sequence, wire_symbols
from .frames import Batch, to_frames, to_wire
from .markers import MARKER_BITS, Place, Window, are_markers
from .symbols import BLOCK_SYMBOLS, Symbols

#: The most markers in a row that may be missing, with their frames still kept in place.
FLYWHEEL = 8
_SEARCH_BITS = 1 << 18
#: The most false markers that are weighed against one marker.
_RIVALS = 16
#: A frame's edge, in bytes.
_EDGE = 6


class _Run(NamedTuple):
    """CADUs that follow each other with no gap, one in each row."""

    bit: int
    cadus: Symbols
    broken: bool = False


def synchronize(code: IRSCode, blocks: Iterable[Symbols]) -> Iterator[Batch]:
    """The frames in a stream of bytes, with marker and pseudo-random sequence removed."""
    runs: list[_Run] = []
    size = 0
    for run in _Synchronizer(code, Window(blocks)).runs():
        runs.append(run)
        size += run.cadus.size
        if 2 * size >= BLOCK_SYMBOLS:
            yield _batch(code, runs)
            runs, size = [], 0
    if runs:
        yield _batch(code, runs)


def _batch(code: IRSCode, runs: list[_Run]) -> Batch:
    cadus = np.concatenate([run.cadus for run in runs]) if len(runs) > 1 else runs[0].cadus
    period = 8 * cadus.shape[1]
    starts = np.concatenate([run.bit + period * np.arange(len(run.cadus)) for run in runs])
    broken = np.repeat([run.broken for run in runs], [len(run.cadus) for run in runs])
    return Batch(_unwrap(code, cadus), starts, broken)


def _unwrap(code: IRSCode, cadus: Symbols) -> Symbols:
    blocks = cadus[:, len(MARKER) :] ^ sequence(code.depth * code.n)
    return to_frames(blocks, code.depth, code.n)


class _Synchronizer:
    def __init__(self, code: IRSCode, window: Window) -> None:
        self._code, self._window = code, window
        self._size = wire_symbols(code, "cadu")
        self._period = 8 * self._size
        #: A marker this close to where one was expected has slipped.
        self._near = self._period // 8

    def runs(self) -> Iterator[_Run]:
        """Every frame, in order."""
        done = 0
        while (found := self._acquire(done)) is not None:
            # The frames before the first good marker may only have lost their own.
            earlier = (found.moved(-i * self._period) for i in range(1, FLYWHEEL + 1))
            free = (place for place in earlier if place.bit + MARKER_BITS >= done)
            yield from map(self._run, reversed(list(itertools.takewhile(self._decodes, free))))
            place: Place | None = found
            while place is not None:
                if not self._window.reaches(place.bit + self._period):
                    return
                self._window.drop_before(place.bit - self._period)
                done = place.bit + self._period
                runs, place = self._locked(place) or self._recover(place)
                yield from runs

    def _acquire(self, first: int) -> Place | None:
        """The first true marker from this bit on."""
        while self._window.reaches(first + self._period):
            self._window.drop_before(first - FLYWHEEL * self._period)
            for place in self._window.search(first, first + _SEARCH_BITS):
                if self._is_true(place, None):
                    return place
            first += _SEARCH_BITS
        return None

    def _locked(self, place: Place) -> tuple[list[_Run], Place] | None:
        """The frames from here on that each end in the next marker, and the last such marker."""
        if not self._followed(place):
            return None
        count = (self._window.end - place.bit - MARKER_BITS) // self._period
        data = self._window.read(place, count * self._size + len(MARKER))
        good = are_markers(data[len(MARKER) :].reshape(count, -1)[:, -len(MARKER) :])
        count = count if good.all() else int(good.argmin())
        # A copy, where a view would keep a whole block alive for the sake of a few frames.
        cadus = data[: count * self._size].reshape(count, -1)
        run = _Run(place.bit, cadus if 2 * cadus.size >= BLOCK_SYMBOLS else cadus.copy())
        return [run], place.moved(count * self._period)

    def _recover(self, last: Place) -> tuple[list[_Run], Place | None]:
        """The frames between ``last`` and the next true marker, and the place to go on from."""
        period = self._period
        start = last.bit + MARKER_BITS
        for count in range(1, FLYWHEEL + 2):
            expected = last.moved(count * period)
            stop = expected.bit + period // 2
            places = self._window.search(start, stop)
            if self._window.is_marker(expected):
                places = sorted({*places, expected})
            if found := next((place for place in places if self._is_true(place, last)), None):
                return list(self._bridge(last, found, count)), found
            start = stop
        following = last.moved(period)
        return [self._run(last)], following if self._decodes(following) else None

    def _bridge(self, last: Place, found: Place, count: int) -> Iterator[_Run]:
        """The ``count`` frames between two true markers, each read from one or the other."""
        slip = found.bit - last.bit - count * self._period
        # Bytes lost at a frame's start look just like bytes lost at its end, and both decode.
        lost_bytes = count == 1 and slip < 0 and slip % 8 == 0
        for i in range(count):
            early, late = last.moved(i * self._period), found.moved((i - count) * self._period)
            if not self._window.reaches(early.bit + self._period):
                return
            if early == late:
                yield self._run(early, broken=i > 0 and self._is_fill(early))
                continue
            errors = {place: self._errors(place) for place in (early, late)}
            if i == 0 and errors[early] == 0:
                yield self._run(early)
            elif not lost_bytes and errors[early] != errors[late]:
                best = min(errors, key=errors.__getitem__)
                # A slip tears the frame at the edge far from the marker that is in step with it.
                edge = slice(_EDGE) if best == early else slice(-_EDGE, None)
                yield self._run(best, broken=slip % 8 == 0 and self._is_torn(best, edge))
            elif i == 0 or abs(slip) <= self._near:
                yield self._run(early, broken=True)

    def _is_true(self, place: Place, last: Place | None) -> bool:
        """Whether to believe what looks like a marker, given the last one if there is a lock."""
        followed = self._followed(place)
        if place.inverted != (last is not None and last.inverted) and not followed:
            # A burst can invert one marker. At the end of the stream there is only one to go by.
            alone = last is None and not self._window.reaches(place.bit + 2 * self._period)
            return alone and self._decodes(place)
        if last is not None and self._slip(last, place) == 0:
            return True
        if last is not None and not followed:
            return self._slip(last, place) <= self._near or self._decodes(place)
        # Data can hold the marker at the same place in every frame. Then the true one, less than
        # a frame later, continues the lock or leads to fewer errors.
        errors = self._errors(place)
        if not followed and errors == np.inf:
            return False
        rivals = self._window.search(place.bit + 1, place.bit + self._period)
        if last is not None:
            due = last.moved(((place.bit - last.bit) // self._period + 1) * self._period)
            if self._window.is_marker(due):
                return False
            rivals.insert(0, due)
        return not any(self._errors(rival) < errors for rival in rivals[:_RIVALS])

    def _slip(self, last: Place, place: Place) -> int:
        """The number of bits by which a place misses the nearest later marker's due place."""
        distance = place.bit - last.bit
        return abs(distance - max(1, round(distance / self._period)) * self._period)

    def _followed(self, place: Place) -> bool:
        return self._window.is_marker(place.moved(self._period))

    def _run(self, place: Place, *, broken: bool = False) -> _Run:
        return _Run(place.bit, self._window.read(place, self._size)[None].copy(), broken)

    def _decode(self, place: Place) -> DecodeResult:
        return self._code.decode(_unwrap(self._code, self._run(place).cadus)[0], mode="hybrid")

    def _decodes(self, place: Place) -> bool:
        return self._errors(place) < np.inf

    def _errors(self, place: Place) -> float:
        """The symbol errors in the frame at this place; infinite if there is no frame."""
        if place.bit < -MARKER_BITS or not self._window.reaches(place.bit + self._period):
            return np.inf
        result = self._decode(place)
        return result.row_error_count.sum() if result.ok and not self._constant(result) else np.inf

    def _is_torn(self, place: Place, edge: slice) -> bool:
        """Whether most of the bytes at this edge of the frame had to be corrected."""
        received = _unwrap(self._code, self._run(place).cadus)[0]
        changed = to_wire(self._decode(place).codeword != received)[edge]
        return bool(changed.mean() > 0.5)

    def _is_fill(self, place: Place) -> bool:
        """Whether this is a recorder's constant fill, which can pass for a codeword."""
        return self._constant(self._decode(place))

    def _constant(self, result: DecodeResult) -> bool:
        code = self._code
        sent = result.codeword ^ to_frames(sequence(code.depth * code.n), code.depth, code.n)[0]
        return bool((sent == sent[:, :1]).all())

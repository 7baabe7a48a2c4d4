"""Finding the frames in a stream of CADUs, through slips, gaps and damaged or false markers.

Markers decide where a frame lies. Decoding alone cannot: the CCSDS code is cyclic, and at most
depths the pseudo-random sequence and a run of ones are codewords too. A frame that is read a few
bytes off, or upside down, therefore decodes, to wrong data.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..formats.packing import Symbols
from ..formats.symbols import BLOCK_SYMBOLS
from ..layout.frames import Batch
from ..layout.stream import Stream
from .candidates import Candidates
from .effort import Effort, Exhausted
from .markers import TILE, Place, Window
from .skimming import FLYWHEEL, skim

#: The most false markers that are weighed against one marker.
_RIVALS = 16
#: A frame's edge, in bytes.
_EDGE = 6
_START, _END = slice(_EDGE), slice(-_EDGE, None)
#: The effort of a step from one marker to the next, and of judging a marker.
_STEP, _JUDGING = 200, 50
#: The effort that must be left to take up the search again, once it has run out.
_RESERVE = 50_000


class _Run(NamedTuple):
    """Some CADUs, one in each row."""

    starts: NDArray[np.int64]
    cadus: Symbols
    broken: NDArray[np.bool_]


def synchronize(
    stream: Stream,
    blocks: Iterable[Symbols],
    batch_symbols: int = BLOCK_SYMBOLS // 2,
    effort: Effort | None = None,
) -> Iterator[Batch]:
    """The frames in a stream of bytes, with marker and pseudo-random sequence removed."""
    runs: list[_Run] = []
    size = 0
    for run in _Synchronizer(stream, Window(blocks, stream.marker), effort or Effort()).runs():
        runs.append(run)
        size += run.cadus.size
        if size >= batch_symbols:
            yield _batch(stream, runs)
            runs, size = [], 0
    if runs:
        yield _batch(stream, runs)


def _batch(stream: Stream, runs: list[_Run]) -> Batch:
    starts, cadus, broken = map(np.concatenate, zip(*runs, strict=True)) if runs[1:] else runs[0]
    return Batch(stream.unwrap(cadus), starts, broken)


class _Synchronizer:
    def __init__(self, stream: Stream, window: Window, effort: Effort) -> None:
        self._window, self._effort = window, effort
        self._frames = Candidates(stream, window, effort)
        self._size, self._marker_bits = stream.period, window.marker_bits
        self._period = 8 * self._size
        #: A marker this close to where one was expected has slipped.
        self._near = self._period // 8
        #: Where the last frame ended, and the bit before which no further one starts.
        self._done = self._searched = 0
        #: That frame's polarity.
        self._inverted = False
        #: Some frame has not begun where the one before it ended.
        self._has_gaps = False
        #: The markers to check at once. It grows while they are in step.
        self._stride = 1

    def runs(self) -> Iterator[_Run]:
        """Every frame, in order."""
        while self._window.reaches(self._searched + self._period):
            try:
                yield from self._follow()
            except Exhausted:
                if not self._effort.rate:
                    return
                yield from self._skim()
                while self._effort.left < _RESERVE and self._window.reaches(self._searched):
                    yield from self._skim()

    def _follow(self) -> Iterator[_Run]:
        """Search one tile. If it has a true marker, go on from that until the lock is lost."""
        first, stop = self._searched, self._searched + TILE
        self._advance(first)
        peaks = self._frames.peaks(first, stop)
        if not (place := next((own for own in peaks if self._is_true(own, None)), None)):
            self._searched = stop
            return
        yield from self._before(place)
        self._done = self._searched = max(self._done, place.bit)
        while place and self._window.reaches(place.bit + self._period):
            self._advance(place.bit)
            self._effort.spend(_STEP)
            self._inverted = place.inverted
            runs, following = self._locked(place) or self._recover(place)
            for run in runs:
                yield run
                self._has_gaps |= int(run.starts[0]) > self._done
                self._done = int(run.starts[-1]) + self._period
            self._searched = following.bit if following else max(self._done, place.bit + 1)
            place = following
        if place:
            self._searched = self._window.end

    def _advance(self, bit: int) -> None:
        self._window.drop_before(bit - (FLYWHEEL + 1) * self._period)
        self._effort.reach(bit)
        self._effort.watch(bit)

    def _before(self, found: Place) -> list[_Run]:
        """The frames before the first good marker, which may only have lost their own."""
        earlier = (found.moved(-i * self._period) for i in range(1, FLYWHEEL + 1))
        free = (place for place in earlier if place.bit + self._marker_bits >= self._done)
        places = list(itertools.takewhile(self._frames.decodes, free))[::-1]
        gaps = not self._followed(found)
        return [self._run(place, broken=gaps and self._may_be_shifted(place)) for place in places]

    def _locked(self, place: Place) -> tuple[list[_Run], Place] | None:
        """The frames from here on that each end in the next marker, and the last such marker."""
        window, following = self._window, place.moved(self._period)
        if place in self._frames.doubtful or not window.is_marker(following):
            return None
        most = min(self._stride, (window.end - place.bit - self._marker_bits) // self._period)
        count = window.in_step(following, self._size, most)
        self._stride = min(8 * self._stride, BLOCK_SYMBOLS) if count == most else 1
        if not count:
            return None
        # A copy, where a view would keep a whole block alive for the sake of a few frames.
        cadus = window.read(place, count * self._size).reshape(count, -1)
        cadus = cadus if 2 * cadus.size >= BLOCK_SYMBOLS else cadus.copy()
        run = _Run(place.bit + self._period * np.arange(count), cadus, np.zeros(count, np.bool_))
        return [run], place.moved(count * self._period)

    def _recover(self, last: Place) -> tuple[list[_Run], Place | None]:
        """The frames between ``last`` and the next true marker, and the place to go on from."""
        frames, period, self._stride = self._frames, self._period, 1
        # A lock takes a marker on trust, though it may be the shift of a later one.
        if frames.errors(last) and (better := frames.best(last, last.bit, last)).bit != last.bit:
            return [], better
        start = last.bit + self._marker_bits
        for count in range(1, FLYWHEEL + 2):
            expected = last.moved(count * period)
            stop = expected.bit + period // 2
            places = frames.peaks(start, stop, last)
            if self._window.is_marker(expected):
                places = heapq.merge(places, [frames.best(expected, start, last)])
            if found := next((place for place in places if self._is_true(place, last)), None):
                return list(self._bridge(last, found, count)), found
            start = stop
        following = last.moved(period)
        run = self._run(last, broken=self._starts_later(last))
        if not frames.decodes(following):
            return [run], None
        if self._has_gaps and self._may_be_shifted(following):
            frames.doubtful.add(following)
        return [run], following

    def _skim(self) -> Iterator[_Run]:
        """Pass over a stretch for which no effort is left."""
        bits = range(self._searched, self._searched + max(TILE, 8 * self._period))
        self._advance(bits.start)
        self._searched, due = bits.stop, Place(self._done, self._inverted)
        if found := skim(self._window, self._frames, bits, self._period, due):
            places, last = [own.place for own in found], found[-1]
            starts, cadus = np.array(places)[:, 0], self._window.rows(places, self._size)
            yield _Run(starts, cadus, np.array([own.in_doubt for own in found]))
            self._done = last.place.bit + self._period
            self._inverted = self._inverted if last.in_doubt else last.place.inverted
            self._searched = bits.stop if last.in_doubt else max(bits.stop, self._done)
        self._effort.reach(self._searched)

    def _starts_later(self, place: Place) -> bool:
        """Whether a frame's first bytes are junk, and the ones after it are its own."""
        errors, count = self._frames.errors, int(self._frames.trial(place).changed.argmin())
        return count > 1 and errors(place.moved(8 * count)) + count <= errors(place)

    def _may_be_shifted(self, place: Place) -> bool:
        """Whether a frame with no sound marker has an error at an end, as a shifted one would."""
        changed = self._frames.trial(place).changed
        return bool((changed[:3].any() or changed[-3:].any()) and self._window.wrong_bits(place))

    def _bridge(self, last: Place, found: Place, count: int) -> Iterator[_Run]:
        """The ``count`` frames between two true markers, each read from one or the other."""
        frames, slip = self._frames, found.bit - last.bit - count * self._period
        if 2 * (found.bit - last.bit) < self._period and frames.errors(last):
            # Either most of this frame is lost, or its marker was only junk.
            yield from [self._run(last, broken=True)] * (not self._window.wrong_bits(last))
            return
        # Bytes lost at a frame's start look just like bytes lost at its end, and both decode.
        lost_bytes = count == 1 and slip < 0 and slip % 8 == 0
        for i in range(count):
            early, late = last.moved(i * self._period), found.moved((i - count) * self._period)
            if not self._window.reaches(early.bit + self._period):
                return
            if early == late:
                fill = i > 0 and frames.trial(early).constant and not frames.decodes(early)
                yield self._run(early, broken=fill)
            elif i == 0 and frames.errors(early) == 0:
                yield self._run(early)
            elif not lost_bytes and frames.errors(early) != frames.errors(late):
                best = min(early, late, key=frames.errors)
                # A slip tears the frame at the edge far from the marker that is in step with it.
                torn = slip % 8 == 0 and frames.is_torn(best, _START if best == early else _END)
                yield self._run(best, broken=torn or (i > 0 and self._may_be_shifted(best)))
            elif i == 0 or abs(slip) <= self._near:
                yield self._run(early, broken=True)

    def _is_true(self, place: Place, last: Place | None) -> bool:
        """Whether to believe what looks like a marker, given the last one if there is a lock."""
        self._effort.spend(_JUDGING)
        frames, window, followed = self._frames, self._window, self._followed(place)
        if place.inverted != self._inverted and not followed and not self._turns_over(place, last):
            return False
        if not window.stands_out(place) and not frames.decodes(place):
            return False
        if last is not None and self._slip(last, place) == 0:
            return True
        errors, constant = frames.errors(place), frames.trial(place).constant
        if not (errors or constant or window.wrong_bits(place)):
            return last is None or not self._is_data(last, place)
        # A clean frame has lost none of its end to the next marker.
        if (constant or errors == math.inf) and last and place.bit < last.bit + self._period:
            return bool(frames.errors(last)) and self._is_likely(place, last)
        return self._is_likely(place, last)

    def _is_likely(self, place: Place, last: Place | None) -> bool:
        """The same, for a marker that neither a lock nor a clean frame speaks for."""
        frames, window, followed = self._frames, self._window, self._followed(place)
        errors = frames.errors(place)
        if last is not None and not followed:
            near = self._slip(last, place) <= self._near
            if not (near or errors < math.inf) or self._is_data(last, place):
                return False
            return not self._is_beaten(place, self._period // 2)
        if not followed and errors == math.inf:
            return False
        # Data can hold the marker at the same place in every frame. Then the true one, less than
        # a frame later, continues the lock or leads to fewer errors.
        due = []
        if last is not None and self._slip(last, place) > self._near:
            due = [last.moved(((place.bit - last.bit) // self._period + 1) * self._period)]
            if window.stands_out(due[0]) and not self._is_shift(due[0], place):
                return False
        return not self._is_beaten(place, self._period, due)

    def _turns_over(self, place: Place, last: Place | None) -> bool:
        """Whether a lone marker of the other polarity is more than the work of a burst."""
        if not self._frames.decodes(place):
            return False
        if last is None and not self._window.reaches(place.bit + 2 * self._period):
            return True  # At the end of the stream there is only one to go by.
        in_step = last is not None and self._slip(last, place) == 0
        returns = self._window.stands_out(Place(place.bit + self._period, not place.inverted))
        return not (in_step or returns or self._frames.is_torn(place, _START))

    def _is_shift(self, due: Place, place: Place) -> bool:
        """Whether a match overlaps the marker at this place, or the one after it."""
        distance = (due.bit - place.bit) % self._period
        return min(distance, self._period - distance) < self._marker_bits

    def _is_beaten(self, place: Place, reach: int, due: Iterable[Place] = ()) -> bool:
        """Whether a marker up to so many bits later leads to fewer errors, and is no data."""
        frames, errors = self._frames, self._frames.errors(place)
        if not errors:
            return False
        later = frames.peaks(place.bit + self._marker_bits, place.bit + reach)
        rivals = itertools.chain(due, later)
        better = (own for own in itertools.islice(rivals, _RIVALS) if frames.errors(own) < errors)
        return not all(self._is_data(place, rival) for rival in better)

    def _is_data(self, place: Place, rival: Place) -> bool:
        """Whether a good frame at this place holds the rival's marker with no correction."""
        first = max(0, (rival.bit - place.bit - self._marker_bits) // 8)
        held = slice(first, (rival.bit - place.bit) // 8)
        inside = rival.bit + self._marker_bits <= place.bit + self._period
        return inside and self._frames.decodes(place) and not self._frames.is_torn(place, held)

    def _slip(self, last: Place, place: Place) -> int:
        """The number of bits by which a place misses the nearest later marker's due place."""
        distance = place.bit - last.bit
        return abs(distance - max(1, round(distance / self._period)) * self._period)

    def _followed(self, place: Place) -> bool:
        return self._window.is_marker(place.moved(self._period))

    def _run(self, place: Place, *, broken: bool = False) -> _Run:
        broken |= place in self._frames.doubtful
        cadus = self._window.rows([place], self._size)
        return _Run(np.array([place.bit]), cadus, np.array([broken]))

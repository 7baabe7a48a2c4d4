"""A window on a stream of bytes, in which markers are found at any bit."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..formats.packing import Symbols

#: A marker is compared in parts of this many bytes, which at any shift lie in 64 bits.
_PART = 7
#: The stream is searched once, in tiles of this many bits.
TILE = 1 << 15
#: The matches that are kept of a cluster: at least, at most, and for all of a tile's together.
_FEWEST, _MOST, _A_TILE = 3, 32, 1024


class Place(NamedTuple):
    """Where a marker starts or should start, and whether all bits there are inverted."""

    bit: int
    inverted: bool

    def moved(self, bits: int) -> Place:
        """The place that many bits later."""
        return Place(self.bit + bits, self.inverted)


class Cluster(NamedTuple):
    """Matches that overlap. A marker that resembles its own shift has several around it."""

    #: Where the first and the last of them start.
    first: int
    last: int
    #: The best of them, with their wrong bits. Of equal ones, those nearest an end come first.
    matches: dict[Place, int]


class Window:
    """The part of the stream that has been read and not yet dropped. Places count from its start.

    Bits before the stream's start read as 0. Where a marker is expected, it may have one wrong bit
    for each of its bytes. One that a search finds must be better, the more so the shorter it is.
    """

    def __init__(self, blocks: Iterable[Symbols], marker: bytes) -> None:
        self.marker_bits = 8 * len(marker)
        self._blocks = iter(blocks)
        self._marker = np.frombuffer(marker, np.uint8)
        self._data: Symbols = np.zeros(len(marker), np.uint8)
        self._first = -len(marker)
        self._tiles: dict[int, list[Cluster]] = {}

    @property
    def end(self) -> int:
        """The number of bits read so far."""
        return 8 * (self._first + len(self._data))

    def reaches(self, bit: int) -> bool:
        """Read as far as this bit, and tell whether the stream is that long."""
        while self.end < bit and (block := next(self._blocks, None)) is not None:
            self._data = np.concatenate([self._data, block])
        return self.end >= bit

    def drop_before(self, bit: int) -> None:
        """Forget what will not be looked at again."""
        kept = bit // TILE * TILE // 8 - len(self._marker)
        if count := min(max(0, kept - self._first), len(self._data)):
            self._data, self._first = self._data[count:], self._first + count
            self._tiles = {i: tile for i, tile in self._tiles.items() if i >= bit // TILE}

    def read(self, place: Place, size: int) -> Symbols:
        """This many bytes, the right way up. The window must reach their end."""
        byte, shift = divmod(place.bit - 8 * self._first, 8)
        data = self._data[byte : byte + size]
        if shift:
            data = data << shift | self._data[byte + 1 : byte + size + 1] >> (8 - shift)
        return ~data if place.inverted else data

    def rows(self, places: list[Place], size: int) -> Symbols:
        """What :meth:`read` gives at each of these places."""
        if len(places) == 1:
            return self.read(places[0], size)[None].copy()
        bits, inverted = np.array(places).T
        first, shift = np.divmod(bits - 8 * self._first, 8)
        up = shift.astype(np.uint8)[:, None]
        rows = sliding_window_view(self._data, size)
        data = rows[first] << up | rows[first + (shift > 0)] >> 1 >> 7 - up
        return np.asarray(data ^ (255 * inverted).astype(np.uint8)[:, None])

    def wrong_bits(self, place: Place) -> int:
        """Those of a marker at this place. Beyond the stream's end, all are."""
        if not self.reaches(place.bit + self.marker_bits):
            return self.marker_bits
        there = self.read(place, len(self._marker)) ^ self._marker
        return int.from_bytes(there.tobytes()).bit_count()

    def is_marker(self, place: Place) -> bool:
        """Whether the marker that is expected here is there."""
        return self.wrong_bits(place) <= len(self._marker)

    def stands_out(self, place: Place) -> bool:
        """Whether it is, and is exact or fits better than at any shift that overlaps it."""
        wrong = self.wrong_bits(place)
        return not wrong or (wrong <= len(self._marker) and self.in_step(place, 1, 1) == 1)

    def in_step(self, place: Place, period: int, count: int) -> int:
        """How many markers in a row stand out, of ``count`` that are ``period`` bytes apart."""
        size = len(self._marker)
        self.reaches(place.bit + 8 * period * (count - 1) + 2 * self.marker_bits + 8)
        first, shift = divmod(place.bit - 8 * self._first, 8)
        # Each row has the marker's bytes, and as many on both sides.
        starts = first + period * np.arange(count)[:, None]
        around = self._data.take(starts + np.arange(-size, 2 * size + 1), mode="clip")
        around = around[:, :-1] << shift | around[:, 1:] >> 1 >> 7 - shift
        wrong = np.bitwise_count(around[:, size:-size] ^ self._marker).sum(axis=1)
        wrong = self.marker_bits - wrong if place.inverted else wrong
        good = wrong <= size
        if len(flawed := np.flatnonzero(good & (wrong > 0))):
            shifted = self._mismatches(around[flawed].ravel()).reshape(len(flawed), -1)
            others = np.delete(shifted[:, : 2 * self.marker_bits], self.marker_bits, axis=1)
            good[flawed] = np.minimum(others, self.marker_bits - others).min(axis=1) > wrong[flawed]
        return count if good.all() else int(good.argmin())

    def clusters(self, first: int, stop: int) -> Iterator[Cluster]:
        """The likely markers, either way up, whose cluster has a part in this range of bits."""
        for number in range(max(first, 0) // TILE, -(-stop // TILE)):
            if not self.reaches(number * TILE + self.marker_bits):
                return
            if number not in self._tiles:
                self._tiles[number] = self._search(number * TILE)
            tile = self._tiles[number]
            for i in range(bisect_left(tile, first, key=lambda own: own.last), len(tile)):
                if tile[i].first >= stop:
                    return
                yield tile[i]

    def search(self, first: int, stop: int, limit: int | None = None) -> list[Place]:
        """The best match in this range of bits from each cluster, up to ``limit`` of them."""
        best = (
            next((place for place in cluster.matches if first <= place.bit < stop), None)
            for cluster in self.clusters(first, stop)
        )
        return list(islice(filter(None, best), limit))

    def _search(self, start: int) -> list[Cluster]:
        size, width = len(self._marker), self.marker_bits
        self.reaches(start + TILE + width)
        wrong = self._mismatches(self._data[start // 8 - self._first :][: TILE // 8 + size])
        wrong = wrong[: min(TILE, self.end - width + 1 - start)]
        allowed = min(size, max(0, 2 * size - 5))
        if not len(bits := np.flatnonzero((wrong <= allowed) | (wrong >= width - allowed))):
            return []
        inverted = wrong[bits] > allowed
        wrong = np.where(inverted, width - wrong[bits], wrong[bits])
        opens = np.diff(bits, prepend=-width) >= width
        # Near matches can chain many markers together, as in zeros between those of 00000001.
        exact = np.flatnonzero(wrong == 0)
        opens[exact[1:]] |= np.diff(bits[exact]) >= width
        number, firsts = np.cumsum(opens) - 1, np.flatnonzero(opens)
        ends = bits[firsts], bits[np.append(firsts[1:], len(bits)) - 1]
        inward = np.minimum(bits - ends[0][number], ends[1][number] - bits)
        order = np.lexsort((inward, wrong, number))
        kept = np.clip(_A_TILE // len(firsts), _FEWEST, _MOST)
        order = order[np.arange(len(bits)) - firsts[number] < kept]
        found = [Cluster(a, b, {}) for a, b in (start + np.array(ends)).T.tolist()]
        columns = (column[order].tolist() for column in (number, start + bits, inverted, wrong))
        for i, bit, flipped, count in zip(*columns, strict=True):
            found[i].matches[Place(bit, flipped)] = count
        return found

    def _mismatches(self, data: Symbols) -> NDArray[np.int16]:
        """The marker's wrong bits, if it started at each bit of these bytes. Zeros follow them."""
        padded = data.tobytes() + bytes(len(self._marker) + 8)
        wrong = np.zeros((8, len(data)), np.int16)
        for at in range(0, len(self._marker), _PART):
            part = self._marker[at : at + _PART].tobytes()
            words = np.ndarray(len(data), ">u8", padded, at, (1,)).astype(np.uint64)
            shifted = words << np.arange(8, dtype=np.uint64)[:, None] >> 64 - 8 * len(part)
            wrong += np.bitwise_count(shifted ^ int.from_bytes(part))
        return wrong.T.ravel()

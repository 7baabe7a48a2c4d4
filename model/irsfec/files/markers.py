"""A window on a stream of bytes, in which CADU markers are found at any bit."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .cadu import MARKER
from .symbols import Symbols

MARKER_BITS = 8 * len(MARKER)
_WORD = np.uint32(int.from_bytes(MARKER))
#: The wrong bits allowed in a marker where one is expected, and in one found by searching.
_EXPECTED_ERRORS, _SEARCH_ERRORS = 4, 3


class Place(NamedTuple):
    """Where a marker starts or should start, and whether all bits there are inverted."""

    bit: int
    inverted: bool

    def moved(self, bits: int) -> Place:
        """The place that many bits later."""
        return Place(self.bit + bits, self.inverted)


class Window:
    """The part of the stream that has been read and not yet dropped. Places count from its start.

    Bits before the stream's start read as 0.
    """

    def __init__(self, blocks: Iterable[Symbols]) -> None:
        self._blocks = iter(blocks)
        self._data: Symbols = np.zeros(len(MARKER), np.uint8)
        self._first = -len(MARKER)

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
        count = min(max(0, bit // 8 - self._first), len(self._data))
        self._data, self._first = self._data[count:], self._first + count

    def read(self, place: Place, size: int) -> Symbols:
        """This many bytes, the right way up. The window must reach their end."""
        byte, shift = divmod(place.bit - 8 * self._first, 8)
        data = self._data[byte : byte + size]
        if shift:
            data = data << shift | self._data[byte + 1 : byte + size + 1] >> (8 - shift)
        return ~data if place.inverted else data

    def is_marker(self, place: Place) -> bool:
        """Whether the marker that is expected here is there."""
        if not self.reaches(place.bit + MARKER_BITS):
            return False
        return bool(are_markers(self.read(place, len(MARKER))[None])[0])

    def search(self, first: int, stop: int) -> list[Place]:
        """Everything like a marker, either way up, that starts in this range of bits."""
        self.reaches(stop + MARKER_BITS)
        stop = min(stop, self.end - MARKER_BITS + 1)
        if stop <= first:
            return []
        count = (stop + 7) // 8 - first // 8
        padded = self._data[first // 8 - self._first :][: count + 7].tobytes() + bytes(8)
        words = np.ndarray(count, ">u8", padded, strides=(1,)).astype(np.uint64)
        shifted = (words >> np.arange(32, 24, -1, dtype=np.uint64)[:, None]).astype(np.uint32)
        errors = np.bitwise_count(shifted ^ _WORD).ravel()
        found = np.flatnonzero((errors <= _SEARCH_ERRORS) | (errors >= 32 - _SEARCH_ERRORS))
        bits = 8 * (first // 8 + found % count) + found // count
        places = map(Place, bits.tolist(), (errors[found] > _SEARCH_ERRORS).tolist())
        return sorted(place for place in places if first <= place.bit < stop)


def are_markers(rows: Symbols) -> NDArray[np.bool_]:
    """Whether each row of bytes starts with the marker that is expected there."""
    words = np.ascontiguousarray(rows[:, : len(MARKER)]).view(">u4")[:, 0]
    return np.bitwise_count(words ^ _WORD) <= _EXPECTED_ERRORS

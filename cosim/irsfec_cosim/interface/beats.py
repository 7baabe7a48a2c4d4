"""How the symbols of a frame cross one port."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass(frozen=True)
class Beats:
    """A frame's ``symbols`` in wire order, each of ``size`` bits, ``lanes`` to a beat.

    A frame starts on a new beat. By default a beat has its earliest symbol in its lowest bits, and
    a last beat that is not full has zeros above its symbols.

    >>> Beats(symbols=3, size=4, lanes=2).words([1, 2, 3]) == [0x21, 0x03]
    True
    """

    symbols: int
    size: int
    lanes: int
    #: The earliest symbol is in the highest bits.
    high_first: bool = False
    #: It is the first beat that is not full, with zeros before the frame's first symbol.
    pad_first: bool = False

    @property
    def count(self) -> int:
        """The beats in a frame."""
        return -(-self.symbols // self.lanes)

    @property
    def width(self) -> int:
        """The bits in a beat."""
        return self.lanes * self.size

    @property
    def bytes(self) -> int:
        """The whole bytes that hold a beat."""
        return -(-self.width // 8)

    @cached_property
    def places(self) -> tuple[Array, Array]:
        """Each symbol's beat and lane."""
        spare = self.count * self.lanes - self.symbols
        beat, lane = np.divmod(np.arange(self.symbols) + spare * self.pad_first, self.lanes)
        return beat, self.lanes - 1 - lane if self.high_first else lane

    @cached_property
    def keep(self) -> NDArray[np.bool_]:
        """``(count, bytes)``: those with any bit of the frame, which ``tkeep`` marks."""
        bits = np.minimum(self.symbols * self.size - self.width * np.arange(self.count), self.width)
        return 8 * np.arange(self.bytes) < bits[:, None]

    def kept(self, keep: Array) -> Array:
        """From ``(..., count, bytes)`` flags to each symbol's bits that lie in flagged bytes."""
        return self.gather(from_bits(np.repeat(keep, 8, axis=-1)[..., : self.width], self.size))

    def spread(self, symbols: Array) -> Array:
        """From ``(..., symbols)`` to ``(..., count, lanes)``."""
        if self.count * self.lanes == self.symbols and not self.high_first:
            return symbols.reshape(*symbols.shape[:-1], self.count, self.lanes)
        lanes = np.zeros((*symbols.shape[:-1], self.count, self.lanes), symbols.dtype)
        lanes[..., *self.places] = symbols
        return lanes

    def gather(self, lanes: Array) -> Array:
        """The inverse of :meth:`spread`."""
        return lanes[..., *self.places]

    def bits(self, symbols: Array) -> NDArray[np.uint8]:
        """From ``(..., symbols)`` to ``(..., count, width)``, with the lowest bit first."""
        return to_bits(self.spread(symbols), self.size)

    def packed(self, symbols: Array) -> NDArray[np.uint8]:
        """From ``(..., symbols)`` to ``(..., count, bytes)``, with the lowest byte first."""
        if self.size == 8:
            return self.spread(symbols).astype(np.uint8)
        return np.packbits(self.bits(symbols), axis=-1, bitorder="little")

    def words(self, symbols: Sequence[int] | Array) -> list[int]:
        """One frame's beats as numbers."""
        return [int.from_bytes(beat, "little") for beat in self.packed(np.asarray(symbols))]

    def symbols_in(self, words: Sequence[int]) -> list[int]:
        """The inverse of :meth:`words`. Bits above a beat's symbols are ignored."""
        mask, places = (
            (1 << self.size) - 1,
            zip(*(side.tolist() for side in self.places), strict=True),
        )
        return [words[beat] >> lane * self.size & mask for beat, lane in places]

    def recut(self, words: Sequence[int], lanes: int) -> list[int]:
        """One frame's beats, from words with that many symbols each, as a vector set has them."""
        source = Beats(self.symbols, self.size, lanes)
        return list(words) if source == self else self.words(source.symbols_in(words))


def to_bits(lanes: Array, size: int) -> NDArray[np.uint8]:
    """From ``(..., lanes)`` values to ``(..., lanes * size)`` bits, with the lowest first."""
    bits = lanes[..., None] >> np.arange(size, dtype=np.uint8) & 1
    return bits.astype(np.uint8).reshape(*lanes.shape[:-1], lanes.shape[-1] * size)


def from_bits(bits: Array, size: int) -> NDArray[np.int64]:
    """The inverse of :func:`to_bits`. A value with a bit that is neither 0 nor 1 becomes -1."""
    lanes = bits.reshape(*bits.shape[:-1], bits.shape[-1] // size, size)
    values = np.zeros(lanes.shape[:-1], np.int64)
    for i in range(size):
        values |= np.where(lanes[..., i] > 1, -1, lanes[..., i].astype(np.int64) << i)
    return values

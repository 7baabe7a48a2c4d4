"""The sizes of the stage that takes the erasures out of the syndromes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ..rows import RowGroup
from ..streams import Fifo, Store, Table, places_for


@dataclass(frozen=True)
class Blocks:
    """How a triangle of products is divided. Terms count in chunks: the rounds of one beat."""

    #: The chunks in the result, and in one block of it.
    chunks: int
    size: int
    #: From the last step to the last block out.
    latency = Store.latency + 2

    @property
    def steps(self) -> range:
        """The clocks that each block takes. It is the first block that may not be full."""
        return range((self.chunks - 1) % self.size + 1, self.chunks + 1, self.size)

    @property
    def clocks(self) -> int:
        """The clocks for all blocks."""
        return sum(self.steps)


@dataclass(frozen=True)
class ShorteningPlan:
    """It has the fewest multipliers that keep up with the frames."""

    group: RowGroup

    @cached_property
    def blocks(self) -> Blocks:
        lines, time = self.group.lines, self.group.beats - 2 * Fifo.latency
        choices = [Blocks(lines, size) for size in range(1, lines + 1)]
        return next((own for own in choices if own.clocks + lines < time), choices[-1])

    @property
    def filling(self) -> int:
        """The beats of zeros that fill the first block."""
        return -self.group.lines % self.blocks.size

    @property
    def locators(self) -> int:
        """The frames whose Psi may wait. It is ready a clock before the first syndromes come."""
        return places_for(self.group.beats, self.group.lines + 2, self.blocks.clocks)

    @property
    def counts(self) -> int:
        """The frames whose numbers of erasures may wait."""
        return places_for(self.group.beats, self.latency + 1, self.group.beats)

    @cached_property
    def latency(self) -> int:
        """From the first syndromes in to the first out."""
        start = max(self.group.lines, min(self.locators, Fifo.latency) - 1)
        return start + self.blocks.clocks + Blocks.latency + Table.latency + self.filling

    @property
    def interval(self) -> int:
        """Clocks between frames."""
        return max(self.blocks.clocks + 1, self.group.lines + self.filling)

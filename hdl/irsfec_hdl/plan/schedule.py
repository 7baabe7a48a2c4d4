"""How the synthesizer spends its clocks."""

from __future__ import annotations

from dataclasses import dataclass

from amaranth.lib import data

from ..rows import RowGroup
from ..shape import most_slices, synthesis_clocks


@dataclass(frozen=True)
class Schedule:
    """How a synthesizer spends its time on a group's rows."""

    group: RowGroup
    #: The clocks in half a step.
    slices: int = 1
    #: The first round takes one clock, as the synthesizer's ``Opening`` describes.
    opening: bool = False
    #: If it serves rows of unequal strength one by one, the highest power that each kind keeps.
    degrees: tuple[int, ...] = ()
    #: A single row ends with its last syndromes at hand, and they go on with its locator.
    gives_syndromes: bool = False

    @classmethod
    def for_frames(cls, group: RowGroup) -> Schedule:
        """The one that takes the least logic at line rate."""
        shape, clocks = group.shape, group.period - group.shape.phases
        plain = cls(group, most_slices(group.depth, group.rounds, group.degree + 1, clocks))
        if shape.phases * shape.rounds > 1 or group.rounds == 1:
            return plain
        return min(plain, cls(group, opening=True), key=lambda s: -(-s.clocks // group.period))

    @property
    def clocks(self) -> int:
        """Clocks between two locators."""
        rounds = self.group.rounds - self.opening
        return synthesis_clocks(self.group.depth, rounds, self.slices) + self.opening

    @property
    def beat(self) -> data.StructLayout:
        """What the synthesizer takes: syndromes, with their ``kind`` if there are several."""
        kind = {"kind": range(len(self.degrees))} if len(self.degrees) > 1 else {}
        return data.StructLayout({**self.group.syndrome_column.members, **kind})

    @property
    def result(self) -> data.StructLayout:
        """What it gives: a :attr:`RowGroup.locator`, and any ``syndromes``, the last one first."""
        more = {"syndromes": self.group.degree * self.group.code.m} if self.gives_syndromes else {}
        return data.StructLayout({**self.group.locator.members, **more})

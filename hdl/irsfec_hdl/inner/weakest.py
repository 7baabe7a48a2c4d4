"""The least reliable bits of an inner word."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..streams import Timed, named


class Weakest(wiring.Component):
    """Finds the ``count`` smallest of a word's magnitudes in order; of equal ones, the first.

    ``planes[b]`` has bit b of every magnitude. Each search goes down those bits, one a clock, and
    drops the positions that have a 1 where some other has a 0. That needs no comparators, and
    leaves the smallest magnitude behind. ``places[i]`` has one bit set, and comes with
    ``costs[i]`` after ``(i + 1) * interval`` clocks. ``late_planes`` come with the last of them.
    """

    def __init__(self, length: int, bits: int, count: int) -> None:
        self.interval = bits + 1
        super().__init__(
            {
                "planes": In(data.ArrayLayout(length, bits)),
                "places": Out(data.ArrayLayout(length, count)),
                "costs": Out(data.ArrayLayout(bits, count)),
                "late_planes": Out(data.ArrayLayout(length, bits)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shape, length = self.planes.shape(), len(self.planes[0])
        planes, unused, clock = Timed(m, "held_planes", self.planes, 1), None, 0
        for i, (place, cost) in enumerate(zip(self.places, self.costs, strict=True)):
            running = unused.at(clock) if unused else Const((1 << length) - 1, length)
            found = []
            for bit in reversed(range(shape.length)):
                plane = shape(planes.at(clock))[bit] if clock else self.planes[bit]
                low = named(m, f"search{i}_bit{bit}_low", running & ~plane)
                clock += 1
                found.append(Timed(m, f"search{i}_bit{bit}", ~low.any(), clock))
                kept = Mux(low.any(), low, running)
                running = Timed(m, f"search{i}_bit{bit}_running", kept, clock).at(clock)
            first = Cat(flag & ~running[:j].any() if j else flag for j, flag in enumerate(running))
            first = named(m, f"search{i}_first", first)
            left = unused.at(clock) & ~first if unused else ~first
            clock += 1
            unused = Timed(m, f"search{i}_unused", left, clock)
            m.d.comb += [
                place.eq(Timed(m, f"search{i}_place", first, clock).at(clock)),
                cost.eq(Cat(bit.at(clock) for bit in reversed(found))),
            ]
        m.d.comb += self.late_planes.eq(planes.at(clock))
        return m

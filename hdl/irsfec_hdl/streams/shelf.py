"""Queues for what comes once a frame: few words, but often wide ones."""

from __future__ import annotations

from amaranth.hdl import Module, Shape, ShapeLike, Signal, Value
from amaranth.lib import wiring

from .fifo import Fifo
from .handshake import named, sink, source


class Shelf(wiring.Component):
    """Holds ``places`` words in flip-flops, which take no logic, and moves each on when it can.

    A word takes a clock for each place. With two places or more, the next word follows one that
    leaves without a gap.
    """

    def __init__(self, payload: ShapeLike, places: int) -> None:
        self._width, self.latency = Shape.cast(payload).width, places
        super().__init__({"i": sink(payload), "o": source(payload)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        places = range(self.latency)
        empty = [Signal(name=f"place{i}_empty", init=1) for i in places]
        leaving: list[Value] = [self.o.ready]
        for i in reversed(places[1:]):
            leaving.insert(0, named(m, f"place{i}_free", empty[i] | leaving[0]))
        valid, word = self.i.valid, self.i.payload
        for i, free in zip(places, [empty[0], *leaving], strict=False):
            held = Signal(self._width, name=f"place{i}_word", reset_less=True)
            with m.If(free):
                m.d.sync += [empty[i].eq(~valid), held.eq(word)]
            if not i:
                with m.Elif(leaving[0]):
                    m.d.sync += empty[0].eq(1)
            valid, word = ~empty[i], held
        m.d.comb += [self.i.ready.eq(empty[0]), self.o.valid.eq(valid), self.o.payload.eq(word)]
        return m


def queue(payload: ShapeLike, places: int) -> Shelf | Fifo:
    """A queue for so many words that come at least two clocks apart, and no slower than a Fifo."""
    return Shelf(payload, places) if places <= Fifo.latency else Fifo(payload, places)


def places_for(period: int, wait: int, use: int = 0) -> int:
    """Those that a word needs if one comes every ``period`` clocks, waits, and is then in use."""
    return -(-(max(wait, Fifo.latency) + use) // (period - 1))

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
        full = [Signal(name=f"place{i}_full") for i in places]
        free: list[Value] = [~flag for flag in full]
        if len(free) > 1:
            free[-1] = named(m, "advance", free[-1] | self.o.ready)
        valid, word = self.i.valid, self.i.payload
        for i, leaving in zip(places, [*free[1:], self.o.ready], strict=True):
            held = Signal(self._width, name=f"place{i}_word", reset_less=True)
            with m.If(free[i]):
                m.d.sync += [full[i].eq(valid), held.eq(word)]
            with m.Elif(leaving):
                m.d.sync += full[i].eq(0)
            valid, word = full[i], held
        m.d.comb += [self.i.ready.eq(free[0]), self.o.valid.eq(valid), self.o.payload.eq(word)]
        return m


def queue(payload: ShapeLike, period: int, wait: int, use: int = 0, words: int = 1) -> Shelf | Fifo:
    """A queue that is never full when ``words`` come every ``period`` clocks.

    They are wanted up to ``wait`` clocks later, and then stay for ``use`` more. The latency is
    at most that of a :class:`Fifo`.
    """
    places = words * -(-(max(wait, Fifo.latency) + use) // (period - 1))
    if words == 1 and places <= Fifo.latency:
        return Shelf(payload, places)
    return Fifo(payload, places + 1)

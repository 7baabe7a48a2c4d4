"""A register stage that cuts the paths of both ``valid`` and ``ready``."""

from __future__ import annotations

from amaranth.hdl import Module, Mux, Shape, ShapeLike, Signal
from amaranth.lib import wiring

from .handshake import Pipeline, sink, source


class SkidBuffer(wiring.Component):
    """Passes one beat a clock, one clock late. Every output comes straight from a register."""

    latency = 1

    def __init__(self, payload: ShapeLike) -> None:
        self._width = Shape.cast(payload).width
        super().__init__({"i": sink(payload), "o": source(payload)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipeline = Pipeline(m, self.o)
        spare_empty = Signal(init=1)
        spare = Signal(self._width, reset_less=True)
        with m.If(spare_empty):
            m.d.sync += spare.eq(self.i.payload)
        offered = self.i.valid | ~spare_empty
        m.d.sync += spare_empty.eq(pipeline.advance | ~offered)
        m.d.comb += [
            self.i.ready.eq(spare_empty),
            self.o.valid.eq(pipeline.register("held_valid", offered, flag=True)),
            self.o.payload.eq(pipeline.register("held", Mux(spare_empty, self.i.payload, spare))),
        ]
        return m

"""Sums over a frame's columns, held for the next stage while the next frame's begin."""

from __future__ import annotations

from amaranth.hdl import Module, Mux, Signal, Value, ValueLike
from amaranth.lib import stream

from .handshake import named


class Accumulator:
    """Takes columns from ``port``, whose payload has a ``last``, through one register.

    A frame's last column waits until the previous frame's results are released.

    :param column: what to keep of each beat.
    """

    def __init__(self, m: Module, port: stream.Interface, column: ValueLike) -> None:
        self._m = m
        #: The column that is being added.
        self.column = Signal.like(column, name="column", reset_less=True)
        #: The held results are a frame's.
        self.holding = Signal(name="holding")
        inner, last = Signal(name="column_inner"), Signal(name="column_last")
        #: High on the clock at which the results are taken.
        self.capture = named(m, "capture", last & ~self.holding)
        waking = Signal(name="waking", init=1)
        m.d.sync += waking.eq(0)
        self._afresh = named(m, "afresh", self.capture | waking)
        self._moving = named(m, "moving", inner | self._afresh)
        m.d.comb += port.ready.eq(~(last & self.holding))
        with m.If(~(last & self.holding)):
            m.d.sync += [
                self.column.eq(column),
                inner.eq(port.valid & ~port.payload.last),
                last.eq(port.valid & port.payload.last),
            ]
        with m.If(self.capture):
            m.d.sync += self.holding.eq(1)

    def accumulate(self, partial: Signal, updated: Value, held: Signal | None = None) -> Signal:
        """Step ``partial`` to ``updated`` at each column, and return the held result.

        The last step goes straight to the held copy, so starting afresh from ``partial``'s ``init``
        costs no clock. It needs no reset of its own, so one clock gate can serve all its bits.
        """
        if held is None:
            held = Signal(len(partial), name=f"{partial.name}_held", reset_less=True)
        updated = named(self._m, f"{partial.name}_updated", updated)
        with self._m.If(self._moving):
            self._m.d.sync += partial.eq(Mux(self._afresh, partial.init, updated))
        with self._m.If(self.capture):
            self._m.d.sync += held.eq(updated)
        return held

    def release(self, done: Value) -> None:
        """Free the held results when ``done``."""
        with self._m.If(done):
            self._m.d.sync += self.holding.eq(0)

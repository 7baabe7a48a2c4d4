"""Sums over a frame's columns, held for the next stage while the next frame's begin."""

from __future__ import annotations

from amaranth.hdl import Module, Signal, Value, ValueLike
from amaranth.lib import stream

from ..streams import named


class Accumulator:
    """Takes columns from ``port``, whose payload has a ``last``, through one register.

    A frame's last column waits until the previous frame's results are released.

    :param column: what to keep of each beat.
    :param allowed: a further condition for taking a beat.
    """

    def __init__(
        self, m: Module, port: stream.Interface, column: ValueLike, allowed: ValueLike = 1
    ) -> None:
        self._m = m
        #: The column that is being added.
        self.column = Signal.like(column, name="column", reset_less=True)
        #: The held results are a frame's.
        self.holding = Signal(name="holding")
        self._inner, last = Signal(name="column_inner"), Signal(name="column_last")
        #: High on the clock at which the results are taken.
        self.capture = named(m, "capture", last & ~self.holding)
        m.d.comb += port.ready.eq(~(last & self.holding) & allowed)
        with m.If(~(last & self.holding)):
            m.d.sync += [
                self.column.eq(column),
                self._inner.eq(port.valid & allowed & ~port.payload.last),
                last.eq(port.valid & allowed & port.payload.last),
            ]
        with m.If(self.capture):
            m.d.sync += self.holding.eq(1)

    def accumulate(self, partial: Signal, updated: Value, held: Signal | None = None) -> Signal:
        """Step ``partial`` to ``updated`` at each column, and return the held result.

        The last step goes straight to the held copy, so starting afresh from ``partial``'s reset
        value costs no clock and no logic.
        """
        if held is None:
            held = Signal(len(partial), name=f"{partial.name}_held", reset_less=True)
        updated = named(self._m, f"{partial.name}_updated", updated)
        with self._m.If(self._inner):
            self._m.d.sync += partial.eq(updated)
        with self._m.If(self.capture):
            self._m.d.sync += [held.eq(updated), partial.eq(partial.init)]
        return held

    def release(self, done: Value) -> None:
        """Free the held results when ``done``."""
        with self._m.If(done):
            self._m.d.sync += self.holding.eq(0)

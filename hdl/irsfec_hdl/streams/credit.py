"""Blocks that cannot stall start their work only if there will be room for its result."""

from __future__ import annotations

from amaranth.hdl import Module, Mux, Signal, Value


class Credit:
    """Counts what was ``taken`` and is not yet ``given`` back, up to ``limit``."""

    def __init__(self, m: Module, name: str, limit: int, taken: Value, given: Value) -> None:
        count = Signal(range(limit + 1), name=name)
        #: Registers: fewer than ``limit`` are out, and at least one is.
        self.room = Signal(name=f"{name}_room", init=1)
        self.some = Signal(name=f"{name}_some")
        with m.If(taken != given):
            m.d.sync += [
                count.eq(count + Mux(given, (1 << len(count)) - 1, 1)),
                self.room.eq(given | (count != limit - 1)),
                self.some.eq(taken | (count != 1)),
            ]

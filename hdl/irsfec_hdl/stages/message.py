"""Which columns of a frame hold the message, and a stage that passes only those."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from irsfec import IRSCode

from ..gf import symbols
from ..streams import SkidBuffer, assign, fork, sink, source, transfer


class ColumnCounter:
    """Counts a frame's columns at each ``step``, with registered flags."""

    def __init__(self, m: Module, code: IRSCode, step: Value) -> None:
        self.column = column = Signal(range(code.n), name="column")
        self.last = last = Signal(name="last")
        #: For each k of the code: the current column is one of the first k.
        self.before = {k: Signal(init=1, name=f"before_{k}") for k in sorted(set(code.k))}
        with m.If(step):
            m.d.sync += [column.eq(Mux(last, 0, column + 1)), last.eq(column == code.n - 2)]
            m.d.sync += [
                flag.eq(last | (flag & (column != k - 1))) for k, flag in self.before.items()
            ]


class MessageOnly(wiring.Component):
    """Passes the first max k columns of each frame, with zeros past a shorter row's message."""

    latency = SkidBuffer.latency

    def __init__(self, code: IRSCode, column: data.StructLayout) -> None:
        self._code = code
        super().__init__({"i": sink(column), "o": source(column)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = self._code
        m.submodules.skid = skid = SkidBuffer(self.o.payload.shape())
        wiring.connect(m, skid.o, wiring.flipped(self.o))
        counter = ColumnCounter(m, code, transfer(self.i))
        fork(m, self.i, (skid.i, counter.before[max(code.k)]))
        rows = zip(code.k, symbols(self.i.payload.symbols, code.m), strict=True)
        m.d.comb += skid.i.payload.eq(self.i.payload)
        assign(
            m,
            skid.i,
            symbols=Cat(Mux(counter.before[k], symbol, 0) for k, symbol in rows),
            last=counter.column == max(code.k) - 1,
        )
        return m

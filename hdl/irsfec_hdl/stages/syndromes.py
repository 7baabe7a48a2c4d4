"""The syndrome units."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Signal
from amaranth.lib import data, wiring

from irsfec import IRSCode
from irsfec.code import root_power, wire_bases

from ..gf import Arithmetic, symbols
from ..streams import Pipeline, assign, named, select, sink, source
from .group import RowGroup
from .probe import Probe


class Syndromes(wiring.Component):
    """Evaluates every row at its roots by Horner's rule, as the columns arrive.

    ``i`` takes the n columns as on the wire. ``o`` gives max(n - k) beats of
    :attr:`RowGroup.syndrome_column`. The rows end together, so a shorter one begins with zeros.
    """

    #: From the last column in to the first syndromes out.
    latency = 3

    def __init__(self, code: IRSCode) -> None:
        self._group = group = RowGroup.whole(code)
        self._held = [
            Signal(parity * code.m, name=f"held_{row}", reset_less=True)
            for row, parity in enumerate(code.parity)
        ]
        self.probe = Probe("syndromes", Signal(name="captured"), {"syndromes": self._held})
        column = data.StructLayout({"symbols": group.column_bits, "last": 1})
        super().__init__({"i": sink(column), "o": source(group.syndrome_column)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = self._group.code
        gf = Arithmetic(m, code.field)
        column = Signal(self._group.column_bits, reset_less=True)
        column_valid, column_last, holding = Signal(), Signal(), Signal()

        blocked = named(m, "blocked", column_last & holding)
        m.d.comb += self.i.ready.eq(~blocked)
        with m.If(~blocked):
            m.d.sync += [
                column.eq(gf.linear(self.i.payload.symbols, [wire_bases(code)[0]] * code.depth)),
                column_valid.eq(self.i.valid),
                column_last.eq(self.i.valid & self.i.payload.last),
            ]

        capture = named(m, "capture", column_last & ~holding)
        for row, symbol in enumerate(symbols(column, code.m)):
            parity = code.parity[row]
            roots = [root_power(code, code.first_root[row] + i) for i in range(parity)]
            partial = Signal(parity * code.m, name=f"partial_{row}")
            updated = gf.constant_multiply(partial, roots) ^ symbol.replicate(parity)
            # The last sum goes straight to the held copy, so clearing costs no clock and no logic.
            with m.If(capture):
                m.d.sync += [self._held[row].eq(updated), partial.eq(0)]
            with m.Elif(column_valid & ~column_last):
                m.d.sync += partial.eq(updated)
        m.d.sync += self.probe.valid.eq(capture)
        with m.If(capture):
            m.d.sync += holding.eq(1)
        self._read_out(m, holding)
        return m

    def _read_out(self, m: Module, holding: Signal) -> None:
        group = self._group
        pipeline = Pipeline(m, self.o)
        index = Signal(max(group.rounds - 1, 1).bit_length())
        last = index == group.rounds - 1
        with m.If(pipeline.advance & holding):
            m.d.sync += index.eq(index + 1)
            with m.If(last):
                m.d.sync += [index.eq(0), holding.eq(0)]

        starts = [group.rounds - parity for parity in group.parity]
        width = group.code.m
        rows = [
            select(index, [Const(0, width)] * start + symbols(held, width))
            for start, held in zip(starts, self._held, strict=True)
        ]
        usable = [
            pipeline.register(f"usable_{row}", index >= start) if start else Const(1)
            for row, start in enumerate(starts)
        ]
        m.d.comb += self.o.valid.eq(pipeline.register("round_valid", holding, flag=True))
        assign(
            m,
            self.o,
            symbols=pipeline.register("round_symbols", Cat(rows)),
            usable=Cat(usable),
            last=pipeline.register("round_last", last),
        )

"""The syndrome units."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, wiring

from irsfec import IRSCode
from irsfec.code import root_power, wire_bases

from ..gf import Arithmetic, symbols
from ..streams import Pipeline, assign, named, select, sink, source
from .accumulator import Accumulator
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
        self.interval = code.n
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
        to_field = [wire_bases(code)[0]] * code.depth
        sums = Accumulator(m, self.i, gf.linear(self.i.payload.symbols, to_field))
        for row, symbol in enumerate(symbols(sums.column, code.m)):
            parity = code.parity[row]
            roots = [root_power(code, code.first_root[row] + i) for i in range(parity)]
            partial = Signal(parity * code.m, name=f"partial_{row}")
            updated = gf.constant_multiply(partial, roots, symbol.replicate(parity))
            sums.accumulate(partial, updated, self._held[row])
        m.d.sync += self.probe.valid.eq(sums.capture)
        self._read_out(m, sums)
        return m

    def _read_out(self, m: Module, sums: Accumulator) -> None:
        group = self._group
        pipeline = Pipeline(m, self.o)
        index = Signal(max(group.rounds - 1, 1).bit_length())
        last = index == group.rounds - 1
        step = named(m, "step", pipeline.advance & sums.holding)
        with m.If(step):
            m.d.sync += index.eq(Mux(last, 0, index + 1))
        sums.release(step & last)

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
        m.d.comb += self.o.valid.eq(pipeline.register("round_valid", sums.holding, flag=True))
        assign(
            m,
            self.o,
            symbols=pipeline.register("round_symbols", Cat(rows)),
            usable=Cat(usable),
            last=pipeline.register("round_last", last),
        )

"""The syndromes that erasures leave usable (section III-D)."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring

from irsfec import IRSCode
from irsfec.code import root_power

from ..gf import Arithmetic, symbols
from ..streams import Pipeline, assign, named, sink, source, transfer
from .accumulator import Accumulator
from .group import RowGroup
from .probe import Probe


def with_root(gf: Arithmetic, code: IRSCode, polynomial: Value, flagged: Value) -> Value:
    """One column's step in multiplying a polynomial by 1 - X x for each flagged column's X.

    As in Horner's rule, the newest column counts as X = 1 and each step moves the older ones on,
    by substituting beta x for x. Constant multipliers are then enough.
    """
    powers = [root_power(code, i) for i in range(len(polynomial) // code.m)]
    moved = gf.constant_multiply(polynomial, powers)
    return moved ^ Cat(Const(0, code.m), Mux(flagged, moved, 0))[: len(moved)]


class Shortening(wiring.Component):
    """Multiplies each row's syndromes by its erasure locator Psi(x), modulo x^(n-k).

    ``erasures`` takes a frame's flags as its columns arrive. Its syndromes then pass from ``i``
    to ``o``, where each erasure makes one more of a row's first syndromes not ``usable``.
    """

    latency = 1

    def __init__(self, code: IRSCode) -> None:
        self._group = group = RowGroup.whole(code)
        #: Clocks between frames: Psi is held until the last syndrome has passed.
        self.interval = group.rounds + 2
        widths = {"symbols": group.column_bits, "usable": group.depth}
        fields = {name: Signal(width, name=name) for name, width in widths.items()}
        self.probe = Probe("sequences", Signal(name="shortened"), fields)
        super().__init__(
            {
                "erasures": sink(group.erasure_column),
                "i": sink(group.syndrome_column),
                "o": source(group.syndrome_column),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, column = self._group.code, self.i.payload
        gf, pipeline = Arithmetic(m, code.field), Pipeline(m, self.o)
        flags = Accumulator(m, self.erasures, self.erasures.payload.erased)
        m.d.comb += self.i.ready.eq(pipeline.advance & flags.holding)
        step = named(m, "step", transfer(self.i))
        flags.release(step & column.last)

        products, usable = [], []
        for row, syndrome in enumerate(symbols(column.symbols, code.m)):
            parity, erased = code.parity[row], flags.column[row]
            partial = Signal(parity * code.m, name=f"erasure_locator_{row}", init=1)
            locator = flags.accumulate(partial, with_root(gf, code, partial, erased))
            # One bit for each syndrome to pass over, from the bottom.
            tally = Signal(parity, name=f"unusable_{row}")
            unusable = flags.accumulate(tally, Mux(erased, Cat(1, tally)[:parity], tally))
            usable.append(column.usable[row] & ~unusable[0])
            with m.If(step & column.usable[row]):
                m.d.sync += unusable.eq(unusable >> 1)

            # A filter with the taps Psi: the lowest sum is complete, and the others move down.
            sums = Signal(parity * code.m, name=f"sums_{row}")
            updated = named(m, f"updated_{row}", sums ^ gf.scale(syndrome, locator))
            products.append(updated[: code.m])
            with m.If(step):
                m.d.sync += sums.eq(Mux(column.last, 0, updated[code.m :]))

        valid = pipeline.register("valid", self.i.valid & flags.holding, flag=True)
        m.d.comb += self.o.valid.eq(valid)
        assign(
            m,
            self.o,
            symbols=pipeline.register("shortened", Cat(products)),
            usable=pipeline.register("usable", Cat(usable)),
            last=pipeline.register("last", column.last),
        )
        result = self.o.payload
        self.probe.watch(m, transfer(self.o), symbols=result.symbols, usable=result.usable)
        return m

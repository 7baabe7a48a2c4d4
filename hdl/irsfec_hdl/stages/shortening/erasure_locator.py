"""The erasure locator Psi(x) of every row."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from irsfec.description import root_power

from ...gf import Arithmetic
from ...rows import RowGroup
from ...streams import Accumulator, assign, count_ones, sink, source, transfer


class ErasureLocator(wiring.Component):
    """Multiplies 1 - X x together for the X of each row's erased columns, as they arrive.

    As in Horner's rule, the newest column counts as X = 1 and each step moves the older ones on,
    by substituting beta x for x. Constant multipliers are then enough. ``o`` gives each row's
    ``locator``, modulo x^terms, and its ``count`` of erasures.
    """

    def __init__(self, group: RowGroup, terms: int) -> None:
        self._group, self._terms = group, terms
        counts = data.ArrayLayout(range(group.code.n + 1), group.depth)
        result = data.StructLayout({"locator": group.depth * terms * group.code.m, "count": counts})
        super().__init__({"i": sink(group.erasure_column), "o": source(result)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, code, result = self._group, self._group.code, self.o.payload
        gf, sums = Arithmetic(m, code.field), Accumulator(m, self.i, self.i.payload.erased)
        locators = []
        for row in range(group.depth):
            locator = partial = Signal(
                self._terms * code.m, name=f"row{row}_locator", init=1, reset_less=True
            )
            for flag in sums.column[row :: group.depth]:
                moved = self._substituted(gf, locator, 1)
                locator = moved ^ Cat(Const(0, code.m), Mux(flag, moved, 0))[: len(moved)]
            # The last beat's columns past the frame's end have moved the others too far.
            spare = -code.n % group.shape.columns
            locators.append(self._substituted(gf, sums.accumulate(partial, locator), -spare))
            count = Signal.like(result.count[row], name=f"row{row}_count", reset_less=True)
            total = count + count_ones(sums.column[row :: group.depth])
            m.d.comb += result.count[row].eq(sums.accumulate(count, total[: len(count)]))
        assign(m, self.o, locator=Cat(locators))
        m.d.comb += self.o.valid.eq(sums.holding)
        sums.release(transfer(self.o))
        return m

    def _substituted(self, gf: Arithmetic, polynomial: Value, power: int) -> Value:
        """p(beta^power x)."""
        constants = [root_power(self._group.code, power * i) for i in range(self._terms)]
        return gf.constant_multiply(polynomial, constants) if power else polynomial

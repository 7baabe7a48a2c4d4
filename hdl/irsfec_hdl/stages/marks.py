"""The polynomial with a root for each marked column, for every row."""

from __future__ import annotations

from collections.abc import Mapping

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from irsfec.code import root_power

from ..gf import Arithmetic
from ..streams import assign, count_ones, sink, source, transfer
from .accumulator import Accumulator
from .group import RowGroup


class Marks(wiring.Component):
    """Multiplies 1 - X x together for the X of each row's ``marked`` columns, as they arrive.

    As in Horner's rule, the newest column counts as X = 1 and each step moves the older ones on,
    by substituting beta x for x. Constant multipliers are then enough. ``o`` gives each row's
    ``locator``, modulo x^terms.

    :param counted: the flags that ``i`` has, ``marked`` first. ``o`` has each row's count of each.
    :param passed: further fields, which ``o`` has as they were on the last beat.
    """

    def __init__(
        self, group: RowGroup, terms: int, counted: tuple[str, ...], passed: Mapping[str, int]
    ) -> None:
        self._group, self._terms, self._counted, self._passed = group, terms, counted, passed
        #: From the first beat in to the results out.
        self.latency = group.beats + 1
        flags = dict.fromkeys(counted, group.depth * group.shape.columns)
        counts = dict.fromkeys(counted, data.ArrayLayout(range(group.code.n + 1), group.depth))
        result = {"locator": group.depth * terms * group.code.m, **counts, **passed}
        super().__init__(
            {
                "i": sink(data.StructLayout({**flags, **passed, "last": 1})),
                "o": source(data.StructLayout(result)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, code, result = self._group, self._group.code, self.o.payload
        gf, sums = Arithmetic(m, code.field), Accumulator(m, self.i, self.i.payload)
        locators = []
        for row in range(group.depth):
            locator = partial = Signal(self._terms * code.m, name=f"row{row}_locator", init=1)
            for flag in sums.column.marked[row :: group.depth]:
                moved = self._substituted(gf, locator, 1)
                locator = moved ^ Cat(Const(0, code.m), Mux(flag, moved, 0))[: len(moved)]
            # The last beat's columns past the frame's end have moved the others too far.
            spare = -code.n % group.shape.columns
            locators.append(self._substituted(gf, sums.accumulate(partial, locator), -spare))
            for key in self._counted:
                count = Signal.like(result[key][row], name=f"row{row}_{key}")
                total = count + count_ones(sums.column[key][row :: group.depth])
                m.d.comb += result[key][row].eq(sums.accumulate(count, total[: len(count)]))
        for key, width in self._passed.items():
            held = Signal(width, name=f"{key}_held", reset_less=True)
            with m.If(sums.capture):
                m.d.sync += held.eq(sums.column[key])
            m.d.comb += result[key].eq(held)
        assign(m, self.o, locator=Cat(locators))
        m.d.comb += self.o.valid.eq(sums.holding)
        sums.release(transfer(self.o))
        return m

    def _substituted(self, gf: Arithmetic, polynomial: Value, power: int) -> Value:
        """p(beta^power x)."""
        constants = [root_power(self._group.code, power * i) for i in range(self._terms)]
        return gf.constant_multiply(polynomial, constants) if power else polynomial

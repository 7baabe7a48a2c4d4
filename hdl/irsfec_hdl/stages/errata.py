"""Each row's errata locator and evaluator, and the verdict on a frame with erasures."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from irsfec import Reason
from irsfec.code import root_power

from ..gf import Arithmetic, symbols
from ..streams import assign, named, sink, source, transfer
from .accumulator import Accumulator
from .group import RowGroup
from .shortening import with_root

#: The clocks that the checks on the held results take.
_CHECK_STAGES = 3


class Errata(wiring.Component):
    """Follows the root search, column by column, and multiplies in each row's errata.

    A row's errata are its erasures and the locator's roots, each counted once. ``syndromes`` takes
    the shortened ones, which have the erasures in them already, so the evaluator needs only the
    other roots. ``columns`` takes the root search's results with the erasure flags.
    """

    #: From the last column in to the results out.
    latency = 2 + _CHECK_STAGES

    def __init__(self, group: RowGroup) -> None:
        self._group = group
        found = {"root": 1, "reason": 3, "length": group.locator["length"].shape}
        super().__init__(
            {
                "syndromes": sink(group.syndrome_column),
                "columns": sink(data.StructLayout({**found, **group.erasure_column.members})),
                "o": source(group.errata),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, code = self._group, self._group.code
        gf = Arithmetic(m, code.field)
        first = Signal(init=1)
        gathered = Signal()
        sums = Accumulator(m, self.columns, self.columns.payload, allowed=~first | gathered)
        start = named(m, "start", transfer(self.columns) & first)
        m.d.comb += self.syndromes.ready.eq(~gathered)
        with m.If(transfer(self.columns)):
            m.d.sync += first.eq(self.columns.payload.last)
        with m.If(start | ~gathered):
            m.d.sync += gathered.eq(transfer(self.syndromes) & self.syndromes.payload.last)

        excess, usable, overflow = [], [], []
        for i, syndrome in enumerate(symbols(self.syndromes.payload.symbols, code.m)):
            parity, erased, root = group.parity[i], sums.column.erased[i], sums.column.root
            sequence = Signal(parity * code.m, name=f"sequence_{i}", reset_less=True)
            with m.If(transfer(self.syndromes)):
                m.d.sync += sequence.eq(Cat(sequence[code.m :], syndrome))

            partial = Signal((parity + 1) * code.m, name=f"locator_{i}", init=1)
            locator = sums.accumulate(partial, with_root(gf, code, partial, erased | root))
            partial = Signal(parity * code.m, name=f"evaluator_{i}", reset_less=True)
            evaluator = sums.accumulate(partial, with_root(gf, code, partial, root & ~erased))
            unwound = gf.constant_multiply(  # The n steps to come each substitute beta x for x.
                sequence, [root_power(code, -code.n * power) for power in range(parity)]
            )
            with m.If(start):
                m.d.sync += partial.eq(unwound)
            assign(m, self.o, **{f"locator_{i}": locator, f"evaluator_{i}": evaluator})

            # The errata explain the syndromes only if the evaluator's degree is under their number.
            partial = Signal(parity, name=f"above_errata_{i}", init=(1 << parity) - 1)
            above = sums.accumulate(partial, Mux(erased | root, Cat(0, partial)[:parity], partial))
            excess.append((Cat(term.any() for term in symbols(evaluator, code.m)) & above).any())

            # Counts down from n - k, and stops once its sign bit is set.
            partial = Signal(parity.bit_length() + 1, name=f"usable_{i}", init=parity)
            left = sums.accumulate(
                partial, (partial + (erased & ~partial[-1]).replicate(len(partial)))[:-1]
            )
            usable.append(left[:-1])
            overflow.append(left[-1])

        self._judge(m, sums, Cat(excess), usable, Cat(overflow))
        return m

    def _judge(
        self, m: Module, sums: Accumulator, excess: Value, usable: list[Value], overflow: Value
    ) -> None:
        """The verdict, with t_max from this frame's syndrome lengths, by equation (10)."""
        found = Signal.like(sums.column, reset_less=True)
        with m.If(sums.capture):
            m.d.sync += found.eq(sums.column)

        def stage(name: str, value: Value) -> Signal:
            register = Signal(len(value), name=name, reset_less=True)
            m.d.sync += register.eq(value)
            return register

        needed = stage("needed", _total([found.length] * (self._group.depth + 1)))
        row_short = stage("row_short", Cat(found.length > count for count in usable))
        too_many = stage(
            "too_many", (needed > stage("available", _total(usable))) | row_short.any()
        )
        invalid = stage("invalid", stage("excess", excess).any() | found.reason.any())
        reason = Mux(too_many, Reason.TOO_MANY_ERRORS, Mux(invalid, Reason.INVALID_LOCATOR, 0))
        assign(
            m, self.o, reason=stage("reason", Mux(overflow.any(), Reason.TOO_MANY_ERASURES, reason))
        )

        settled = Signal(_CHECK_STAGES)
        m.d.sync += settled.eq(Mux(transfer(self.o), 0, Cat(sums.holding, settled)))
        m.d.comb += self.o.valid.eq(settled[-1])
        sums.release(transfer(self.o))


def _total(values: list[Value]) -> Value:
    half = len(values) // 2
    return _total(values[:half]) + _total(values[half:]) if half else values[0]

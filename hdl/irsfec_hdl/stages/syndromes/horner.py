"""The syndrome units."""

from __future__ import annotations

from functools import partial

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from irsfec.description import root_power, wire_bases

from ...gf import Arithmetic, symbols
from ...probe import Probe
from ...rows import RowGroup
from ...streams import (
    Accumulator,
    Turn,
    assign,
    delay,
    named,
    sink,
    source,
    transfer,
)

#: A row's first root and its number of roots.
_Roots = tuple[int, int]


class Syndromes(wiring.Component):
    """Evaluates every row at its roots by Horner's rule, as the beats arrive.

    ``i`` takes a frame as on the wire. ``o`` gives :attr:`RowGroup.held_syndromes` for each phase.
    The rows end together, so a shorter one begins with zeros.
    """

    #: From the last beat in until all syndromes are held.
    latency = 2

    def __init__(self, group: RowGroup) -> None:
        self._group, code = group, group.code
        #: For each lane, the roots of its rows.
        self._roots = [
            [(code.first_root[row], code.parity[row]) for row in group.in_lane(lane)]
            for lane in range(group.lanes)
        ]
        self._results = [
            Signal(
                max(count for _, count in rows) * code.m, name=f"lane{lane}_held", reset_less=True
            )
            for lane, rows in enumerate(self._roots)
        ]
        self.probe = Probe("syndromes", Signal(name="captured"), {"syndromes": self._results})
        fields = {"symbols": group.beat_bits, "last": 1}
        if group.shortest and group.shape.phases > 1:
            fields["skipped"] = code.n.bit_length()
        beat = data.StructLayout(fields)
        super().__init__({"i": sink(beat), "o": source(group.held_syndromes)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        gf = Arithmetic(m, self._group.code.field)
        rows = (self._all_rows if self._group.shape.phases == 1 else self._rows_in_turn)(m, gf)
        rounds = zip(*(symbols(row, gf.field.m) for row in rows), strict=True)
        assign(m, self.o, syndromes=Cat(rounds))
        return m

    def _all_rows(self, m: Module, gf: Arithmetic) -> list[Value]:
        """Every beat has all rows, and their sums are in registers."""
        code, wide = self._group.code, self._group.shape.columns > 1
        sums = Accumulator(m, self.i, self._beat_sums(m, gf) if wide else self._in_field(gf))
        low = 0
        for row, ((roots,), held) in enumerate(zip(self._roots, self._results, strict=True)):
            width = len(held) if wide else code.m
            state = Signal(len(held), name=f"row{row}_partial", reset_less=True)
            sums.accumulate(
                state, self._horner(gf, state, sums.column[low : low + width], roots), held
            )
            low += width
        m.d.sync += self.probe.valid.eq(sums.capture)
        m.d.comb += self.o.valid.eq(sums.holding)
        sums.release(transfer(self.o))
        return list(map(self._rounds, self._results, code.parity))

    def _rows_in_turn(self, m: Module, gf: Arithmetic) -> list[Value]:
        """A row's sums come round once a column, and leave in the last one."""
        group, code, phases = self._group, self._group.code, self._group.shape.phases
        valid = Signal(name="beat_valid")
        beat = Signal(group.column_bits, reset_less=True)
        step = Signal()
        phase = Turn(m, "phase", phases, step)
        skipped = None
        if group.shortest:
            skipped = Signal(len(self.i.payload.skipped), reset_less=True)
            with m.If(self.i.ready):
                m.d.sync += skipped.eq(self.i.payload.skipped)
        column = Turn(m, "column", code.n, step & phase.last, skipped)
        m.d.comb += [
            self.i.ready.eq(self.o.ready | ~column.last),
            step.eq(valid & self.i.ready),
            self.o.valid.eq(valid & column.last),
            self.o.payload.phase.eq(phase.index),
            self.probe.valid.eq(transfer(self.o)),
        ]
        with m.If(self.i.ready):
            m.d.sync += [valid.eq(self.i.valid), beat.eq(self._in_field(gf))]

        done = named(m, "done", step & phase.last & column.last)
        rows = []
        for lane, symbol in enumerate(symbols(beat, code.m)):
            updated = Signal(len(self._results[lane]), name=f"lane{lane}_partial")
            state = delay(m, updated, phases, step, done)
            value = phase.pick(self._roots[lane], partial(self._horner, gf, state, symbol))
            m.d.comb += [updated.eq(value), self._results[lane].eq(updated)]
            counts = [count for _, count in self._roots[lane]]
            rows.append(phase.pick(counts, partial(self._rounds, updated)))
        return rows

    def _rounds(self, syndromes: Value, count: int) -> Value:
        """A row's ``count`` syndromes, after the zeros that make it end with the last beat."""
        group, width = self._group, self._group.code.m
        missing = group.round_beats(group.rounds) * group.shape.rounds - count
        return Cat(Const(0, missing * width), syndromes[: count * width])

    def _in_field(self, gf: Arithmetic) -> Value:
        to_field = wire_bases(self._group.code)[0]
        return gf.linear(self.i.payload.symbols, [to_field] * self._group.lanes)

    def _beat_sums(self, m: Module, gf: Arithmetic) -> Value:
        """The syndromes of a beat's columns alone. Zeros before the frame make it end on a beat."""
        group, code, columns = self._group, self._group.code, self._group.shape.columns
        beat = self.i.payload.symbols
        if late := -group.n % columns * group.column_bits:
            carried = Signal(late)
            with m.If(transfer(self.i)):
                m.d.sync += carried.eq(Mux(self.i.payload.last, 0, beat[-late:]))
            beat = Cat(carried, beat[:-late])
        return Cat(
            gf.weighted_sums(
                Cat(symbols(beat, code.m)[row :: group.depth]),
                [self._powers(roots, power) for power in reversed(range(columns))],
                wire_bases(code)[0],
            )
            for row, (roots,) in enumerate(self._roots)
        )

    def _horner(self, gf: Arithmetic, state: Value, addend: Value, roots: _Roots) -> Value:
        """One beat's step. The addend is one symbol for all roots, or one for each."""
        state = state[: roots[1] * gf.field.m]
        factors = self._powers(roots, self._group.shape.columns)
        return gf.constant_multiply(state, factors, addend.replicate(len(state) // len(addend)))

    def _powers(self, roots: _Roots, power: int) -> list[int]:
        first, count = roots
        return [root_power(self._group.code, (first + i) * power) for i in range(count)]

"""The syndrome units."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from irsfec.code import root_power, wire_bases

from ..gf import Arithmetic, symbols
from ..streams import Pipeline, Ring, Turn, assign, delay, named, select, sink, source, transfer
from .accumulator import Accumulator
from .group import RowGroup
from .probe import Probe

#: A row's first root and its number of roots.
_Roots = tuple[int, int]


class Syndromes(wiring.Component):
    """Evaluates every row at its roots by Horner's rule, as the beats arrive.

    ``i`` takes a frame as on the wire. ``o`` gives max(n - k) rounds in beats of
    :attr:`RowGroup.syndrome_column`. The rows end together, so a shorter one begins with zeros.
    """

    #: From the last beat in to the first syndromes out.
    latency = 3

    def __init__(self, group: RowGroup) -> None:
        self._group, code = group, group.code
        phases = group.shape.phases
        # Rows in phases must all have left before the next frame's last column comes.
        self.interval = max(group.beats, (group.rounds + 1) * phases if phases > 1 else 0)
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
        beat = data.StructLayout({"symbols": group.beat_bits, "last": 1})
        super().__init__({"i": sink(beat), "o": source(group.syndrome_column)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        gf, pipeline = Arithmetic(m, self._group.code.field), Pipeline(m, self.o)
        (self._all_rows if self._group.shape.phases == 1 else self._rows_in_turn)(m, gf, pipeline)
        return m

    def _all_rows(self, m: Module, gf: Arithmetic, pipeline: Pipeline) -> None:
        """Every beat has all rows, and their sums are in registers."""
        code, wide = self._group.code, self._group.shape.columns > 1
        sums = Accumulator(m, self.i, self._beat_sums(m, gf) if wide else self._in_field(gf))
        low = 0
        for row, ((roots,), held) in enumerate(zip(self._roots, self._results, strict=True)):
            width = len(held) if wide else code.m
            state = Signal(len(held), name=f"row{row}_partial")
            sums.accumulate(
                state, self._horner(gf, state, sums.column[low : low + width], roots), held
            )
            low += width
        m.d.sync += self.probe.valid.eq(sums.capture)
        rows = map(self._rounds, self._results, code.parity)
        rounds = Cat(zip(*(symbols(row, code.m) for row in rows), strict=True))
        beats = symbols(named(m, "rounds", rounds), len(self.o.payload.symbols))
        sums.release(self._read_out(m, pipeline, sums.holding, lambda index: select(index, beats)))

    def _rows_in_turn(self, m: Module, gf: Arithmetic, pipeline: Pipeline) -> None:
        """A row's sums come round once a column, and move to a second ring in the last one."""
        group, code, phases = self._group, self._group.code, self._group.shape.phases
        bits = group.column_bits
        m.submodules.held = held = Ring(group.rounds * bits, phases, group.rounds, bits)
        valid = Signal(name="beat_valid")
        beat = Signal(group.column_bits, reset_less=True)
        step = Signal()
        phase = Turn(m, "phase", phases, step)
        column = Turn(m, "column", code.n, step & phase.last)
        m.d.comb += [
            self.i.ready.eq(held.i.ready | ~column.last),
            step.eq(valid & self.i.ready),
            held.i.valid.eq(valid & column.last),
            self.probe.valid.eq(transfer(held.i)),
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
            rows.append(symbols(phase.pick(counts, partial(self._rounds, updated)), code.m))
        m.d.comb += [
            held.i.payload.eq(Cat(zip(*rows, strict=True))),
            held.o.ready.eq(pipeline.advance),
        ]
        self._read_out(m, pipeline, held.o.valid, lambda index: held.o.payload[:bits])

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
        if late := -code.n % columns * group.column_bits:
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

    def _read_out(
        self, m: Module, pipeline: Pipeline, holding: Value, beat: Callable[[Value], Value]
    ) -> Value:
        """Give the ``beat`` for each index in turn. Returns when the last one leaves."""
        group, stride = self._group, self._group.shape.rounds
        beats = group.round_beats(group.rounds)
        step = named(m, "reading", pipeline.advance & holding)
        phase = Turn(m, "round_phase", group.shape.phases, step)
        index = Turn(m, "index", beats, step & phase.last)

        def is_usable(place: int, count: int) -> Value:
            first = -((count + place - beats * stride) // stride)
            return index.index >= first if 0 < first < beats else Const(first <= 0)

        usable = Cat(
            phase.pick([count for _, count in rows], partial(is_usable, place))
            for place in range(stride)
            for rows in self._roots
        )
        last = phase.last & index.last
        m.d.comb += self.o.valid.eq(pipeline.register("round_valid", holding, flag=True))
        assign(
            m,
            self.o,
            symbols=pipeline.register("round_symbols", beat(index.index)),
            usable=pipeline.register("round_usable", usable),
            last=pipeline.register("round_last", last),
        )
        return step & last

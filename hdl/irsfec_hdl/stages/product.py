"""One end of the product of a polynomial and each row's syndromes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..gf import Arithmetic, symbols
from ..streams import Pipeline, Store, Turn, join, named, select, sink, source
from .group import RowGroup


@dataclass(frozen=True)
class Blocks:
    """How a :class:`Product` divides its work. Terms count in chunks: the rounds of one beat."""

    #: The chunks in the result, and in one block of it.
    chunks: int
    size: int

    @classmethod
    def smallest(cls, chunks: int, fits: Callable[[Blocks], bool]) -> Blocks:
        """Those with the fewest multipliers that ``fits`` accepts, or else the fastest."""
        choices = [cls(chunks, size) for size in range(1, chunks + 1)]
        return next(filter(fits, choices), choices[-1])

    @property
    def steps(self) -> range:
        """The clocks that each block takes. It is the first block that may not be full."""
        return range((self.chunks - 1) % self.size + 1, self.chunks + 1, self.size)

    @property
    def clocks(self) -> int:
        """The clocks for the rows of one phase."""
        return sum(self.steps)


class Product(wiring.Component):
    """Computes c_i, the sum of a_j s_(i-j) over j from 0 to i, for the first few i of each row.

    ``syndromes`` takes a frame's beats of the s. While ``offered``, ``taps`` must be chunk number
    ``index`` of the a, for each locator of the current phase, up to the clock that is
    ``finished``. ``o`` gives the c in blocks, each a column of terms at a time, after the zeros
    that fill the first block.

    Term i has only i + 1 products, so this takes half the multipliers of a filter. The terms of
    a block are summed side by side: they meet the same syndrome, and taps that follow each other.

    :param frames: how many frames' syndromes may have to wait.
    :param backward: s_0 is the last syndrome, rather than the first.
    """

    #: From the clock that is ``finished`` to the last block out.
    latency = Store.latency + 1

    def __init__(self, group: RowGroup, blocks: Blocks, frames: int, *, backward: bool) -> None:
        self._group, self._blocks, self._frames, self._backward = group, blocks, frames, backward
        stride = group.shape.rounds
        super().__init__(
            {
                "syndromes": sink(stride * group.column_bits),
                "offered": In(1),
                "index": Out(range(max(blocks.chunks, 2))),
                "taps": In(stride * group.locators * group.code.m),
                "finished": Out(1),
                "last_phase": Out(1),
                "o": source(blocks.size * stride * group.column_bits),
            }
        )

    def chunk(self, polynomials: Sequence[Sequence[Value]]) -> Value:
        """The ``taps`` for these polynomials, each given as its a in order."""
        stride, zero = self._group.shape.rounds, Const(0, self._group.code.m)
        terms = self._blocks.chunks * stride
        columns = zip(*([*a, *[zero] * terms][:terms] for a in polynomials), strict=True)
        return select(self.index, symbols(Cat(columns), stride * len(polynomials) * len(zero)))

    def feed(self, m: Module, syndromes: stream.Interface, polynomials: stream.Interface) -> None:
        """In the parent ``m``: take syndrome columns, and one polynomial a frame for each row."""
        group, given = self._group, polynomials.payload
        join(m, self.syndromes, syndromes)
        rows = [symbols(own, group.code.m) for own in symbols(given, len(given) // group.depth)]
        m.d.comb += [
            self.syndromes.payload.eq(syndromes.payload.symbols),
            self.offered.eq(polynomials.valid),
            self.taps.eq(self.chunk(rows)),
            polynomials.ready.eq(self.finished),
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, stride = self._group, self._group.shape.rounds
        lines, phases = group.round_beats(group.rounds), group.shape.phases
        pipeline = Pipeline(m, self.o)
        store = Store(m, self.syndromes, lines, phases, self._frames)
        issuing = named(m, "issuing", self.offered & store.complete)
        line, first, last, phase = self._count(m, named(m, "step", pipeline.advance & issuing))
        beat = store.read(pipeline, line, phase.index, self.finished & phase.last)

        # The newest tap comes first, and a block starts with none before it.
        tap_bits, terms = group.locators * group.code.m, self._blocks.size * stride
        taps = symbols(pipeline.register("next_taps", self.taps), tap_bits)
        starting = pipeline.register("starting", first)
        window = Signal((terms + stride - 1) * tap_bits, reset_less=True)
        with m.If(pipeline.advance):
            m.d.sync += window.eq(Cat(*taps[::-1], Mux(starting, 0, window)))

        sums = Signal(len(self.o.payload), reset_less=True)
        total = Mux(pipeline.register("fresh", starting), 0, sums)
        columns, held = symbols(beat, group.column_bits), symbols(window, tap_bits)
        for place, column in enumerate(columns[::-1] if self._backward else columns):
            total ^= self._multiply(m, held[place : place + terms][::-1], column)
        with m.If(pipeline.advance):
            m.d.sync += sums.eq(total)
        whole = pipeline.register("whole", issuing & last, stages=self.latency, flag=True)
        m.d.comb += [self.o.valid.eq(whole), self.o.payload.eq(sums)]
        return m

    def _count(self, m: Module, step: Value) -> tuple[Value, Value, Value, Turn]:
        """The syndromes' line, whether this is a block's first and its last step, and the phase."""
        group, blocks, index = self._group, self._blocks, self.index
        lines, low = group.round_beats(group.rounds), blocks.steps[0] - 1
        first, last = Signal(name="first", init=1), Signal(name="last", init=low == 0)
        block = Turn(m, "block", len(blocks.steps), step & last)
        m.d.comb += self.finished.eq(step & last & block.last)
        phase = Turn(m, "phase", group.shape.phases, self.finished)
        m.d.comb += self.last_phase.eq(phase.last)

        # The taps count up from 0, while the syndromes count down from the block's top.
        top = Signal(len(index), init=low)
        below = Signal(len(index), init=low)
        following = named(m, "next_top", Mux(block.last, low, top + blocks.size)[: len(top)])
        with m.If(step):
            m.d.sync += [first.eq(last), index.eq(index + 1), below.eq(below - 1)]
            m.d.sync += last.eq(below == 1)
            with m.If(last):
                m.d.sync += [index.eq(0), top.eq(following), below.eq(following)]
                m.d.sync += last.eq(block.last & (low == 0))
        line = Signal(range(lines), name="line") if lines > 1 else Const(0, 0)
        if lines > 1:
            m.d.comb += line.eq(lines - 1 - below if self._backward else below)
        return line, first, last, phase

    def _multiply(self, m: Module, taps: list[Value], column: Value) -> Value:
        """For each of the ``taps``, each row's syndrome times that row's tap."""
        group, width = self._group, self._group.code.m
        gf = Arithmetic(m, group.code.field)
        if group.locators == 1 and len(taps) <= group.lanes:
            return Cat(gf.scale(tap, column) for tap in taps)
        rows = [
            gf.scale(syndrome, Cat(symbols(tap, width)[lane % group.locators] for tap in taps))
            for lane, syndrome in enumerate(symbols(column, width))
        ]
        return Cat(zip(*(symbols(row, width) for row in rows), strict=True))

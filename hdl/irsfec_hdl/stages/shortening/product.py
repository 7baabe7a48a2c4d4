"""The low terms of the product of each row's polynomial and its syndromes."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from ...gf import Arithmetic, symbols
from ...plan import Blocks
from ...rows import RowGroup
from ...streams import Pipeline, Store, Turn, named, select, sink, source


class Product(wiring.Component):
    """Computes c_i, the sum of a_j s_(i-j) over j from 0 to i, for the first few i of each row.

    ``syndromes`` takes a frame's beats of the s, and ``polynomials`` each row's a. ``o`` gives the
    c in blocks, each a column of terms at a time, after the zeros that fill the first block.

    Term i has only i + 1 products, so this takes half the multipliers of a filter. The terms of
    a block are summed side by side: they meet the same syndrome, and taps that follow each other.
    """

    def __init__(self, group: RowGroup, blocks: Blocks) -> None:
        self._group, self._blocks = group, blocks
        beat = group.shape.rounds * group.column_bits
        super().__init__(
            {
                "syndromes": sink(beat),
                "polynomials": sink(blocks.chunks * beat),
                "o": source(blocks.size * beat),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, stride, given = self._group, self._group.shape.rounds, self.polynomials.payload
        pipeline, store = Pipeline(m, self.o), Store(m, self.syndromes, group.lines, 2)
        issuing = named(m, "issuing", self.polynomials.valid & store.complete)
        index, line, first, last = self._count(m, named(m, "step", pipeline.advance & issuing))
        beat = pipeline.register("head", store.read(pipeline.advance, line, self.polynomials.ready))
        rows = [symbols(own, group.code.m) for own in symbols(given, len(given) // group.depth)]
        chunk = select(index, symbols(Cat(zip(*rows, strict=True)), stride * group.column_bits))

        # The newest tap comes first, and a block starts with none before it.
        tap_bits, terms = group.column_bits, self._blocks.size * stride
        taps = symbols(pipeline.register("next_taps", chunk), tap_bits)
        starting = pipeline.register("starting", first)
        window = Signal((terms + stride - 1) * tap_bits, reset_less=True)
        with m.If(pipeline.advance):
            m.d.sync += window.eq(Cat(*taps[::-1], Mux(starting, 0, window)))

        sums = Signal(len(self.o.payload), reset_less=True)
        total = Mux(pipeline.register("fresh", starting), 0, sums)
        columns, held = symbols(beat, group.column_bits), symbols(window, tap_bits)
        for place, column in enumerate(columns):
            total ^= self._multiply(m, held[place : place + terms][::-1], column)
        with m.If(pipeline.advance):
            m.d.sync += sums.eq(total)
        whole = pipeline.register("whole", issuing & last, stages=Blocks.latency, flag=True)
        m.d.comb += [self.o.valid.eq(whole), self.o.payload.eq(sums)]
        return m

    def _count(self, m: Module, step: Value) -> tuple[Value, Value, Value, Value]:
        """The taps' chunk, the syndromes' line, and if this is a block's first and last step."""
        blocks, low = self._blocks, self._blocks.steps[0] - 1
        index = Signal(range(max(blocks.chunks, 2)))
        first, last = Signal(name="first", init=1), Signal(name="last", init=low == 0)
        block = Turn(m, "block", len(blocks.steps), step & last)
        m.d.comb += self.polynomials.ready.eq(step & last & block.last)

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
        return index, below[: (blocks.chunks - 1).bit_length()], first, last

    def _multiply(self, m: Module, taps: list[Value], column: Value) -> Value:
        """For each of the ``taps``, each row's syndrome times that row's tap."""
        group, width = self._group, self._group.code.m
        gf = Arithmetic(m, group.code.field)
        rows = [
            gf.scale(syndrome, Cat(symbols(tap, width)[lane] for tap in taps))
            for lane, syndrome in enumerate(symbols(column, width))
        ]
        return Cat(zip(*(symbols(row, width) for row in rows), strict=True))

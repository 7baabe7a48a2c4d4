"""The syndromes that erasures leave usable (section III-D)."""

from __future__ import annotations

from dataclasses import replace

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring

from ..gf import symbols
from ..streams import (
    Fifo,
    Pipeline,
    Table,
    assign,
    fork,
    join,
    named,
    queue,
    select,
    sink,
    source,
    through,
    transfer,
)
from .group import RowGroup
from .marks import Marks
from .probe import Probe, words
from .product import Blocks, Product


class Shortening(wiring.Component):
    """Multiplies each row's syndromes by its erasure locator Psi(x), modulo x^(n-k).

    ``erasures`` takes a frame's flags as its columns arrive. Its syndromes then pass from ``i``
    to ``o``, where each erasure makes one more of a row's first syndromes not ``usable``.
    """

    def __init__(self, group: RowGroup) -> None:
        self._group = group = replace(group, shared=False)
        period, lines, stride = group.beats, group.round_beats(group.rounds), group.shape.rounds
        self._blocks = blocks = Blocks.smallest(
            lines, lambda own: own.clocks + lines + 2 * Fifo.latency < period
        )
        self._marks = marks = Marks(group, lines * stride, ("marked",), {})
        # Psi is ready a clock before the first syndromes come, and they come one beat a clock.
        self._taps = queue(marks.o.payload.locator.shape(), period, lines + 2, blocks.clocks)
        start = max(lines, self._taps.latency - 1)
        self._product = Product(group, blocks, 2, backward=False)
        count, width = len(blocks.steps), len(self._product.o.payload)
        self._table = Table(width, 1, count, blocks.size, 2)
        #: The beats of zeros that fill the first block.
        self._filling = count * blocks.size - lines
        #: From the first syndromes in to the first out.
        self.latency = start + blocks.clocks - 1 + Product.latency + Table.latency
        self.latency += self._filling + 1
        #: Clocks between frames.
        self.interval = max(blocks.clocks + 1, lines + self._filling)
        self._counts = queue(marks.o.payload.marked.shape(), period, self.latency + 1, period)
        fields = {"symbols": group.column_bits, "usable": group.depth}
        self.probe = Probe(
            "sequences",
            Signal(name="shortened"),
            {name: words(name, size, stride) for name, size in fields.items()},
            padding=-group.rounds % stride,
        )
        super().__init__(
            {
                "erasures": sink(group.erasure_column),
                "i": sink(group.syndrome_column),
                "o": source(group.syndrome_column),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, stride = self._group, self._group.shape.rounds
        m.submodules.marks = marks = self._marks
        m.submodules.locator_queue = taps = self._taps
        m.submodules.count_queue = counts = self._counts
        m.submodules.product = product = self._product
        join(m, marks.i, self.erasures)
        assign(m, marks.i, marked=self.erasures.payload.erased, last=self.erasures.payload.last)
        fork(m, marks.o, (taps.i, 1), (counts.i, 1))
        m.d.comb += [
            taps.i.payload.eq(marks.o.payload.locator),
            counts.i.payload.eq(marks.o.payload.marked),
        ]
        product.feed(m, self.i, taps.o)

        read = through(m, "table", product.o, self._table)
        pipeline, lines = Pipeline(m, self.o), group.round_beats(group.rounds)
        index = Signal(range(self._filling + lines + 1))
        last = named(m, "last", index == self._filling + lines - 1)
        with m.If(transfer(read)):
            m.d.sync += index.eq(Mux(last, 0, index + 1))
        # A round is usable once the zeros before the row's first, and one for each erasure, are by.
        usable = Cat(
            index * stride + place >= (self._filling + lines) * stride - parity + count
            for place in range(stride)
            for parity, count in zip(group.parity, counts.o.payload, strict=True)
        )
        beat = select(read.payload.repeat, symbols(read.payload.word, stride * group.column_bits))
        valid = read.valid & (index >= self._filling) if self._filling else read.valid
        m.d.comb += [
            read.ready.eq(pipeline.advance),
            counts.o.ready.eq(transfer(read) & last),
            self.o.valid.eq(pipeline.register("valid", valid, flag=True)),
        ]
        fields = {"symbols": beat, "usable": usable, "last": last}
        assign(m, self.o, **{k: pipeline.register(f"round_{k}", v) for k, v in fields.items()})
        result = self.o.payload
        self.probe.watch(m, transfer(self.o), symbols=result.symbols, usable=result.usable)
        return m

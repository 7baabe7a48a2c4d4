"""The syndromes that erasures leave usable (section III-D)."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring

from ...gf import symbols
from ...plan import ShorteningPlan
from ...probe import Probe, words
from ...streams import (
    Pipeline,
    Shelf,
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
from .erasure_locator import ErasureLocator
from .product import Product


class Shortening(wiring.Component):
    """Multiplies each row's syndromes by its erasure locator Psi(x), modulo x^(n-k).

    ``erasures`` takes a frame's flags as its columns arrive. Its syndromes then pass from ``i``
    to ``o``, where each erasure makes one more of a row's first syndromes not ``usable``.
    """

    def __init__(self, plan: ShorteningPlan) -> None:
        self._plan = plan
        self._group = group = plan.group
        stride = group.shape.rounds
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
                **({"parity": sink(group.rounds.bit_length())} if group.parities else {}),
                "i": sink(group.syndrome_column),
                "o": source(group.syndrome_column),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, stride = self._group, self._group.shape.rounds
        plan, blocks = self._plan, self._plan.blocks
        psi = through(
            m, "psi", wiring.flipped(self.erasures), ErasureLocator(group, group.lines * stride)
        )
        m.submodules.locator_queue = taps = queue(len(psi.payload.locator), plan.locators)
        spent = self._with_parity(m, psi) if group.parities else psi.payload.count
        m.submodules.count_queue = counts = queue(spent.shape(), plan.counts)
        m.submodules.product = product = Product(group, blocks)
        fork(m, psi, (taps.i, 1), (counts.i, 1))
        join(m, product.syndromes, self.i)
        m.d.comb += [
            taps.i.payload.eq(psi.payload.locator),
            counts.i.payload.eq(spent),
            product.syndromes.payload.eq(self.i.payload.symbols),
        ]
        wiring.connect(m, taps.o, product.polynomials)

        table = Table(len(product.o.payload), 1, len(blocks.steps), blocks.size, 2)
        read, filling = through(m, "table", product.o, table), plan.filling
        pipeline, lines = Pipeline(m, self.o), group.round_beats(group.rounds)
        index = Signal(range(filling + lines + 1))
        last = named(m, "last", index == filling + lines - 1)
        with m.If(transfer(read)):
            m.d.sync += index.eq(Mux(last, 0, index + 1))
        # A round is usable once the zeros before the row's first, and one for each erasure, are by.
        usable = Cat(
            index * stride + place >= (filling + lines) * stride - parity + count
            for place in range(stride)
            for parity, count in zip(group.parity, counts.o.payload, strict=True)
        )
        beat = select(read.payload.repeat, symbols(read.payload.word, stride * group.column_bits))
        valid = read.valid & (index >= filling) if filling else read.valid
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

    def _with_parity(self, m: Module, psi: stream.Interface) -> data.View:
        """Each row's erasures, and one more for each parity symbol that the frame lacks."""
        group, counts = self._group, psi.payload.count
        m.submodules.parity_queue = lacking = Shelf(range(group.rounds), 2)
        spent = Signal(data.ArrayLayout(range(group.code.n + group.rounds), group.depth))
        join(m, lacking.i, self.parity)
        m.d.comb += [
            lacking.i.payload.eq(group.rounds - self.parity.payload),
            lacking.o.ready.eq(transfer(psi)),
            *(spent[row].eq(counts[row] + lacking.o.payload) for row in range(group.depth)),
        ]
        return spent

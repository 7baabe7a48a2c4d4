"""Each row's error evaluator, from the locator that the row is corrected with."""

from __future__ import annotations

from collections.abc import Mapping

from amaranth.hdl import Cat, Const, Module, Mux, Value
from amaranth.lib import stream, wiring

from ..gf import symbols
from ..streams import Collect, Fifo, Ring, Shelf, join, queue, sink, source, through
from .group import RowGroup
from .product import Blocks, Product


class Evaluator(wiring.Component):
    """Computes the terms of Lambda(x) S(x) from x^(n-k) up: the high-order evaluator.

    Only the last syndromes reach those, so rows of any length are alike. ``syndromes`` takes a
    frame's beats, and each group of ``leads`` has a stream of locators. ``o`` gives, for each
    phase, ``degree`` columns of coefficients, the lowest power first.

    All times count from a frame's first syndromes.

    :param leads: when each group's locators come.
    :param decided: unless the locator is shared, when ``saved`` says whether to use the shared one.
    :param due: when the result is wanted.
    """

    def __init__(
        self, group: RowGroup, leads: Mapping[RowGroup, int], decided: int, due: int
    ) -> None:
        self._group, self._candidates = group, list(leads)
        period, phases, width = group.beats, group.shape.phases, group.degree * group.column_bits
        inputs = {f"{own.name}_locator": (own.locator, at, own.turns) for own, at in leads.items()}
        if not group.shared:
            inputs["saved"] = 1, decided, 1
        # The queues add one to three clocks to this. Sizes follow from the worst case.
        last = max(at for _, at, _ in inputs.values())
        time = due - last - 1
        blocks = Blocks.smallest(
            group.round_beats(group.degree), lambda own: self._interval(own, time) <= period
        )
        #: Clocks between frames.
        self.interval = self._interval(blocks, time)

        # A result that waits where it was collected holds up the next frame's first block.
        ready, first = self._ready(blocks), blocks.steps[0] if phases == 1 else blocks.clocks + 1
        stall = max(max(ready, time) + phases - period - first - Collect.latency - 1, 0)
        self._store: Ring | Shelf | Fifo | None = None
        if phases > 1:
            self._store = Ring(width, phases)
        elif stall and blocks.clocks + stall + Fifo.latency >= period:
            self._store, stall = queue(width, period, time - ready), 0
            ready += self._store.latency
        busy = phases * blocks.clocks + stall
        self._queues = {
            name: queue(payload, period, last + Fifo.latency - at, busy, words)
            for name, (payload, at, words) in inputs.items()
        }
        start = max(at + self._queues[name].latency for name, (_, at, _) in inputs.items())
        #: When the result is taken.
        self.latency = max(start + ready, due)
        self._product = Product(group, blocks, -(-(start + busy + 1) // period), backward=True)
        self._collect = Collect(len(self._product.o.payload), len(blocks.steps), gapless=phases > 1)
        ports = {name: sink(payload) for name, (payload, _, _) in inputs.items()}
        super().__init__({"syndromes": sink(group.syndrome_column), **ports, "o": source(width)})

    def _ready(self, blocks: Blocks) -> int:
        """From the start to the first result."""
        phases = self._group.shape.phases
        clocks = phases * blocks.clocks - 1 + Product.latency + Collect.latency
        return clocks + Ring.latency * (phases > 1)

    def _interval(self, blocks: Blocks, due: int) -> int:
        """The phases' results wait in a ring, which must be empty before the next frame's come."""
        phases, clocks = self._group.shape.phases, blocks.clocks
        if phases == 1:
            return clocks + 1
        later, emptied = (phases - 1) * clocks, max(self._ready(blocks), due) + phases
        return max(phases * clocks + 1, later + phases + 2, -(-(emptied + later) // 2))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, width = self._group, self._group.code.m
        m.submodules.product = product = self._product
        join(m, product.syndromes, self.syndromes)
        m.d.comb += product.syndromes.payload.eq(self.syndromes.payload.symbols)

        heads = []
        for name, kept in self._queues.items():
            heads.append(through(m, f"{name}_queue", wiring.flipped(getattr(self, name)), kept))
            each_phase = name == "rows_locator"
            m.d.comb += kept.o.ready.eq(product.finished & (each_phase | product.last_phase))
        taps, *others = map(self._taps, self._candidates, heads)
        for shared in others:
            copies = Cat(tap.replicate(group.lanes) for tap in symbols(shared, width))
            taps = Mux(heads[-1].payload, copies, taps)
        m.d.comb += [product.offered.eq(Cat(h.valid for h in heads).all()), product.taps.eq(taps)]

        # The product gives the highest power first, and ends with the constant term.
        terms = through(m, "collect", product.o, self._collect)
        result = self.o
        if self._store is not None:
            m.submodules.store = self._store
            wiring.connect(m, self._store.o, wiring.flipped(self.o))
            result = self._store.i
        join(m, result, terms)
        m.d.comb += result.payload.eq(Cat(symbols(terms.payload, group.column_bits)[::-1]))
        return m

    def _taps(self, own: RowGroup, port: stream.Interface) -> Value:
        """The locators' coefficients, down from the highest power that the product has room for."""
        group, width = self._group, self._group.code.m
        missing = group.round_beats(group.degree) * group.shape.rounds - own.degree
        locators = symbols(port.payload.locator, (own.degree + 1) * width)
        return self._product.chunk(
            [[Const(0, width)] * missing + symbols(locator, width)[::-1] for locator in locators]
        )

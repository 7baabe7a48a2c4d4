"""Each row's errata locator and evaluator, and the verdict on a frame with erasures."""

from __future__ import annotations

from dataclasses import replace

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring

from irsfec import Reason

from ..gf import symbols
from ..streams import (
    Collect,
    Fifo,
    Pipeline,
    Turn,
    fill,
    fork,
    join,
    queue,
    sink,
    source,
    through,
    transfer,
)
from .forney import denominator_offset
from .group import RowGroup
from .marks import Marks
from .product import Blocks, Product
from .root_search import first_reason
from .weights import Weights

#: The clocks that the checks on the counts take.
_CHECK_STAGES = 2


def errata_group(group: RowGroup) -> RowGroup:
    """The rows, each with a locator of its own that has room for n - k errata."""
    terms = group.round_beats(group.rounds) * group.shape.rounds
    return replace(group, shared=False, highest_power=terms)


class Errata(wiring.Component):
    """Follows a root search, and finds what Forney's formula needs for each row's errata.

    A row's errata are its erasures and its locator's roots, each counted once. ``columns`` takes
    the search's results with the erasure flags, and ``syndromes`` those from before the shortening.
    The errata's polynomial gives the ``weights``, and is multiplied by the syndromes for the
    ``evaluator``, whose degree shows whether the errata explain them. ``verdict`` gives the
    :attr:`RowGroup.outcome`.

    :param lead: the clocks from the first syndromes to the first column.
    """

    def __init__(self, group: RowGroup, lead: int) -> None:
        self._group, self._rows = group, errata_group(group)
        rows, period = self._rows, group.beats
        self._blocks = blocks = Blocks.smallest(
            group.round_beats(group.rounds), lambda own: own.clocks + Fifo.latency < period
        )
        found = {"length": group.locator["length"].width, "invalid": group.locators}
        self._marks = marks = Marks(group, rows.degree + 1, ("marked", "erased"), found)
        self._taps = queue(marks.o.payload.locator.shape(), period, 0, blocks.clocks)
        # This evaluator is the low-order one, after zeros that give all rows one length.
        self._weights = Weights(rows, denominator_offset(rows) + rows.degree)
        busy = self._taps.latency + blocks.clocks
        self._product = Product(
            rows, blocks, -(-(lead + marks.latency + busy + 1) // period), backward=False
        )
        collected = busy - 1 + Product.latency + Collect.latency
        self._judged = data.StructLayout(
            {
                "limits": data.ArrayLayout(range(rows.degree + group.code.n + 1), group.depth),
                "reasons": data.ArrayLayout(3, group.locators),
            }
        )
        self._checks = queue(self._judged, period, collected - _CHECK_STAGES)
        #: From the first column in to the first weights out, and to the evaluator and the verdict.
        self.start = marks.latency + self._weights.latency
        self.end = marks.latency + max(collected, _CHECK_STAGES + self._checks.latency)
        #: Clocks between frames.
        self.interval = blocks.clocks + 1
        columns = {"root": group.locators * group.shape.columns, **found}
        super().__init__(
            {
                "syndromes": sink(group.syndrome_column),
                "columns": sink(data.StructLayout({**columns, **group.erasure_column.members})),
                "weights": source(data.StructLayout({**rows.weight, "last": 1})),
                "evaluator": source(rows.degree * group.column_bits),
                "verdict": source(data.StructLayout(group.outcome)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, width, column = self._group, self._group.code.m, self.columns.payload
        m.submodules.marks = marks = self._marks
        m.submodules.locator_queue = taps = self._taps
        m.submodules.weigher = weights = self._weights
        m.submodules.mark_queue = marked = Fifo(len(column.erased), marks.latency + 1)
        m.submodules.product = product = self._product
        roots = Cat(root.replicate(group.depth // group.locators) for root in column.root)
        fork(m, self.columns, (marks.i, 1), (marked.i, 1))
        fill(m, marks.i, self.columns, marked=column.erased | roots)

        counted, judged = self._judge(m, marks.o.payload)
        fork(m, marks.o, (taps.i, 1), (weights.odd_terms, 1), (counted, 1))
        found = symbols(marks.o.payload.locator, len(taps.i.payload) // group.depth)
        m.d.comb += [
            weights.odd_terms.payload.eq(Cat(symbols(own, width)[1::2] for own in found)),
            marked.i.payload.eq(marks.i.payload.marked),
        ]
        wiring.connect(m, marked.o, weights.marked)
        wiring.connect(m, weights.o, wiring.flipped(self.weights))
        m.d.comb += taps.i.payload.eq(marks.o.payload.locator)
        product.feed(m, self.syndromes, taps.o)

        collect = Collect(len(product.o.payload), len(self._blocks.steps))
        terms, both = through(m, "collect", product.o, collect), _handshake("both")
        join(m, both, terms, judged)
        fork(m, both, (self.evaluator, 1), (self.verdict, 1))
        m.d.comb += self.evaluator.payload.eq(terms.payload[-len(self.evaluator.payload) :])
        pairs = zip(self._extents(m, product.o), judged.payload.limits, strict=True)
        excess = symbols(Cat(a > b for a, b in pairs), group.depth // group.locators)
        reasons = [
            Mux(reason.any() | ~own.any(), reason, Reason.INVALID_LOCATOR)
            for reason, own in zip(judged.payload.reasons, excess, strict=True)
        ]
        fill(m, self.verdict, reason=first_reason(reasons), rows=Cat(r.any() for r in reasons))
        return m

    def _extents(self, m: Module, blocks: stream.Interface) -> list[Value]:
        """For each row, the number of the evaluator's terms up to the last that is not 0."""
        group, stride = self._group, self._group.shape.rounds
        block = Turn(m, "block", len(self._blocks.steps), transfer(blocks))
        terms, extents = symbols(blocks.payload, group.code.m), []
        for row in range(group.depth):
            extent = Signal(range(self._rows.degree + 1), name=f"row{row}_extent", reset_less=True)
            value = Mux(block.index == 0, 0, extent)
            for place, term in enumerate(terms[row :: group.depth], 1 - self._blocks.size * stride):
                counts = [max(end * stride + place, 0) for end in self._blocks.steps]
                value = Mux(term.any(), block.pick(counts, Value.cast), value)
            with m.If(transfer(blocks)):
                m.d.sync += extent.eq(value)
            extents.append(extent)
        return extents

    def _judge(self, m: Module, counts: data.View) -> tuple[stream.Interface, stream.Interface]:
        """All checks but that of the evaluator, with t_max by equation (10) for this frame.

        Returns the handshake that takes the ``counts``, and the stream of results.
        """
        group, port = self._group, _handshake("counted")
        m.submodules.check_queue = checks = self._checks
        pipeline = Pipeline(m, checks.i)
        valid = pipeline.register("valid", port.valid, stages=_CHECK_STAGES, flag=True)
        m.d.comb += [port.ready.eq(pipeline.advance), checks.i.valid.eq(valid)]

        size = group.depth // group.locators
        for i, length in enumerate(symbols(counts.length, group.rounds.bit_length())):
            own, rows = pipeline.named(f"locator{i}_"), range(i * size, (i + 1) * size)
            erased = [(counts.erased[row], group.parity[row]) for row in rows]
            overflow = own.register("overflow", Cat(count > most for count, most in erased).any())
            short = own.register("short", Cat(length + count > most for count, most in erased))
            spent = own.register("spent", _total([length] * (size + 1) + [c for c, _ in erased]))
            too_many = short.any() | (spent > sum(most for _, most in erased))
            invalid = Mux(own.register("invalid", counts.invalid[i]), Reason.INVALID_LOCATOR, 0)
            reason = Mux(too_many, Reason.TOO_MANY_ERRORS, invalid)
            reason = own.register("reason", Mux(overflow, Reason.TOO_MANY_ERASURES, reason))
            m.d.comb += checks.i.payload.reasons[i].eq(reason)
        # The errata explain the syndromes only if the evaluator has no more terms than they number.
        for row, parity in enumerate(group.parity):
            limit = counts.marked[row] + (self._rows.degree - parity)
            limit = pipeline.register(f"row{row}_limit", limit, stages=_CHECK_STAGES)
            m.d.comb += checks.i.payload.limits[row].eq(limit)
        return port, checks.o


def _handshake(name: str) -> stream.Interface:
    return stream.Signature(0).create(path=(name,))


def _total(values: list[Value]) -> Value:
    half = len(values) // 2
    return _total(values[:half]) + _total(values[half:]) if half else values[0]

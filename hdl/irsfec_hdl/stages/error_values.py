"""From a locator and the syndromes to the values that correct a frame."""

from __future__ import annotations

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring

from ..streams import Fifo, assign, fork, sink, source, transfer
from .evaluator import Evaluator, evaluator_clocks
from .forney import Forney
from .group import RowGroup
from .root_search import RootSearch


class ErrorValues(wiring.Component):
    """The root search and the evaluator side by side, then Forney's formula.

    For each frame, ``syndromes`` takes the :attr:`RowGroup.syndrome_column` beats, one every
    ``pace`` clocks. ``locator`` takes the :attr:`RowGroup.locator` ``lead`` clocks after they
    begin, and ``o`` gives n beats of :attr:`RowGroup.error_column`. Other timing only stalls.
    """

    def __init__(self, group: RowGroup, lead: int, pace: int = 1) -> None:
        self._group, self._lead, self._pace = group, lead, pace
        n = group.code.n
        self._search, self._forney = RootSearch(group), Forney(group)
        self._verdict_delay = self._search.latency + n - 1 + Fifo.latency
        # An evaluator stays where it was computed until its verdict arrives, a little into the
        # next frame's time. Where too little of that time is left, it moves to a queue instead.
        spare = 2 * n - self._verdict_delay - 1
        self._queued = spare < group.degree
        budget = max(n - 2, group.degree) if self._queued else spare
        lanes = next(
            lanes
            for lanes in range(1, group.degree + 1)
            if evaluator_clocks(group.degree, lanes) <= budget
        )
        self._evaluator = Evaluator(group, lanes)
        #: From the locator in to column 0 out.
        self.latency = self._verdict_delay + self._forney.latency
        #: Clocks between frames.
        self.interval = max(n, self._evaluator.latency)
        self.probes = [self._search.probe]
        super().__init__(
            {
                "syndromes": sink(group.syndrome_column),
                "locator": sink(group.locator),
                "o": source(group.error_column),
            }
        )

    def _syndromes_waiting(self) -> int:
        """The most rounds that are in the queue at once, with frames back to back."""
        group, n = self._group, self._group.code.n
        start = self._lead + self._verdict_delay - n + 1
        per_round = (self._evaluator.latency - 2) // group.degree
        stays = [
            (self._pace * (group.rounds - group.degree + i), start + per_round * (i + 1))
            for i in range(group.degree)
        ]
        return max(
            sum((now - enter) // n - (now - leave - 1) // n for enter, leave in stays)
            for now, _ in stays
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, n = self._group, self._group.code.n
        m.submodules.root_search = search = self._search
        m.submodules.evaluator = evaluator = self._evaluator
        m.submodules.forney = forney = self._forney

        # Only the last `degree` rounds are kept, until the evaluator has worked through them.
        m.submodules.syndrome_queue = kept = Fifo(
            evaluator.syndromes.payload.shape(), self._syndromes_waiting()
        )
        index = Signal(range(group.rounds + 1))
        with m.If(transfer(self.syndromes)):
            m.d.sync += index.eq(Mux(self.syndromes.payload.last, 0, index + 1))
        skipped = group.rounds - group.degree
        fork(m, self.syndromes, (kept.i, index >= skipped if skipped else 1))
        assign(m, kept.i, symbols=self.syndromes.payload.symbols, last=self.syndromes.payload.last)
        wiring.connect(m, kept.o, evaluator.syndromes)

        fork(m, self.locator, (search.i, 1), (evaluator.locator, 1))
        m.d.comb += [
            port.payload.eq(self.locator.payload) for port in (search.i, evaluator.locator)
        ]

        m.submodules.weight_queue = weights = Fifo(group.weight, n + Fifo.latency)
        m.submodules.verdict_queue = verdicts = Fifo(group.verdict, 2)
        found = search.o.payload
        fork(m, search.o, (weights.i, 1), (verdicts.i, found.last))
        assign(m, weights.i, weight=found.weight)
        assign(m, verdicts.i, reason=found.reason, count=found.count)
        wiring.connect(m, weights.o, forney.weights)
        wiring.connect(m, verdicts.o, forney.verdict)

        evaluators = evaluator.o
        if self._queued:
            m.submodules.evaluator_queue = queue = Fifo(
                evaluator.o.payload.shape(), -(-self._verdict_delay // n)
            )
            wiring.connect(m, evaluator.o, queue.i)
            evaluators = queue.o
        wiring.connect(m, evaluators, forney.evaluator)
        wiring.connect(m, forney.o, wiring.flipped(self.o))
        return m

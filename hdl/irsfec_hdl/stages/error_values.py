"""From locators and the syndromes to the values that correct a frame."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from amaranth.hdl import Module
from amaranth.lib import wiring

from ..streams import Fifo, broadcast, fill, fork, sink, source, through
from .choice import Candidate, Choice
from .evaluator import Evaluator
from .forney import Forney, denominator_offset
from .group import RowGroup
from .root_search import RootSearch
from .tally import Tally


def locator_port(group: RowGroup) -> str:
    """The name of the stream that takes a group's locators."""
    return "locator" if group.shared else "row_locators"


class ErrorValues(wiring.Component):
    """A root search for each candidate, the choice, and then one evaluator and Forney's formula.

    For each frame, ``syndromes`` takes the :attr:`RowGroup.syndrome_column` beats. Each group of
    ``leads`` has a stream for its :attr:`RowGroup.locator` beats, which come that many clocks
    after the first syndromes. ``o`` gives the beats of ``errors`` with the frame's verdict.
    Other timing only stalls.

    The evaluator has a frame's time. It runs beside the search of a lone shared locator, and
    otherwise while the changed columns are counted.
    """

    def __init__(self, leads: Mapping[RowGroup, int], *, all_rows: bool = False) -> None:
        groups = list(leads)
        group = replace(groups[0], highest_power=max(own.degree for own in groups))
        period = group.beats
        self._searches = {own: RootSearch(own, denominator_offset(group)) for own in groups}
        candidates = [
            Candidate(own, own.weight, own.verdict, start, start + search.beats - 1)
            for own, search in self._searches.items()
            for start in [leads[own] + search.latency]
        ]
        # The weights may wait a little for the evaluators, or a frame's time for rows in phases.
        wait = 3 * Fifo.latency + period * (group.shared and group.shape.phases > 1)
        self._choice = choice = Choice(candidates, wait=wait * group.shared, all_rows=all_rows)
        self._tally = None
        weights, weighed = choice.o, choice.start
        if not group.shared:
            self._tally = Tally(group, weights.payload.shape(), "weight", wait)
            weights, weighed = self._tally.o, weighed + self._tally.latency
        self._evaluator = evaluator = Evaluator(group, leads, choice.decided, weighed - 1)
        self._forney = Forney(group, weights.payload.shape())
        #: From the first syndromes to column 0 out.
        self.latency = evaluator.latency + 1 + self._forney.latency
        #: Clocks between frames.
        self.interval = max(period, evaluator.interval)
        self.probes = {own: search.probes for own, search in self._searches.items()}
        super().__init__(
            {
                "syndromes": sink(group.syndrome_column),
                **{locator_port(own): sink(own.locator) for own in groups},
                "o": source(self._forney.o.payload.shape()),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.choice = choice = self._choice
        m.submodules.evaluator = evaluator = self._evaluator
        m.submodules.forney = forney = self._forney
        wiring.connect(m, wiring.flipped(self.syndromes), evaluator.syndromes)
        for group, search in self._searches.items():
            m.submodules[f"{group.name}_search"] = search
            kept = getattr(evaluator, f"{group.name}_locator")
            broadcast(m, getattr(self, locator_port(group)), search.i, kept)
            weights, verdict = choice.ports(group)
            fork(m, search.o, (weights, 1), (verdict, search.o.payload.last))
            fill(m, weights, search.o)
            fill(m, verdict, search.o)
        weights = choice.o
        if self._tally:
            weights = through(m, "tally", weights, self._tally)
            wiring.connect(m, choice.saved, evaluator.saved)
        wiring.connect(m, weights, forney.weights)
        wiring.connect(m, evaluator.o, forney.evaluator)
        wiring.connect(m, forney.o, wiring.flipped(self.o))
        return m

"""Error values for a core with erasures, where every row has errata of its own."""

from __future__ import annotations

from collections.abc import Mapping

from amaranth.hdl import Module, Mux
from amaranth.lib import stream, wiring

from ..streams import Fifo, Shelf, broadcast, fill, join, queue, sink, source, through
from .choice import Candidate, Choice
from .errata import Errata, errata_group
from .error_values import locator_port
from .forney import Forney
from .group import RowGroup
from .root_search import RootSearch
from .tally import Tally


class ErrataValues(wiring.Component):
    """Stands in for :class:`ErrorValues`, and also takes each beat's flags on ``erasures``.

    A candidate's verdict now needs its evaluator, so that comes before the choice. The count comes
    last: an erased symbol may be right, and only its value can tell.

    :param flag_lead: the clocks from the first flags to the first syndromes.
    """

    def __init__(self, leads: Mapping[RowGroup, int], flag_lead: int, *, all_rows: bool) -> None:
        group, self._searches = next(iter(leads)), {own: RootSearch(own) for own in leads}
        rows, found = errata_group(group), {}
        for own, search in self._searches.items():
            found[own] = leads[own] + search.latency
        self._flags = {own: Fifo(group.erasure_column, flag_lead + at) for own, at in found.items()}
        self._errata = {own: Errata(own, at) for own, at in found.items()}
        candidates = [
            Candidate(own, rows.weight, own.outcome, found[own] + e.start, found[own] + e.end)
            for own, e in self._errata.items()
        ]
        self._choice = choice = Choice(candidates, wait=2 * Fifo.latency, all_rows=all_rows)
        width = rows.degree * group.column_bits
        self._evaluators = {
            own.group: queue(width, group.beats, choice.start + Fifo.latency - own.end)
            for own in candidates
        }
        ready = max(own.end + self._evaluators[own.group].latency for own in candidates)
        self._forney = Forney(rows, choice.o.payload.shape())
        self._tally = Tally(group, self._forney.o.payload.shape(), "errors")
        #: From the first syndromes to column 0 out.
        self.latency = max(choice.start, ready + 1) + self._forney.latency + self._tally.latency
        #: Clocks between frames.
        self.interval = max(group.beats, *(errata.interval for errata in self._errata.values()))
        self.probes = {own: search.probes for own, search in self._searches.items()}
        super().__init__(
            {
                "syndromes": sink(group.syndrome_column),
                "erasures": sink(group.erasure_column),
                **{locator_port(own): sink(own.locator) for own in leads},
                "o": source(self._tally.o.payload.shape()),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.choice = choice = self._choice
        m.submodules.forney = forney = self._forney
        evaluators = [self._candidate(m, group) for group in self._errata]
        broadcast(m, self.syndromes, *(errata.syndromes for errata in self._errata.values()))
        broadcast(m, self.erasures, *(flags.i for flags in self._flags.values()))

        chosen = evaluators[0].payload
        if len(evaluators) > 1:
            saved = through(m, "saved_queue", choice.saved, Shelf(1, 1))
            chosen = Mux(saved.payload, evaluators[1].payload, chosen)
            evaluators.append(saved)
        elif "saved" in choice.signature.members:
            m.d.comb += choice.saved.ready.eq(1)
        join(m, forney.evaluator, *evaluators)
        m.d.comb += forney.evaluator.payload.eq(chosen)
        wiring.connect(m, choice.o, forney.weights)
        wiring.connect(m, through(m, "tally", forney.o, self._tally), wiring.flipped(self.o))
        return m

    def _candidate(self, m: Module, group: RowGroup) -> stream.Interface:
        """Lead a group's locators to the choice, and return the stream of its evaluators."""
        m.submodules[f"{group.name}_errata"] = errata = self._errata[group]
        m.submodules[f"{group.name}_erasure_queue"] = flags = self._flags[group]
        locator = wiring.flipped(getattr(self, locator_port(group)))
        found = through(m, f"{group.name}_search", locator, self._searches[group])
        join(m, errata.columns, found, flags.o)
        invalid = found.payload.reason.any() if group.shared else found.payload.rows
        fill(m, errata.columns, flags.o, found, invalid=invalid)
        weights, verdict = self._choice.ports(group)
        wiring.connect(m, errata.weights, weights)
        wiring.connect(m, errata.verdict, verdict)
        kept = self._evaluators[group]
        return through(m, f"{group.name}_evaluator_queue", errata.evaluator, kept)

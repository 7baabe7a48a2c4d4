"""All that follows the synthesizer, for one frame after another."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring

from ..gf import symbols
from ..plan import SolverPlan
from ..streams import (
    Shelf,
    Turn,
    assign,
    broadcast,
    later,
    pulses,
    queue,
    sink,
    source,
    through,
    transfer,
)
from . import payloads
from .belief import Belief
from .column_count import ColumnCount
from .counts import Counts
from .error_values import Corrections, Errata, Forney, syndrome_port
from .root_search import RootSearch
from .verdict import Verdict


class Engine(wiring.Component):
    """Turns a frame's ``locators`` and ``syndromes`` into its beats of errors, with the verdict.

    The root search makes a list of roots, and Forney's formula makes that a list of corrections.
    So the values, the count and the belief are all known before the first beat leaves.
    """

    def __init__(self, plan: SolverPlan) -> None:
        self._plan, self._search = plan, RootSearch(plan)
        self.probes = self._search.probes
        ports = {
            "locators": sink(payloads.locators(plan)),
            **syndrome_port(plan),
            "o": source(payloads.errors(plan)),
        }
        super().__init__(
            ports | ({"erasures": sink(plan.group.erasure_column)} if plan.erasures else {})
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.root_search = search = self._search
        m.submodules.forney = forney = Forney(plan)
        m.submodules.corrections = corrections = Corrections(plan)
        before: RootSearch | Errata = search
        if plan.erasures:
            m.submodules.errata = before = errata = Errata(plan)
            wiring.connect(m, wiring.flipped(self.erasures), search.erasures)
            wiring.connect(m, search.marks, errata.marks_in)
            wiring.connect(m, search.found, errata.found_in)
            broadcast(m, self.syndromes, errata.syndromes, forney.syndromes)
            m.d.comb += search.freed.eq(errata.freeing)
            self._offer(m)
            polynomials = _kept(m, "errata", errata.polynomials, plan.value_slots, forney.freeing)
        else:
            if syndrome_port(plan):
                wiring.connect(m, wiring.flipped(self.syndromes), forney.syndromes)
            self._offer(m)
            polynomials = self._polynomials(m, forney.freeing)
        wiring.connect(m, before.marks, forney.marks)
        wiring.connect(m, before.found, forney.found)
        m.d.comb += [
            before.freed.eq(forney.freeing),
            forney.polynomials.eq(polynomials),
            forney.released.eq(transfer(self.o) & self.o.payload.last),
            corrections.i.eq(forney.o),
            corrections.complete.eq(self._judge(m, forney)),
            self.o.valid.eq(corrections.o.valid),
            corrections.o.ready.eq(self.o.ready),
        ]
        if plan.group.shortest:
            m.d.comb += corrections.skipped.eq(self._skipped(m, forney))
        errors = corrections.o.payload.errors
        if plan.erasures and plan.group.shared:  # Its rows cannot know that another has failed.
            errors = Mux(self.o.payload.reason.any(), 0, errors)
        assign(m, self.o, errors=errors, last=corrections.o.payload.last)
        return m

    def _offer(self, m: Module) -> None:
        """Offer the locators to each search."""
        plan, search, given = self._plan, self._search.i, wiring.flipped(self.locators)
        if not plan.holds_locator:
            return wiring.connect(m, given, search)
        held = through(m, "locator", given, Shelf(given.payload.shape(), 1))
        job = Turn(m, "searched_job", plan.jobs, transfer(search))
        m.d.comb += [
            search.valid.eq(held.valid),
            search.payload.eq(held.payload),
            held.ready.eq(search.ready & job.last),
        ]

    def _polynomials(self, m: Module, freeing: Value) -> Value:
        """Keep what came with each search until its values are ``freeing``."""
        plan, given = self._plan, self.locators.payload

        def terms(locators: Value) -> Value:
            each = symbols(locators, plan.group.locator["locator"].width)
            return Cat(own[plan.group.code.m :] for own in each)

        kept = [terms(self._search.kept)] if plan.keeps_locator else []
        words = [terms(given.locator)] * (not kept)
        if words := words + ([given.syndromes] if plan.schedule.gives_syndromes else []):
            taken = pulses(len(Cat(words))).create(path=("taken",))
            m.d.comb += [taken.valid.eq(transfer(self.locators)), taken.payload.eq(Cat(words))]
            kept.append(_kept(m, "locator", taken, plan.value_slots, freeing))
        return Cat(kept)

    def _skipped(self, m: Module, forney: Forney) -> Value:
        """The steps that the leaving frame lacks."""
        given, done = forney.o.code.skipped, transfer(self.o) & self.o.payload.last
        ended = pulses(len(given)).create(path=("ended",))
        job = Turn(m, "ended_job", self._plan.jobs, forney.o.last)
        m.d.comb += [ended.valid.eq(forney.o.last & job.last), ended.payload.eq(given)]
        return _kept(m, "skipped", ended, self._plan.frames, done)

    def _judge(self, m: Module, forney: Forney) -> Value:
        """Put the frame's verdict on its beats. Returns the clock before the first may leave."""
        plan, done = self._plan, transfer(self.o) & self.o.payload.last
        m.submodules.verdict = verdict = Verdict(plan)
        m.d.comb += [verdict.i.valid.eq(forney.ending), verdict.i.payload.eq(forney.judged)]
        known = _kept(m, "verdict", verdict.o, plan.frames, done)
        assign(m, self.o, **{k: known[k] for k in known.shape().members if k != "scattered"})
        job = Turn(m, "valued_job", plan.jobs, forney.o.last)
        ends = {plan.valued: forney.o.last & job.last}

        if plan.counts_columns:
            m.submodules.count = count = ColumnCount(plan)
            changes = forney.changes
            if plan.erasures:
                changes = Signal(changes.shape(), name="changes")
                values = symbols(forney.o["values"], plan.group.code.m)
                m.d.sync += [changes[key].eq(forney.o[key]) for key in ("beat", "place", "last")]
                m.d.sync += changes.used.eq(Cat(value.any() for value in values) & forney.o.used)
            m.d.comb += count.i.eq(changes)
            columns = _kept(m, "count", count.o, plan.frames, done)
            assign(m, self.o, count=Mux(known.reason.any() & plan.group.shared, 0, columns))
            ends[plan.counted] = count.o.valid
        if plan.counts:
            m.submodules.counts = counts = Counts(plan)
            m.d.comb += counts.i.eq(forney.o)
            totals = _kept(m, "counts", counts.o, plan.frames, done).as_value()
            withdrawn = known.reason.any() & (plan.erasures and plan.group.shared)
            assign(m, self.o, counts=Mux(withdrawn, 0, totals))
            ends[plan.tallied] = counts.o.valid
        if plan.rule:
            m.submodules.belief = belief = Belief(plan)
            m.d.comb += belief.i.eq(forney.o)
            refusals = _kept(m, "belief", belief.o, plan.frames, done)
            assign(m, self.o, refused=Mux(known.scattered, refusals.scattered, refusals.adjoining))
            ends[plan.weighed] = belief.o.valid
        return later(m, "complete", ends[max(ends)], plan.complete - 1 - max(ends), flag=True)


def _kept(m: Module, name: str, given: stream.Interface, places: int, done: Value) -> data.View:
    """The oldest word that was given, until it is ``done``. It is there in three clocks."""
    m.submodules[f"{name}_queue"] = kept = queue(given.payload.shape(), places)
    m.d.comb += [
        kept.i.valid.eq(given.valid),
        kept.i.payload.eq(given.payload),
        kept.o.ready.eq(done),
    ]
    return kept.o.payload

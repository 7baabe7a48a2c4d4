"""Each row's errata locator, and whether its errata explain its syndromes."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...gf import Arithmetic, symbols
from ...plan import SolverPlan
from ...streams import Credit, Timed, Turn, assign, later, named, pulses
from .. import payloads
from .inputs import failed, found_queue, syndrome_port, syndrome_store
from .root_list import inverse_locator, root_lists


class Errata(wiring.Component):
    """Follows the root search in a core with erasures, and has its ports on both sides.

    A row's errata are its erasures and its locator's roots, each counted once. Their polynomial
    Gamma(x) gains a factor on each clock. The same multipliers then run the syndromes through it:
    the errata explain those only if Gamma(x) S(x) has no more terms than they number. That can
    fail only where a root is erased.
    """

    def __init__(self, plan: SolverPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                **syndrome_port(plan),
                "marks_in": In(pulses(payloads.marks(plan, plan.columns))),
                "found_in": In(pulses(payloads.found(plan))),
                "freeing": Out(1),
                "freed": In(1),
                "marks": Out(pulses(payloads.marks(plan, 1, apart=True))),
                "polynomials": Out(pulses(payloads.polynomials(plan))),
                "found": Out(pulses(payloads.found(plan))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, degree, lead = self._plan, self._plan.degree, self._plan.errata_lead
        gf, width = Arithmetic(m, plan.group.code.field), plan.group.code.m
        found = found_queue(m, self.found_in, plan.search_slots)
        slots = Credit(m, "jobs", plan.value_slots, self.freeing, self.freed)
        working = named(m, "working", found.valid & slots.room)
        step = Turn(m, "step", plan.errata_clocks, working)
        first_half = Signal(init=1)
        with m.If(working):
            m.d.sync += first_half.eq(step.last | (first_half & (step.index != degree - 1)))
        reading = named(m, "reading", working & ~first_half & ~step.last)
        m.d.comb += [self.freeing.eq(working & step.last), found.ready.eq(self.freeing)]
        roots = root_lists(
            m, plan, self.marks_in, plan.search_slots, working & first_half, self.freeing
        )
        syndromes = syndrome_store(
            m, plan, self.syndromes, reading, plan.errata_tables, lead - 1, 1
        )

        # These stand at the clock on which a factor is at the multipliers.
        filtering = Timed(m, "filtering", reading, 1 - lead, flag=True)
        ending = Timed(m, "ending", self.freeing, 1 - lead, flag=True)
        sound = later(m, "sound", ~failed(plan, found.payload), plan.listing)
        job = Turn(m, "job", plan.jobs, ending.at(0))
        listed, locators, unexplained = [], [], []
        if plan.group.parities:
            opening = later(m, "opening", working & (step.index == 0), lead - 1, flag=True)
            lacking = (degree - found.payload.code.parity)[: degree.bit_length()]
            lacking = later(m, "lacking", lacking, lead - 1)
        for i, (root, syndrome) in enumerate(zip(roots, symbols(syndromes, width), strict=True)):
            listed.append(root.used & sound[i])
            used = later(m, f"row{i}_used", listed[-1], lead - plan.listing, flag=True)
            point = inverse_locator(gf, plan, f"row{i}_point", root)
            point = later(m, f"row{i}_waiting", point, lead - 1 - plan.listing - plan.powering)
            factor = later(m, f"row{i}_factor", Mux(filtering.at(-1), syndrome, point))
            gamma = Signal((degree + 1) * width, name=f"row{i}_gamma", init=1)
            terms = Signal(degree * width, name=f"row{i}_terms", reset_less=True)
            product = named(m, f"row{i}_product", gf.scale(factor, gamma[:-width]))
            # The new top term is only ever the old one moved up: nothing lies above it yet.
            with m.If(used):
                m.d.sync += gamma.eq(Cat(Const(0, width), gamma[:-width]) ^ product)
            m.d.sync += terms.eq(Mux(filtering.at(0), terms[width:] ^ product, 0))

            # Shorter rows begin with zeros, which move all their terms up.
            zeros = [degree - plan.group.parity[rows[i]] for rows in plan.rows]
            free = Signal(range(2 * degree + 1), name=f"row{i}_free_terms", init=zeros[0])
            due = later(m, f"row{i}_due", filtering.at(0) & (free == 0), flag=True)
            wrong = Signal(name=f"row{i}_unexplained")
            with m.If(used):
                m.d.sync += free.eq(free + 1)
            with m.Elif(filtering.at(0) & (free != 0)):
                m.d.sync += free.eq(free - 1)
            with m.If(ending.at(0)):
                m.d.sync += [gamma.eq(1), free.eq(job.pick([*zeros[1:], zeros[0]], Value.cast))]
            if plan.group.parities:
                with m.If(opening):
                    m.d.sync += free.eq(lacking)
            m.d.sync += wrong.eq((due & terms[:width].any()) | (wrong & ~ending.at(1)))
            locators.append(gamma[width:])
            unexplained.append(wrong)

        self._list(m, roots, listed, ending.at(plan.listing - lead))
        m.d.comb += [
            self.polynomials.valid.eq(ending.at(0)),
            self.polynomials.payload.locator.eq(Cat(locators)),
            self.found.valid.eq(ending.at(1)),
        ]
        known = found.payload.shape()(later(m, "known", found.payload, lead + 1))
        assign(
            m, self.found, **{key: known[key] for key in known.shape().members if key != "invalid"}
        )
        assign(m, self.found, invalid=known.invalid | Cat(unexplained))
        return m

    def _list(self, m: Module, roots: list[data.View], listed: list[Value], last: Value) -> None:
        """Pass the errata on, now one column in each word."""
        m.d.comb += self.marks.valid.eq(1)
        fields = {key: Cat(root[key] for root in roots) for key in roots[0].shape().members}
        del fields["used"]
        assign(m, self.marks, **fields, listed=Cat(listed), last=last)

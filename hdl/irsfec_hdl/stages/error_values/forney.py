"""Forney's formula, worked out only at the errata."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from irsfec.description import wire_bases

from ...gf import Arithmetic, invert, inverter_latency, symbols
from ...plan import SolverPlan
from ...streams import Credit, Pipeline, Timed, Turn, later, lookup, marked, named, pulses
from .. import payloads
from .inputs import failed, found_queue, syndrome_port, syndrome_store
from .root_list import inverse_locator, named_power, root_lists


class Forney(wiring.Component):
    """Finds the values at a job's errata, a few roots in each pass over the coefficients.

    For a root Y = 1/X of the errata's polynomial, Horner's rule gives the coefficients of the
    quotient Q(x) by x - Y, the highest first. Q is 0 at all other roots, so its product with a
    row's last syndromes leaves only this root's value, times Q(Y) and a power of X.

    Each unit has one root, and starts a clock after the one before. So their sums come one a
    clock, and one inverter serves them all. ``o`` gives the values, which are 0 in a failed chain.

    A job is ``ending`` with its verdict on ``judged``. ``polynomials`` must hold until ``freeing``.
    A frame starts only if the corrections of an earlier one have been ``released``.
    """

    def __init__(self, plan: SolverPlan) -> None:
        self._plan, columns = plan, 1 if plan.erasures else plan.columns
        super().__init__(
            {
                **syndrome_port(plan),
                "marks": In(pulses(payloads.marks(plan, columns, apart=plan.erasures))),
                "found": In(pulses(payloads.found(plan))),
                "polynomials": In(payloads.polynomials(plan)),
                "released": In(1),
                "ending": Out(1),
                "freeing": Out(1),
                "judged": Out(payloads.found(plan)),
                "changes": Out(data.StructLayout({**payloads.columns(plan), "last": 1})),
                "o": Out(payloads.values(plan)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, lead, width = self._plan, self._plan.value_lead, self._plan.group.code.m
        found = found_queue(m, self.found, plan.value_slots)
        job = Turn(m, "job", plan.jobs, self.ending)
        working, step, taking = self._control(m, found.valid, job)
        m.d.comb += [
            self.freeing.eq(self.ending & job.last if plan.reuses_roots else self.ending),
            found.ready.eq(self.freeing),
            self.judged.eq(found.payload),
        ]
        take = working & taking
        roots = root_lists(m, plan, self.marks, plan.value_slots, take, self.ending, ~job.last)

        def in_turn(key: str) -> list[Value]:
            """For each chain, the symbols of a polynomial from the highest down."""
            own = symbols(self.polynomials[key], plan.degree * width)
            return [marked(step, symbols(terms, width)[::-1]) for terms in own]

        if plan.schedule.gives_syndromes:
            syndromes = later(m, "syndromes", Cat(in_turn("syndromes")), lead + 1)
        else:
            tables, port = plan.value_tables, self.syndromes
            syndromes = syndrome_store(m, plan, port, working, tables, lead + 1, plan.passes)

        # These stand at the clock on which the first unit has its step.
        first = Timed(m, "first", working & step[0], 1 - lead, flag=True)
        last = Timed(m, "last", working & step[-1], 1 - lead, flag=True)
        ending = Timed(m, "ended", self.ending, 1 - lead - plan.last_unit - 3, flag=True)
        sound = later(m, "sound", ~failed(plan, found.payload), plan.listing)
        rows = symbols(syndromes, plan.chain_rows * width)
        code = self._code(m, found.payload.code, last) if plan.group.codes else None
        columns, values = [], []
        for i, coefficient in enumerate(in_turn("locator")):
            name = f"chain{i}_" * (plan.chains > 1)
            root = Signal.like(roots[i], name=f"{name}root")
            m.d.comb += [root.eq(roots[i]), root.used.eq(roots[i].used & sound[i])]
            coefficients = Timed(m, f"{name}coefficient", coefficient, 1 - lead)
            result = self._units(m, name, root, coefficients, rows[i], first, last)
            columns.append(
                {
                    key: Timed(m, f"{name}result_{key}", result.column[key], 0, flag=key == "used")
                    for key in payloads.columns(plan)
                }
            )
            values.append(self._divide(m, name, i, result, columns[-1], ending, code))

        for port, at in (self.changes, 0), (self.o, plan.valued - plan.summed):
            m.d.comb += [
                port[key].eq(Cat(own[key].at(at) for own in columns)) for key in columns[0]
            ]
            m.d.comb += port.last.eq(ending.at(at))
        if code:
            m.d.comb += self.o.code.eq(code(plan.valued - plan.summed))
        if code and plan.group.shortest:  # The corrections count from the frame's own first beat.
            at = plan.valued - plan.summed - 1
            beats = (own["beat"].at(at) - code(at).skipped for own in columns)
            bits = plan.group.column["beat"]
            m.d.comb += self.o.beat.eq(later(m, "own_beats", Cat(own[:bits] for own in beats)))
        # The last pass may have units to spare.
        spare = [ending.at(i) for i in range(plan.roots - 1 - plan.last_unit)]
        slot = Cat(last.at(i + 2) for i in range(plan.roots)).any() & ~Cat(spare).any()
        slot = later(m, "slot", slot, plan.valued - plan.summed + 1, flag=True)
        m.d.comb += [self.o["values"].eq(Cat(values)), self.o.slot.eq(slot)]
        return m

    def _code(self, m: Module, code: data.View, last: Timed) -> Callable[[int], data.View]:
        """The frame's code, by the clock at which a root's result stands."""
        held = Signal(code.shape(), name="pass_code", reset_less=True)
        waited = later(m, "job_code", code, self._plan.value_lead + 1)
        with m.If(last.at(1)):
            m.d.sync += held.eq(waited)
        timed = Timed(m, "result_code", held, 0)
        return lambda clock: code.shape()(timed.at(clock))

    def _control(self, m: Module, offered: Value, job: Turn) -> tuple[Value, Value, Value]:
        """Whether a step is issued, a mark for each step, and whether a unit takes a root on it."""
        plan, working = self._plan, Signal(name="working")
        step = Signal(plan.degree, init=1)
        with m.If(working):
            m.d.sync += step.eq(step.rotate_left(1))
        passes = Turn(m, "pass", plan.passes, working & step[-1])
        frames = Credit(m, "frames", plan.frames, self.ending & job.last, self.released)
        resting, taking = Signal(name="resting"), Signal(name="taking", init=1)
        m.d.comb += [
            working.eq(offered & frames.room & ~resting),
            self.ending.eq(working & step[-1] & passes.last),
        ]
        if plan.roots < plan.degree:
            with m.If(working):
                m.d.sync += taking.eq(step[-1] | (taking & ~step[plan.roots - 1]))
        if plan.frame_rest:
            rest = Signal(range(plan.frame_rest + 1), reset_less=True)
            due = Mux(job.last, plan.frame_rest, plan.job_rest)
            m.d.sync += [
                rest.eq(Mux(resting, rest - 1, due)),
                resting.eq(Mux(resting, rest != 1, self.ending & (due != 0))),
            ]
        return working, step, taking

    def _units(
        self,
        m: Module,
        name: str,
        root: data.View,
        coefficients: Timed,
        rows: Value,
        first: Timed,
        last: Timed,
    ) -> data.View:
        """Each root's column, with Q(Y) and the rows' sums. All are 0 on a clock with no root."""
        plan, width = self._plan, self._plan.group.code.m
        gf = Arithmetic(m, plan.group.code.field)
        point = inverse_locator(gf, plan, f"{name}point", root)
        column = later(m, f"{name}column", root, plan.powering + 1)
        layout = data.StructLayout({"column": root.shape(), "divisor": width, "sums": len(rows)})
        result = Const(0, layout.size)
        for i in range(plan.roots):
            stem, starting = f"{name}unit{i}_", first.at(i + 1)
            own = Signal(width, name=f"{stem}point", reset_less=True)
            term = Signal(width, name=f"{stem}quotient", reset_less=True)
            held = {
                key: Signal(field.shape, name=stem + key, reset_less=True) for key, field in layout
            }
            with m.If(first.at(i)):
                m.d.sync += own.eq(point)
            with m.If(starting):
                m.d.sync += held["column"].eq(column)
            divisor = held["divisor"]
            operand = term ^ Mux(starting, 0, divisor) if plan.raised else divisor
            carried, divisor = symbols(gf.scale(own, Cat(term, operand)), width)
            m.d.sync += [
                term.eq(coefficients.at(i) ^ Mux(first.at(i), 0, carried)),
                held["divisor"].eq(divisor if plan.raised else term ^ Mux(starting, 0, divisor)),
                held["sums"].eq(gf.scale(term, rows) ^ Mux(starting, 0, held["sums"])),
            ]
            result |= Mux(last.at(i + 2) & held["column"].used, Cat(held.values()), 0)
            if i + 1 < plan.roots:
                rows = later(m, f"{name}unit{i + 1}_syndromes", rows)
        return layout(named(m, f"{name}result", result))

    def _divide(
        self,
        m: Module,
        name: str,
        chain: int,
        result: data.View,
        column: dict[str, Timed],
        ending: Timed,
        frame_code: Callable[[int], data.View] | None,
    ) -> Value:
        """A root's values in the chain's rows, as on the wire."""
        plan, code = self._plan, self._plan.group.code
        gf = Arithmetic(m, code.field)
        inverse = invert(Pipeline(m, None), gf, later(m, f"{name}divisor", result.divisor))
        inverse = later(m, f"{name}inverse", inverse, plan.inverting - inverter_latency(code.m))
        sums = later(m, f"{name}sums", result.sums, 1 + plan.inverting + plan.twisted)
        job = Turn(m, f"{name}divided_job", plan.jobs, ending.at(plan.inverting))

        @cache
        def factor(exponent: int) -> Value:
            at, label = plan.inverting - plan.twisting, f"{name}power{exponent}"
            own = {key: column[key].at(at) for key in ("beat", "place")}
            if not (frame_code and (parities := plan.group.parities)):
                return inverse_locator(gf, plan, label, own, exponent)
            table = {r: (exponent + r - parities[-1]) % code.field.order for r in parities}
            times = lookup(m, f"{label}_named", frame_code(at).parity, table)
            return named_power(gf, plan, label, own, times)

        @cache
        def weight(exponents: tuple[int, ...]) -> Value:
            label = f"{name}weight{kinds.index(exponents)}"
            return later(m, label, gf.scale(inverse, job.pick(exponents, factor)))

        slots = range(chain * plan.chain_rows, (chain + 1) * plan.chain_rows)
        kinds = [tuple(plan.exponent(rows[slot]) for rows in plan.rows) for slot in slots]
        if len(set(kinds)) == 1:
            values = gf.scale(weight(kinds[0]) if plan.twisted else inverse, sums)
        else:
            pairs = zip(kinds, symbols(sums, code.m), strict=True)
            values = Cat(gf.scale(weight(kind), own) for kind, own in pairs)
        values = later(m, f"{name}errors", values)
        if code.dual_basis:
            to_wire = [wire_bases(code)[1]] * plan.chain_rows
            values = later(m, f"{name}wire_errors", gf.linear(values, to_wire))
        return values

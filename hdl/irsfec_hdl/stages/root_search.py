"""The root search (Chien's method), with the validity check of Definition 4."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from irsfec.description import root_power

from ..gf import Arithmetic, symbols
from ..plan import SolverPlan
from ..probe import Probe, words
from ..streams import (
    Credit,
    Pass,
    Replay,
    Timed,
    Turn,
    assign,
    counted,
    counting_clocks,
    later,
    lookup,
    named,
    pulses,
    scaled,
    sink,
    transfer,
    within,
)
from . import payloads


class RootSearch(wiring.Component):
    """Tries a job's locators at the n transmitted columns, several on each clock.

    ``marks`` gives the columns that have a root or an erasure, and ``found`` then the verdict.
    Neither can stall, so a job starts only if the next stage has ``freed`` a place for it.
    ``erasures`` takes a frame's flags as they arrive. If the plan says so, the locators are
    ``kept`` from the end of the search until then.
    """

    def __init__(self, plan: SolverPlan) -> None:
        self._plan, shared = plan, plan.group.shared
        self._names = [""] if shared else [f"lane{i}_" for i in range(plan.locators)]
        self.probes = [
            Probe(
                "positions",
                Signal(name=f"{name}searched"),
                {"root": words(f"{name}found", 1, plan.columns)},
                run=1 if shared else plan.search_steps,
            )
            for name in self._names
        ]
        ports = {
            "i": sink(payloads.locators(plan)),
            "freed": In(1),
            "marks": Out(pulses(payloads.marks(plan, plan.columns))),
            "found": Out(pulses(payloads.found(plan))),
        }
        if plan.erasures:
            ports["erasures"] = sink(plan.group.erasure_column)
        if plan.keeps_locator:
            ports["kept"] = Out(payloads.locators(plan)["locator"].width)
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, steps = self._plan, self._plan.search_steps
        length = plan.pace if plan.searches > 1 else max(steps, 2)
        sweep = Pass(m, length)
        slots = Credit(m, "jobs", plan.search_slots, transfer(self.i), self.freed)
        m.d.comb += self.i.ready.eq(sweep.run(1, self.i.valid & slots.room) & slots.room)
        searching, ending = sweep.running, sweep.running & sweep.loading
        if length > steps:
            searching, ending = Signal(name="searching"), Signal(name="ending")
            near = transfer(self.i) if steps == 1 else searching & (sweep.index == steps - 2)
            m.d.sync += [ending.eq(near), searching.eq(transfer(self.i) | (searching & ~ending))]

        # These stand at the clock on which the first columns' marks are known.
        valid = Timed(m, "valid", searching, 2 - plan.marked, flag=True)
        last = Timed(m, "last", ending, 2 - plan.marked, flag=True)
        locators = symbols(self.i.payload.locator, plan.group.locator["locator"].width)
        loading, moving = sweep.loading, Const(1)
        if plan.keeps_locator:
            loading, moving = slots.room, named(m, "moving", slots.room | (searching & ~ending))
        roots, terms = [], []
        named_n = self._sent(m, sweep) if plan.group.lengths else None
        for name, locator in zip(self._names, locators, strict=True):
            terms.append(Signal(len(locator), name=f"{name}terms", reset_less=True))
            stepped, zeros = self._step(m, name, locator, terms[-1], loading)
            with m.If(moving):
                m.d.sync += terms[-1].eq(stepped)
            sent = self._inside(last.at(-1)) if named_n is None else named_n
            roots.append(later(m, f"{name}root", zeros & sent))
        if plan.keeps_locator:
            m.d.comb += self.kept.eq(Cat(terms))
        erased = self._flags(m, searching, last.at(0)) if plan.erasures else []
        job = Turn(m, "probed_job", plan.searches if plan.group.shared else 1, last.at(0))
        for probe, root in zip(self.probes, roots, strict=True):
            probe.watch(m, valid.at(0) & (job.index == 0), root=root)

        counting = counting_clocks(plan.columns)

        def total(name: str, flags: Value) -> Value:
            """The job's marks so far, at the clock after they are counted."""
            most = plan.group.degree if name.endswith("roots") else plan.group.code.n
            count = Signal(range(most + 1), name=name, reset_less=True)
            fresh = last.at(counting + 1) | ~valid.at(counting + 1)
            m.d.sync += count.eq(Mux(fresh, 0, count) + counted(m, f"{name}_added", flags))
            return count

        found = [total(f"{name}roots", root) for name, root in zip(self._names, roots, strict=True)]
        flagged = [total(f"row{i}_erasures", flags) for i, flags in enumerate(erased)]
        claimed = sweep.hold("job_length", self.i.payload.length)
        code = None
        if plan.group.codes:
            held = sweep.hold("job_code", self.i.payload.code.as_value())
            code = self.i.payload.code.shape()(later(m, "code", held, plan.marked + counting))
        claimed = later(m, "claimed", claimed, plan.marked + counting)
        self._judge(m, claimed, code, found, flagged, last)
        if plan.rule:
            self._adjoin(m, roots[0], valid.at(0), last.at(0))

        # A row with more errata than syndromes fails anyway, and its list has no room for them.
        wait = (counting + 2) * plan.erasures
        roots = [later(m, f"{n}listed", x, wait) for n, x in zip(self._names, roots, strict=True)]
        roots *= plan.chains // len(roots)
        listed = [own.any() for own in roots]
        for i, flags in enumerate(erased):
            erased[i] = later(m, f"row{i}_listed", flags, wait)
            room = later(m, f"row{i}_room", found[i % len(found)] + flagged[i] <= plan.degree)
            listed[i] = (listed[i] | erased[i].any()) & room
        self._give(m, valid.at(wait), last.at(wait), root=roots, erased=erased, listed=listed)
        return m

    def _sent(self, m: Module, sweep: Pass) -> Value:
        """The columns of a step that a frame with its own n has, a clock before the marks."""
        plan, code, columns = self._plan, self.i.payload.code, self._plan.columns
        beat = plan.group.shape.columns
        start = scaled(code.skipped, beat, Const(0, 0)) if plan.group.shortest else None

        def before(name: str, column: Value) -> Value:
            left = Signal(range(-plan.group.n, plan.group.n + 1), name=name, reset_less=True)
            m.d.sync += left.eq(Mux(sweep.loading, column, left - columns))
            return within(left, columns)

        sent = before("to_end", code.n if start is None else start + code.n)
        if start is not None:
            sent &= ~before("to_start", start)
        return later(m, "sent", sent, plan.marked - 2)

    def _inside(self, last: Value) -> Value:
        """The columns of a step that the frame has."""
        columns = self._plan.columns
        sent = (self._plan.group.n - 1) % columns + 1
        return Cat(Const(1).replicate(sent), (~last).replicate(columns - sent))

    def _step(
        self, m: Module, name: str, locator: Value, terms: Value, loading: Value
    ) -> tuple[Value, Value]:
        """The next terms, and which columns' sums are 0 on the clock before the marks are due."""
        plan, code = self._plan, self._plan.group.code
        gf = Arithmetic(m, code.field)
        # A power of x moves no root. Small powers make small multipliers, so the terms count from
        # the middle one, and stand for the middle column, or for the last if that spares a product.
        middle = plan.columns - 1 if plan.cyclic else plan.columns // 2
        powers = [j - plan.group.degree // 2 for j in range(plan.group.degree + 1)]
        stride = [root_power(code, power * plan.columns) for power in powers]
        if plan.cyclic:
            stepped = gf.constant_multiply(Mux(loading, locator, terms), stride)
        else:
            start = [root_power(code, power * (1 - plan.group.n + middle)) for power in powers]
            loaded = gf.constant_multiply(locator, start)
            stepped = Mux(loading, loaded, gf.constant_multiply(terms, stride))

        def sums(parity: int) -> Value:
            own = Cat(symbols(terms, code.m)[parity::2])
            offsets = range(-middle, plan.columns - middle)
            if plan.columns == 1:
                return gf.sum(own)
            weights = [[root_power(code, j * i) for i in offsets] for j in powers[parity::2]]
            return gf.weighted_sums(own, weights)

        even, odd = (
            symbols(later(m, f"{name}{kind}_sum", sums(i)), code.m)
            for i, kind in enumerate(("even", "odd"))
        )
        zeros = Cat(a == b for a, b in zip(even, odd, strict=True))
        return stepped, later(m, f"{name}zero", zeros, plan.marked - 3)

    def _flags(self, m: Module, searching: Value, last: Value) -> list[Value]:
        """For each of the job's rows, the erasure flags of the columns that were searched."""
        plan, group, port = self._plan, self._plan.group, self.erasures
        beats = plan.columns // group.shape.columns
        m.submodules.flags = store = Replay(
            size=plan.columns,
            lanes=group.depth,
            lines=plan.search_steps,
            length=plan.search_steps,
            turns=plan.turns,
            tables=plan.flag_tables,
            latency=plan.marked - 1,
        )
        earlier = [
            Signal(len(port.payload.erased), name=f"beat{i}_flags") for i in range(beats - 1)
        ]
        place = Signal(range(max(beats, 2)), name="flag_place")
        whole = named(m, "flags_whole", port.payload.last | (place == beats - 1))
        with m.If(transfer(port)):
            m.d.sync += place.eq(Mux(whole, 0, place + 1))
        gathered = []
        for i, kept in enumerate(earlier):
            with m.If(place == i):
                m.d.sync += kept.eq(port.payload.erased)
            gathered.append(
                kept
                if i != (group.beats - 1) % beats
                else Mux(place == i, port.payload.erased, kept)
            )
        flags = Cat(*gathered, port.payload.erased)
        m.d.comb += [
            port.ready.eq(store.i.ready),
            store.i.valid.eq(port.valid & whole),
            store.i.payload.eq(Cat(flags[row :: group.depth] for row in range(group.depth))),
            store.step.eq(searching),
        ]
        rows = enumerate(symbols(store.o, plan.columns))
        return [named(m, f"row{i}_erased", own & self._inside(last)) for i, own in rows]

    def _judge(
        self,
        m: Module,
        claimed: Value,
        code: data.View | None,
        found: list[Value],
        flagged: list[Value],
        last: Timed,
    ) -> None:
        """The checks on the counts. That of equation (10) on all rows together comes later."""
        plan, group = self._plan, self._plan.group
        done = counting_clocks(plan.columns) + 1
        job = Turn(m, "job", plan.searches, last.at(done))
        lengths = symbols(claimed, group.rounds.bit_length())
        fields: dict[str, list[Value]] = {key: [] for key in (*payloads.FAULTS, "spare")}
        named_parity = code.parity if code is not None and group.parities else None
        longest = None
        if named_parity is not None and not flagged:
            table = {parity: group.t_max(0, parity) for parity in group.parities or ()}
            longest = lookup(m, "t_max", named_parity, table)
        for i in range(plan.chains):
            length, rows = lengths[i % len(lengths)], [own[i] for own in plan.rows[: plan.searches]]
            too_long = job.pick([group.t_max(row) for row in rows], length.__gt__)
            if longest is not None:
                too_long = length > longest
            if flagged:
                parity = job.pick([group.parity[row] for row in rows], Value.cast)
                parity = parity if named_parity is None else named_parity
                spent = flagged[i] + (length if group.shared else length.shift_left(1))
                too_long |= spent > parity
                fields["too_many_erasures"].append(flagged[i] > parity)
                fields["spare"].append((parity - spent)[: len(length)])
            fields["too_many_errors"].append(too_long)
            fields["invalid"].append(found[i % len(found)] != length)
        fields["length"] = [lengths[0][: group.degree.bit_length()]]
        if code is not None:
            fields["code"] = [code.as_value()]
        for key in self.found.payload.shape().members:
            if key in fields:
                assign(m, self.found, **{key: later(m, key, Cat(fields[key]), plan.erasures)})
        m.d.comb += self.found.valid.eq(last.at(done + plan.erasures))

    def _adjoin(self, m: Module, root: Value, valid: Value, last: Value) -> None:
        """Whether a column with no root lies between two that have one."""
        seen, gap = Signal(name="root_seen"), Signal(name="gap_seen")
        scattered = Signal(name="scattered_so_far")
        gaps = Cat(~bit & Cat(seen, root[:i]).any() for i, bit in enumerate(root))
        apart = scattered | (gap & root.any()) | (root[1:] & _any_before(gaps)[1:]).any()
        with m.If(valid):
            m.d.sync += [seen.eq(seen | root.any()), gap.eq(gap | gaps.any()), scattered.eq(apart)]
        with m.If(last):
            m.d.sync += [flag.eq(0) for flag in (seen, gap, scattered)]
        wait = counting_clocks(len(root)) + 1 + self._plan.erasures
        assign(m, self.found, scattered=later(m, "scattered", apart, wait))

    def _give(self, m: Module, valid: Value, last: Value, **flags: list[Value]) -> None:
        plan, marks = self._plan, self.marks.payload
        place = Signal(len(marks.place), name="place")
        beat = Signal(len(marks.beat), name="beat")
        ends = place == plan.group.shape.columns // plan.columns - 1 if len(place) else Const(1)
        with m.If(valid):
            m.d.sync += [place.eq(Mux(ends, 0, place + 1)), beat.eq(beat + ends)]
        with m.If(last):
            m.d.sync += [place.eq(0), beat.eq(0)]
        m.d.comb += self.marks.valid.eq(valid)
        assign(m, self.marks, beat=beat, place=place, last=last)
        assign(m, self.marks, **{key: Cat(own) for key, own in flags.items() if own})


def _any_before(bits: Value) -> Value:
    return Cat(bits[:i].any() for i in range(len(bits)))

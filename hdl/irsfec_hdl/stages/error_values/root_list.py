"""A chain's errata, from the marks of several columns at a time to one column at a time."""

from __future__ import annotations

from collections.abc import Mapping

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...gf import Arithmetic, power, product_power, symbols
from ...plan import SolverPlan
from ...streams import Fifo, assign, later, named, pulses, scaled, wrapping
from ...streams.ram import is_macro
from .. import payloads


class RootList(wiring.Component):
    """Keeps one chain's marks for some jobs, and gives the oldest job's columns in their order.

    Each clock with ``take`` high is answered by ``o``, which is not ``used`` once they have run
    out. ``done`` moves on to the next job, whose marks must have come three clocks before.
    Columns taken while ``again`` is high go to the end of the list, and are the next job's too.

    :param marks: their layout.
    :param slots: the most jobs that it holds.
    """

    def __init__(self, plan: SolverPlan, chain: int, marks: data.StructLayout, slots: int) -> None:
        self._plan, self._chain, self._slots = plan, chain, slots
        self._columns = marks["root"].width // plan.chains
        self._kinds = ("root", "erased")[: 1 + plan.erasures]
        fields = {key: bits // plan.chains for key, bits in payloads.columns(plan).items()}
        super().__init__(
            {
                "marks": In(pulses(marks)),
                "take": In(1),
                "done": In(1),
                **({"again": In(1)} if plan.reuses_roots else {}),
                "o": Out(data.StructLayout(fields)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, given, columns = self._plan, self.marks.payload, self._columns
        fields = {key: symbols(given[key], columns)[self._chain] for key in self._kinds}
        if columns == 1 and not plan.erasures:
            fields = {}
        for key in "beat", "place":  # The chains' marks may be for the same columns, or apart.
            bits = payloads.marks(plan, columns)[key].width
            fields[key] = given[key][bits * self._chain * (len(given[key]) > bits) :][:bits]
        job = wrapping(m, "job", self._slots + plan.reuses_roots, self.done)
        ended = self.marks.valid & given.last
        fields["job"] = job if plan.reuses_roots else wrapping(m, "job_in", self._slots, ended)
        layout = data.StructLayout({key: len(value) for key, value in fields.items() if len(value)})
        depth = self._slots * plan.degree - 2 + plan.reuses_roots
        # A macro is too slow to feed logic. A search with erasures leaves a clock for a register.
        slow = plan.erasures and columns > 1 and is_macro(depth, layout.size)
        m.submodules.words = words = Fifo(layout, depth, bare=not slow)
        m.d.comb += words.i.valid.eq(self.marks.valid & given.listed[self._chain])
        assign(m, words.i, **{key: fields[key] for key in layout.members})

        word, loaded = Signal(layout, name="word", reset_less=True), Signal(name="loaded")
        head = {key: word[key] if key in layout.members else Const(0, 0) for key in fields}
        left = Signal(columns, name="left", reset_less=True) if columns > 1 else Const(1)
        lowest = named(m, "lowest", Cat(bit & ~left[:i].any() for i, bit in enumerate(left)))
        used = named(m, "taken", self.take & loaded & (head["job"] == job))
        m.d.comb += words.o.ready.eq(~loaded | (used & (left == lowest)))
        if plan.reuses_roots:  # There is one slot, so no marks come meanwhile.
            with m.If(~self.marks.valid):
                m.d.comb += words.i.valid.eq(self.again & used & (left == lowest))
                m.d.comb += [words.i.payload.eq(word), words.i.payload.job.eq(~job)]
        if columns > 1:
            with m.If(used):
                m.d.sync += left.eq(left ^ lowest)
        with m.If(words.o.ready):
            m.d.sync += [word.eq(words.o.payload), loaded.eq(words.o.valid)]
            if columns > 1:
                kinds = [words.o.payload[key] for key in self._kinds]
                m.d.sync += left.eq(kinds[0] | kinds[-1])

        def number(name: str, numbers: list[int]) -> Value:
            """That of the lowest column."""
            bits = range(max(numbers).bit_length())
            masks = [sum((n >> bit & 1) << i for i, n in enumerate(numbers)) for bit in bits]
            return later(m, name, Cat((lowest & mask).any() for mask in masks))

        beat = plan.group.shape.columns
        units = {"beat": max(columns // beat, 1), "place": min(columns, beat)}
        offsets = {"beat": lambda i: i // beat, "place": lambda i: i % beat}
        for key, unit in units.items():
            offset = number(f"{key}_offset", [*map(offsets[key], range(columns))])
            value = scaled(later(m, f"word_{key}", head[key]), unit, offset)[: len(self.o[key])]
            m.d.comb += self.o[key].eq(later(m, key, value, plan.listing - 1))
        m.d.comb += self.o.used.eq(later(m, "used", used, plan.listing, flag=True))
        for key in self._kinds * plan.erasures:
            m.d.comb += self.o[key].eq(later(m, key, (head[key] & lowest).any(), plan.listing))
        return m


def root_lists(
    m: Module,
    plan: SolverPlan,
    marks: stream.Interface,
    slots: int,
    take: Value,
    done: Value,
    again: Value | None = None,
) -> list[data.View]:
    """A list for each chain. Returns their outputs."""
    lists = [RootList(plan, chain, marks.payload.shape(), slots) for chain in range(plan.chains)]
    for chain, own in enumerate(lists):
        m.submodules[f"roots_{chain}"] = own
        m.d.comb += [own.marks.valid.eq(marks.valid), own.marks.payload.eq(marks.payload)]
        m.d.comb += [own.take.eq(take), own.done.eq(done)]
        if plan.reuses_roots:
            m.d.comb += own.again.eq(again)
    return [own.o for own in lists]


def inverse_locator(
    gf: Arithmetic, plan: SolverPlan, name: str, column: Mapping[str, Value], exponent: int = 1
) -> Value:
    """A power of 1/X for the column's locator X, after :attr:`SolverPlan.powering` clocks."""
    code = plan.group.code
    step = code.root_step * exponent
    weights = [step << i for i in range(len(column["place"]))]
    weights += [step * plan.group.shape.columns << i for i in range(len(column["beat"]))]
    return power(gf, name, Cat(column["place"], column["beat"]), weights, step * (1 - plan.group.n))


def named_power(
    gf: Arithmetic, plan: SolverPlan, name: str, column: Mapping[str, Value], exponent: Value
) -> Value:
    """The same for an exponent that is no constant, after :attr:`SolverPlan.twisting` clocks."""
    m, group = gf.module, plan.group
    number = scaled(column["beat"], group.shape.columns, column["place"])
    degree = later(m, f"{name}_degree", (group.n - 1 - number)[: (group.n - 1).bit_length()])
    times = later(m, f"{name}_times", exponent)
    return product_power(gf, name, degree, times, -group.code.root_step)

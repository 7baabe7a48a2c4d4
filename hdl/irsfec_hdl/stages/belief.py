"""Whether the parity supports a shared result: the twin of :mod:`irsfec.reference.belief`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, ValueLike
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from irsfec.rules.belief import Rule

from ..gf import symbols
from ..plan import Rules, SolverPlan
from ..streams import (
    Timed,
    Turn,
    assign,
    counted,
    counting_clocks,
    later,
    lookup,
    pulses,
    select,
)
from . import payloads

#: Whether the result is refused, if its columns are ``scattered`` and if they are ``adjoining``.
REFUSALS = data.StructLayout({"scattered": 1, "adjoining": 1})


class Belief(wiring.Component):
    """Weighs a frame's values by :class:`irsfec.rules.belief.Rule`, in three steps.

    While a job's values come, each row notes which of the located columns it changes. The rows
    then pass one by one: each adds its evidence to those columns, and shows that they cannot have
    been made up along with any column that it leaves alone. Last, the columns pass one by one.
    """

    def __init__(self, plan: SolverPlan) -> None:
        assert plan.rule
        self._plan, self._rule = plan, plan.rule
        #: Evidence is counted up to a power of two that is enough for anything.
        self._bits = (self._rule.enough - 1).bit_length()
        super().__init__({"i": In(payloads.values(plan)), "o": Out(pulses(REFUSALS))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        degree, bits = self._plan.group.degree, self._bits
        rule = self._rule
        limits = _NamedLimits(m, rule, self.i) if isinstance(rule, Rules) else _Limits(rule)
        adding, changed, evidence, ending = self._rows(m, limits)
        checking = Signal()
        column = Turn(m, "column", degree, checking)
        m.d.sync += checking.eq(ending | (checking & ~column.last))

        # A column's own bit says that it is located. The others mark the columns that have a row
        # which it has not.
        totals = [Signal(bits + 1, name=f"column{i}_evidence") for i in range(degree)]
        apart = [Signal(degree, name=f"column{i}_apart") for i in range(degree)]
        unchecked, row_needs = Signal(name="row_unchecked"), limits.row()
        with m.If(adding):
            m.d.sync += unchecked.eq(unchecked | (evidence < row_needs))
            for i, (total, others) in enumerate(zip(totals, apart, strict=True)):
                added = total[:bits] + Mux(changed[i], evidence, 0)
                m.d.sync += total.eq(Cat(added[:bits], total[bits] | added[bits:].any()))
                m.d.sync += others.eq(others | Mux(changed[i], 1 << i, changed))
        with m.If(checking & column.last):
            m.d.sync += [signal.eq(0) for signal in (*totals, *apart, unchecked)]

        located = Cat(others[i] for i, others in enumerate(apart))
        within = [located & ~(others & ~Const(1 << i, degree)) for i, others in enumerate(apart)]
        made_up = counted(m, "made_up", later(m, "within", select(column.index, within)))
        wait = 1 + counting_clocks(degree)
        total = later(m, "total", select(column.index, totals), wait)
        due = later(m, "due", checking & select(column.index, list(located)), wait, flag=True)
        weak = later(m, "weak_row", checking & unchecked & located.any(), wait, flag=True)
        done = Timed(m, "done", checking & column.last, 1, flag=True).at(wait + 1)
        for key, needs in limits.columns(ending, wait).items():
            short = Cat((made_up >= count) & (total < need) for count, need in enumerate(needs, 1))
            refused = Signal(name=f"refused_if_{key}")
            m.d.sync += refused.eq((refused & ~done) | weak | (due & short.any()))
            assign(m, self.o, **{key: refused})
        m.d.comb += self.o.valid.eq(done)
        return m

    def _rows(self, m: Module, limits: _Limits | _NamedLimits) -> tuple[Value, Value, Value, Value]:
        """Whether a row passes, the columns that it changes, its evidence, and if it is last."""
        plan, group, degree = self._plan, self._plan.group, self._plan.group.degree
        given = {
            key: later(m, key, self.i[key], flag=key in ("used", "last"))
            for key in ("used", "last", *("root", "erased") * plan.erasures)
        }
        values = symbols(self.i["values"], group.code.m)
        nonzero = later(m, "nonzero", Cat(value.any() for value in values))
        passing = Signal()
        slot = Turn(m, "slot", plan.width, passing)
        job = Turn(m, "job", plan.jobs, passing & slot.last)
        m.d.sync += passing.eq(given["last"] | (passing & ~slot.last))

        notes = data.StructLayout({"changed": degree, "zeros": range(degree + 1)})
        rows = [Signal(notes, name=f"row{i}") for i in range(plan.width)]
        errata = [Signal(range(plan.degree + 1), name=f"errata{i}") for i in range(plan.chains)]
        for i, row in enumerate(rows):
            chain = i // plan.chain_rows
            used = given["used"][chain]
            root = used & given["root"][chain] if plan.erasures else used
            trusted = ~given["erased"][chain] if plan.erasures else 1
            with m.If(root):
                m.d.sync += row.changed.eq(Cat(trusted & nonzero[i], row.changed))
                m.d.sync += row.zeros.eq(row.zeros + (trusted & ~nonzero[i]))
        m.d.sync += [own.eq(own + used) for own, used in zip(errata, given["used"], strict=True)]
        with m.If(passing & slot.last):
            m.d.sync += [signal.eq(0) for signal in (*(row.as_value() for row in rows), *errata)]

        # The last job may repeat rows.
        real = [
            [row not in before for row in own]
            for before, own in zip([[], *plan.rows], plan.rows, strict=False)
        ]
        parity = [[group.parity[row] for row in own] for own in plan.rows]

        def constant(table: list[list[int]] | list[list[bool]]) -> Value:
            def of_job(own: tuple[int, ...]) -> Value:
                return slot.pick(own, Value.cast)

            return job.pick([*map(tuple, table)], of_job)

        row = notes(later(m, "row", select(slot.index, [own.as_value() for own in rows])))
        checks = limits.parity if limits.parity is not None else constant(parity)
        spare = (checks - select(slot.index, errata))[: group.rounds.bit_length()]
        spare = later(m, "spare", spare)
        evidence = _limited(spare, [group.code.m * i for i in range(group.rounds + 1)], self._bits)
        evidence += limits.zeros(row.zeros, self._bits)
        return (
            later(m, "adding", passing & constant(real), 2, flag=True),
            later(m, "changed", row.changed),
            later(m, "evidence", evidence),
            later(m, "last_row", passing & slot.last & job.last, 2, flag=True),
        )


class _Limits:
    """What the rule asks of a frame, where all have one code."""

    parity = None

    def __init__(self, rule: Rule) -> None:
        self._rule = rule

    def row(self) -> ValueLike:
        """The evidence that a row needs, as it is added."""
        return self._rule.row

    def zeros(self, count: Value, bits: int) -> Value:
        """What a row's zeros add, a clock earlier."""
        return _limited(count, self._rule.zeros, bits)

    def columns(self, ending: Value, wait: int) -> Mapping[str, Sequence[ValueLike]]:
        """What the columns need, from ``wait`` + 1 clocks after the rows' ``ending``."""
        return {key: getattr(self._rule, key) for key in REFUSALS.members}


class _NamedLimits:
    """The same from tables, by the code that comes with a job's last value."""

    def __init__(self, m: Module, rules: Rules, values: data.View) -> None:
        self._m, self._rules = m, rules
        code = Signal(values.code.shape(), name="job_code", reset_less=True)
        with m.If(values.last):
            m.d.sync += code.eq(values.code)
        fields = code.shape().members
        #: That of the passing rows, if frames name it.
        self.parity = code.parity if "parity" in fields else None
        self._parity = parity = code.parity if "parity" in fields else Const(max(rules.kinds))
        # A table's index is its kind, and below that n - t_max.
        self._bits = max(max(table) for table in rules.needs).bit_length()
        n = code.n if "n" in fields else rules.n
        free = (n - lookup(m, "t_max", parity, rules.t_max))[: self._bits]
        self._index = later(m, "rule", Cat(free, lookup(m, "kind", parity, rules.kinds)))

    def row(self) -> ValueLike:
        return self._needs("row", self._index)[0]

    def zeros(self, count: Value, bits: int) -> Value:
        table = {
            parity << len(count) | zeros: min(evidence, 1 << bits)
            for parity, own in self._rules.zeros.items()
            for zeros, evidence in enumerate(own)
        }
        index = Cat(count, later(self._m, "row_parity", self._parity))
        return lookup(self._m, "zeros", index, table)

    def columns(self, ending: Value, wait: int) -> Mapping[str, Sequence[ValueLike]]:
        m, held = self._m, Signal(len(self._index), name="frame_rule", reset_less=True)
        index = later(m, "row_rule", self._index)
        with m.If(ending):
            m.d.sync += held.eq(index)
        index = later(m, "column_rule", held, wait - 1)
        return {key: self._needs(key, index) for key in REFUSALS.members}

    def _needs(self, key: str, index: Value) -> list[Value]:
        """A register for each entry of a rule's field. Its last entry holds for any more."""
        tables = {
            kind << self._bits | free: needs[key]
            for kind, table in enumerate(self._rules.needs)
            for free, needs in table.items()
        }
        registers = []
        for i in range(max(map(len, tables.values()))):
            entries = {at: own[min(i, len(own) - 1)] for at, own in tables.items()}
            name = f"{key}_needs{i}"
            registers.append(later(self._m, name, lookup(self._m, name, index, entries)))
        return registers


def _limited(index: Value, table: Sequence[int], bits: int) -> Value:
    """An entry of a rising table, but no more than the power of two that is enough."""
    most = 1 << bits
    entries = [*table, *[most] * ((1 << len(index)) - len(table))]
    return select(index, [Const(min(entry, most), bits + 1) for entry in entries])

"""The number of columns that a frame's rows change."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..plan import SolverPlan
from ..streams import (
    Ram,
    Turn,
    counted,
    counting_clocks,
    later,
    merged,
    named,
    pulses,
    select,
)
from ..streams.ram import MACRO_WORDS
from . import payloads


class ColumnCount(wiring.Component):
    """Each column has a mark, and counts when that is first set. The marks are kept in words."""

    def __init__(self, plan: SolverPlan) -> None:
        self._plan, bits, beat = plan, plan.group.column, plan.group.shape.columns
        self._numbers = [i // beat << bits["place"] | i % beat for i in range(plan.group.n)]
        #: The low bits of a column's number, which give its place in a word.
        self._split = -(-sum(bits.values()) // 2)
        while self._numbers[-1] >> self._split >= MACRO_WORDS - 1:
            self._split += 1
        self._words = (self._numbers[-1] >> self._split) + 1
        changes = data.StructLayout({**payloads.columns(plan), "last": 1})
        super().__init__({"i": In(changes), "o": Out(pulses(payloads.verdict(plan)["count"]))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, bits = self._plan, self._plan.group.column
        columns = [
            Cat(self.i[key][i * bits[key] : (i + 1) * bits[key]] for key in ("place", "beat"))
            for i in range(plan.chains)
        ]
        ending = named(m, "ending", self.i.last & Turn(m, "job", plan.jobs, self.i.last).last)
        words = (self._in_registers if plan.chains > 1 else self._in_ram)(m, columns, ending)

        firsts = []
        for i, (column, word) in enumerate(zip(columns, words, strict=True)):
            twins = Cat(self.i.used[j] & (columns[j] == column) for j in range(i))
            alone = later(m, f"chain{i}_alone", self.i.used[i] & ~twins.any(), flag=True)
            place = later(m, f"chain{i}_place", column[: self._split])
            firsts.append(alone & ~select(place, list(later(m, f"chain{i}_marks", word))))
        count = counted(m, "count", later(m, "first", Cat(firsts), flag=True), flag=True)
        done = later(m, "done", ending, 3 + counting_clocks(plan.chains), flag=True)
        total = Signal(len(self.o.payload))
        m.d.sync += total.eq(Mux(done, 0, total) + count)
        m.d.comb += [self.o.valid.eq(done), self.o.payload.eq(total)]
        return m

    def _in_ram(self, m: Module, columns: list[Value], ending: Value) -> list[Value]:
        """Mark one column a clock, and return its word as it was."""
        place, word = columns[0][: self._split], columns[0][self._split :]
        m.submodules.marks = ram = Ram(1 << self._split, self._words, registered=False)
        begun = Signal(self._words, name="word_begun")
        m.d.sync += begun.eq(Mux(ending, 0, begun | Mux(self.i.used, 1 << word, 0)))
        marks = named(m, "word", Mux(select(word, list(begun)), ram.read(m, word), 0))
        ram.write(m, self.i.used, word, marks | 1 << place)
        return [marks]

    def _in_registers(self, m: Module, columns: list[Value], ending: Value) -> list[Value]:
        """The same for several columns a clock."""
        split, waking = self._split, Signal(name="waking", init=1)
        m.d.sync += waking.eq(0)
        clearing = named(m, "clearing", ending | waking)
        lows = [named(m, f"chain{i}_low", 1 << own[:split]) for i, own in enumerate(columns)]
        table = []
        for word in range(self._words):
            places = [number % (1 << split) for number in self._numbers if number >> split == word]
            marks = Signal(len(places), name=f"word{word}", reset_less=True)
            hits = [self.i.used[i] & (own[split:] == word) for i, own in enumerate(columns)]
            added = merged([Mux(hit, low, 0) for hit, low in zip(hits, lows, strict=True)])
            with m.If(named(m, f"word{word}_writing", Cat(*hits, clearing).any())):
                m.d.sync += marks.eq(Mux(clearing, 0, marks | Cat(added[i] for i in places)))
            known = dict(zip(places, marks, strict=True))
            table.append(Cat(known.get(i, Const(0, 1)) for i in range(1 << split)))
        return [select(column[split:], table) for column in columns]

"""The numbers of symbols and of bits that a frame's corrections change."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from .. import status
from ..gf import symbols
from ..plan import SolverPlan
from ..streams import Turn, assign, counted, counting_clocks, later, named, pulses
from . import payloads


class Counts(wiring.Component):
    """Counts the values that are not 0 as they are found, and their bits that are set."""

    def __init__(self, plan: SolverPlan) -> None:
        self._plan = plan
        totals = data.StructLayout(status.count_widths(plan.group.code))
        super().__init__({"i": In(payloads.values(plan)), "o": Out(pulses(totals))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, size = self._plan, self._plan.group.code.m
        turn = Turn(m, "turn", len(plan.turns), self.i.last)
        ending = named(m, "ending", self.i.last & Turn(m, "job", plan.jobs, self.i.last).last)
        values = []
        for slot, value in enumerate(symbols(self.i["values"], size)):
            used = self.i.used[slot // plan.chain_rows]
            values.append(Mux(used & ~turn.last if slot >= plan.last_width else used, value, 0))

        clocks = counting_clocks(plan.width * size)
        done = later(m, "done", ending, 2 + clocks, flag=True)
        totals = {}
        for key, bits in ("symbols", Cat(value.any() for value in values)), ("bits", Cat(values)):
            count = counted(m, key, later(m, f"changed_{key}", bits, flag=True), flag=True)
            count = later(m, f"new_{key}", count, clocks - counting_clocks(len(bits)), flag=True)
            totals[key] = total = Signal(len(self.o.payload[key]), name=f"total_{key}")
            m.d.sync += total.eq(Mux(done, 0, total) + count)
        m.d.comb += self.o.valid.eq(done)
        assign(m, self.o, **totals)
        return m

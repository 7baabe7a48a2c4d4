"""A frame's reason, from the faults of its jobs."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from irsfec import Reason

from ..gf import symbols
from ..plan import SolverPlan
from ..streams import (
    Turn,
    assign,
    later,
    pulses,
    summed,
)
from . import payloads

_REASONS = Reason.TOO_MANY_ERASURES, Reason.TOO_MANY_ERRORS, Reason.INVALID_LOCATOR


class Verdict(wiring.Component):
    """Sums up the faults of a frame's jobs.

    Rows with their own locators fail one by one, and the first gives the reason. A shared locator
    fails if any row does, or if the rows' spare syndromes are fewer than its length: equation (10).
    """

    def __init__(self, plan: SolverPlan) -> None:
        self._plan = plan
        fields = payloads.verdict(plan) | ({"scattered": 1} if plan.rule else {})
        if plan.counts_columns:
            del fields["count"]
        super().__init__(
            {"i": In(pulses(payloads.found(plan))), "o": Out(pulses(data.StructLayout(fields)))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, found = self._plan, self.i.payload
        job = Turn(m, "job", plan.jobs, self.i.valid)
        ending = self.i.valid & job.last
        flags = [
            found[k] if k in found.shape().members else Const(0, plan.chains)
            for k in payloads.FAULTS
        ]
        if not plan.counts_columns:  # Every job has the same locator and the same roots.
            reason = _reason(flags)
            assign(m, self.o, reason=reason, count=Mux(reason.any(), 0, found.length))
            m.d.comb += self.o.valid.eq(ending)
        else:
            ending = later(m, "ending", ending, flag=True)
            (self._shared if plan.group.shared else self._alone)(m, job, flags)
            m.d.comb += self.o.valid.eq(ending)
        if plan.rule:
            assign(m, self.o, scattered=later(m, "scattered", found.scattered, plan.counts_columns))
        return m

    def _alone(self, m: Module, job: Turn, flags: list[Value]) -> None:
        plan = self._plan
        reasons = [_reason([own[i] for own in flags]) for i in range(plan.chains)]
        rows = Signal(plan.jobs * plan.width, reset_less=True)
        reason = Signal(3, reset_less=True)
        with m.If(self.i.valid):
            m.d.sync += [
                rows.eq(Cat(rows[plan.width :], *(own.any() for own in reasons))),
                reason.eq(_first([Mux(job.index == 0, 0, reason), *reasons])),
            ]
        order = [row for own in plan.rows for row in own]
        assign(
            m,
            self.o,
            reason=reason,
            rows=Cat(rows[order.index(r)] for r in range(plan.group.depth)),
        )

    def _shared(self, m: Module, job: Turn, flags: list[Value]) -> None:
        plan, found, fresh = self._plan, self.i.payload, job.index == 0
        faults = Signal(len(flags), reset_less=True)
        spare = Signal(range(sum(plan.group.parity) + 1), reset_less=True)
        length = Signal.like(found.length, name="length", reset_less=True)
        real = plan.last_width  # The last job may repeat rows.
        added = symbols(found.spare, len(found.spare) // plan.chains)
        added[real:] = [Mux(job.last, 0, own) for own in added[real:]]
        with m.If(self.i.valid):
            m.d.sync += [
                faults.eq(Mux(fresh, 0, faults) | Cat(own.any() for own in flags)),
                spare.eq(summed([*added, Mux(fresh, 0, spare)])),
                length.eq(found.length),
            ]
        assign(m, self.o, reason=_reason([faults[0], faults[1] | (spare < length), faults[2]]))


def _reason(faults: Sequence[Value]) -> Value:
    """That of the first of :data:`FAULTS` that holds."""
    reason = Const(Reason.NONE, 3)
    for fault, own in reversed([*zip(faults, _REASONS, strict=True)]):
        reason = Mux(fault, Const(own, 3), reason)
    return reason


def _first(reasons: Sequence[Value]) -> Value:
    """The first of these that is not 0, by a balanced tree."""
    if len(reasons) == 1:
        return reasons[0]
    half = len(reasons) // 2
    return Mux(Cat(reasons[:half]).any(), _first(reasons[:half]), _first(reasons[half:]))

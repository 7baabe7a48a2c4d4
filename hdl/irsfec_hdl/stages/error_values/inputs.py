"""What the errata and Forney's formula both keep for each job: its verdict and its syndromes."""

from __future__ import annotations

from amaranth.hdl import Const, Module, Value
from amaranth.lib import data, stream, wiring

from ...plan import SolverPlan
from ...streams import Fifo, Replay, queue, sink
from ..payloads import FAULTS


def found_queue(m: Module, given: stream.Interface, slots: int) -> stream.Interface:
    """The verdicts, each three clocks after it was given. The job's lists are then ready."""
    m.submodules.found_queue = kept = queue(given.payload.shape(), max(slots, Fifo.latency))
    m.d.comb += [kept.i.valid.eq(given.valid), kept.i.payload.eq(given.payload)]
    return kept.o


def failed(plan: SolverPlan, found: data.View) -> Value:
    """For each chain, whether it has a fault."""
    flags = Const(0, plan.chains)
    for key in FAULTS[not plan.erasures :]:
        flags |= found[key]
    return flags


def syndrome_port(plan: SolverPlan) -> dict[str, wiring.Member]:
    """For the symbols of each beat before any shortening, unless they come with the locator."""
    if plan.schedule.gives_syndromes:
        return {}
    return {"syndromes": sink(plan.group.shape.rounds * plan.group.column_bits)}


def syndrome_store(
    m: Module,
    plan: SolverPlan,
    port: stream.Interface,
    step: Value,
    tables: int,
    latency: int,
    repeats: int,
) -> Value:
    """At each step, the next of the last :attr:`SolverPlan.degree` syndromes of the job's rows."""
    group = plan.group
    m.submodules.syndromes = store = Replay(
        size=group.code.m,
        lanes=group.lanes,
        stride=group.shape.rounds,
        lines=group.lines,
        places=group.shape.phases,
        length=plan.degree,
        turns=plan.turns,
        repeats=repeats,
        tables=tables,
        latency=latency,
    )
    wiring.connect(m, wiring.flipped(port), store.i)
    m.d.comb += store.step.eq(step)
    return store.o

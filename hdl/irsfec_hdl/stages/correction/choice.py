"""The decoding modes: which solver's errors a frame is corrected with."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Module, Mux, Value
from amaranth.lib import data, stream, wiring

from ...gf import symbols
from ...rows import RowGroup
from ...streams import SkidBuffer, Turn, assign, fill, join, named, select, transfer

#: The clocks that a choice takes with registers.
REGISTERED_LATENCY = 2 * SkidBuffer.latency


def choose(
    m: Module,
    group: RowGroup,
    solvers: Sequence[stream.Interface],
    port: stream.Interface,
    *,
    registered: bool = False,
) -> None:
    """Drive ``port`` from the rows' own errors, the shared locator's, or both in that order.

    With both, the shared one saves a frame if a row failed alone, and it neither failed nor was
    refused. If ``port`` has fewer flags than there are rows, it gets those of the beat's rows.

    :param registered: there are registers on both sides, for solvers that lie far apart.
    """
    if registered:
        solvers = [_registered(m, f"solver{i}_skid", own) for i, own in enumerate(solvers)]
        m.submodules.choice_skid = skid = SkidBuffer(port.payload.shape())
        wiring.connect(m, skid.o, port)
        port = skid.i
    join(m, port, *solvers)
    first, *others = (solver.payload for solver in solvers)
    fields = {key: first[key] for key in port.payload.shape().members}
    if "rows" in fields and len(port.payload.rows) < group.depth:
        phase = Turn(m, "chosen_phase", group.shape.phases, transfer(port))
        fields["rows"] = select(phase.index, symbols(first.rows, group.lanes))
    for shared in others:
        saved = named(m, "use_shared", _failed(first) & ~_failed(shared))
        chosen = [key for key in ("errors", "count", "counts") if key in fields]
        fields |= {key: Mux(saved, shared[key], first[key]) for key in chosen}
        fields |= {key: Mux(saved, 0, fields[key]) for key in ("reason", "rows")}
    assign(m, port, **fields)


def _failed(errors: data.View) -> Value:
    """Whether a solver's result is of no use."""
    fields = errors.shape().members
    if "failed" in fields:
        return errors.failed
    return errors.reason.any() | errors.refused if "refused" in fields else errors.reason.any()


def _registered(m: Module, name: str, solver: stream.Interface) -> stream.Interface:
    layout = data.StructLayout({**solver.payload.shape().members, "failed": 1})
    m.submodules[name] = skid = SkidBuffer(layout)
    join(m, skid.i, solver)
    fill(m, skid.i, solver, failed=_failed(solver.payload))
    return skid.o

"""The decoding modes: which solver's errors a frame is corrected with."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Module, Mux
from amaranth.lib import stream

from ...gf import symbols
from ...rows import RowGroup
from ...streams import Turn, assign, join, named, select, transfer


def choose(
    m: Module, group: RowGroup, solvers: Sequence[stream.Interface], port: stream.Interface
) -> None:
    """Drive ``port`` from the rows' own errors, the shared locator's, or both in that order.

    With both, the shared one saves a frame if a row failed alone, and it neither failed nor was
    refused. If ``port`` has fewer flags than there are rows, it gets those of the beat's rows.
    """
    join(m, port, *solvers)
    first, *others = (solver.payload for solver in solvers)
    fields = {key: first[key] for key in port.payload.shape().members}
    if "rows" in fields and len(port.payload.rows) < group.depth:
        phase = Turn(m, "chosen_phase", group.shape.phases, transfer(port))
        fields["rows"] = select(phase.index, symbols(first.rows, group.lanes))
    for shared in others:
        refused = shared.refused if "refused" in shared.shape().members else 0
        saved = named(m, "use_shared", first.reason.any() & ~(shared.reason.any() | refused))
        chosen = [key for key in ("errors", "count", "counts") if key in fields]
        fields |= {key: Mux(saved, shared[key], first[key]) for key in chosen}
        fields |= {key: Mux(saved, 0, fields[key]) for key in ("reason", "rows")}
    assign(m, port, **fields)

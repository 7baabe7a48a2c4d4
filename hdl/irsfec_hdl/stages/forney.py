"""Forney's formula, one column a clock."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux
from amaranth.lib import data, wiring

from ..gf import Arithmetic, symbols
from ..streams import Pipeline, assign, sink, source, transfer
from .chien import Sweep, centre, wire_errors
from .group import RowGroup


class Forney(wiring.Component):
    """Evaluates each row's evaluator at every column, and multiplies by the column's weight.

    A frame starts once its ``verdict`` is known, so a failed one has only zeros. ``o`` gives n
    beats of :attr:`RowGroup.error_column`, with the values as on the wire.
    """

    def __init__(self, group: RowGroup) -> None:
        self._group = group
        #: From the verdict in to column 0 out.
        self.latency = 3 + group.code.dual_basis
        evaluator = data.StructLayout({"evaluator": group.degree * group.column_bits})
        super().__init__(
            {
                "evaluator": sink(evaluator),
                "verdict": sink(group.verdict),
                "weights": sink(group.weight),
                "o": source(group.error_column),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, code = self._group, self._group.code
        gf, pipeline, sweep = Arithmetic(m, code.field), Pipeline(m, self.o), Sweep(m, code)
        step = ~sweep.running | (pipeline.advance & self.weights.valid)
        load = sweep.run(step, self.evaluator.valid & self.verdict.valid)
        m.d.comb += [
            self.evaluator.ready.eq(load & self.verdict.valid),
            self.weights.ready.eq(sweep.running & pipeline.advance),
        ]
        # The verdict is released a clock late, which keeps its queue off the stall path.
        m.d.sync += self.verdict.ready.eq(transfer(self.evaluator))
        reason, count = (sweep.hold(key, self.verdict.payload[key]) for key in ("reason", "count"))

        coefficients = symbols(self.evaluator.payload.evaluator, code.m)
        sums = []
        for i in range(group.depth):
            offset = centre(group.degree) + group.forney_offset(i) - group.forney_offset(0)
            row = Cat(coefficients[i :: group.depth])
            sums.append(gf.sum(sweep.terms(f"terms_{i}", row, offset)))
        numerators = pipeline.register("numerators", Cat(sums))
        weight = pipeline.register("weight", Mux(reason.any(), 0, self.weights.payload.weight))

        stages = self.latency - 1
        m.d.comb += self.o.valid.eq(
            pipeline.register("valid", sweep.running & self.weights.valid, stages=stages, flag=True)
        )
        assign(
            m,
            self.o,
            errors=wire_errors(pipeline, gf, code, gf.scale(weight, numerators)),
            reason=pipeline.register("reason", reason, stages=stages),
            count=pipeline.register("count", count, stages=stages),
            last=pipeline.register("last", sweep.loading, stages=stages),
        )
        return m

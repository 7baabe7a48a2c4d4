"""Forney's formula, one column a clock."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring

from irsfec.code import wire_bases

from ..gf import Arithmetic, symbols
from ..streams import Pipeline, assign, named, sink, source
from .chien import centre, chien_terms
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
        gf, pipeline = Arithmetic(m, code.field), Pipeline(m, self.o)
        running = Signal()
        verdict = Signal(group.verdict, reset_less=True)
        loading = named(m, "loading", ~running | self.weights.payload.last)
        step = named(m, "step", ~running | (pipeline.advance & self.weights.valid))
        m.d.comb += [
            self.weights.ready.eq(running & pipeline.advance),
            self.evaluator.ready.eq(step & loading & self.verdict.valid),
            self.verdict.ready.eq(step & loading & self.evaluator.valid),
        ]
        with m.If(step & loading):
            m.d.sync += [
                running.eq(self.evaluator.valid & self.verdict.valid),
                verdict.eq(self.verdict.payload),
            ]

        coefficients = symbols(self.evaluator.payload.evaluator, code.m)
        sums = []
        for i in range(group.depth):
            offset = centre(group.degree) + group.forney_offset(i) - group.forney_offset(0)
            row = Cat(coefficients[i :: group.depth])
            terms = chien_terms(m, f"terms_{i}", code, row, offset, loading, step)
            sums.append(gf.sum(terms))
        numerators = pipeline.register("numerators", Cat(sums))
        weight = pipeline.register(
            "weight", Mux(verdict.reason.any(), 0, self.weights.payload.weight)
        )
        errors = pipeline.register("errors", gf.scale(weight, numerators))
        if code.dual_basis:
            to_wire = [wire_bases(code)[1]] * group.depth
            errors = pipeline.register("wire_errors", gf.linear(errors, to_wire))

        stages = self.latency - 1
        m.d.comb += self.o.valid.eq(
            pipeline.register("valid", running & self.weights.valid, stages=stages, flag=True)
        )
        assign(
            m,
            self.o,
            errors=errors,
            reason=pipeline.register("reason", verdict.reason, stages=stages),
            count=pipeline.register("count", verdict.count, stages=stages),
            last=pipeline.register("last", self.weights.payload.last, stages=stages),
        )
        return m

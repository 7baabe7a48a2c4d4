"""Forney's formula, one beat a clock."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux
from amaranth.lib import data, wiring

from ..gf import Arithmetic, symbols
from ..streams import Pipeline, assign, sink, source
from .chien import Sweep, centre, wire_errors
from .group import RowGroup


def denominator_offset(group: RowGroup) -> int:
    """The power of x that turns a locator's odd terms into the denominator for the first row."""
    return centre(group.degree) - group.forney_offset(0)


class Forney(wiring.Component):
    """Evaluates each row's evaluator at every column, and multiplies by the column's weight.

    ``evaluator`` takes one beat for each phase, without a gap. ``weights`` takes the beats of
    :attr:`RowGroup.weight` with the frame's verdict, which ``o`` passes on beside the ``errors``,
    as on the wire. A failed frame gets only zeros; rows that fail alone must have no weights.
    """

    def __init__(self, group: RowGroup, weights: data.StructLayout) -> None:
        self._group = group
        #: From a beat's weights in to its errors out. The evaluators are taken a clock earlier.
        self.latency = 2 + group.code.dual_basis
        self._passed = {key: shape for key, shape in weights.members.items() if key != "weight"}
        super().__init__(
            {
                "evaluator": sink(group.degree * group.column_bits),
                "weights": sink(weights),
                "o": source(data.StructLayout({"errors": group.beat_bits, **self._passed})),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, code, given = self._group, self._group.code, self.weights.payload
        gf, pipeline = Arithmetic(m, code.field), Pipeline(m, self.o)
        sweep = Sweep(m, code, group.shape)
        step = ~sweep.running | (pipeline.advance & self.weights.valid)
        sweep.run(step, self.evaluator.valid)
        spent = sweep.phase.last if group.shared else 1
        m.d.comb += [
            self.evaluator.ready.eq(step & sweep.filling),
            self.weights.ready.eq(sweep.running & pipeline.advance & spent),
        ]

        coefficients, sums = symbols(self.evaluator.payload, code.m), []
        for lane in range(group.lanes):
            rows, evaluator = group.in_lane(lane), Cat(coefficients[lane :: group.lanes])
            offsets = [denominator_offset(group) + group.forney_offset(row) for row in rows]
            terms = sweep.terms(f"lane{lane}_terms", evaluator, offsets)
            sums.append(symbols(sweep.sums(terms, offsets[0]), code.m))
        numerators = pipeline.register("numerators", Cat(zip(*sums, strict=True)))
        weight = (
            given.weight if "rows" in self._passed else Mux(given.reason.any(), 0, given.weight)
        )
        weights = symbols(pipeline.register("weight", weight), code.m)
        pairs = zip(weights, symbols(numerators, len(numerators) // len(weights)), strict=True)
        errors = Cat(gf.scale(*pair) for pair in pairs)

        passed = {key: given[key] for key in self._passed} | {"last": sweep.loading}
        valid = sweep.running & self.weights.valid
        m.d.comb += self.o.valid.eq(
            pipeline.register("valid", valid, stages=self.latency, flag=True)
        )
        assign(
            m,
            self.o,
            errors=wire_errors(pipeline, gf, code, errors),
            **{k: pipeline.register(k, value, stages=self.latency) for k, value in passed.items()},
        )
        return m

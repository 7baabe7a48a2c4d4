"""Forney's weights for rows whose errata are already known."""

from __future__ import annotations

from amaranth.hdl import Cat, Module
from amaranth.lib import data, wiring

from ..gf import symbols
from ..streams import Pipeline, assign, sink, source
from .chien import Sweep, weight_latency
from .group import RowGroup


class Weights(wiring.Component):
    """Inverts the sum of each row's odd locator terms at its errata. The even ones are not needed.

    ``odd_terms`` takes those of all rows, and ``marked`` then a flag for each symbol of the frame.
    ``o`` gives beats of :attr:`RowGroup.weight`.

    :param offset: the power of x by which Forney's denominator is multiplied.
    """

    def __init__(self, group: RowGroup, offset: int) -> None:
        self._group, self._offset = group, offset
        #: From the terms in to column 0 out.
        self.latency = weight_latency(group.code.m)
        super().__init__(
            {
                "odd_terms": sink((group.degree + 1) // 2 * group.column_bits),
                "marked": sink(group.depth * group.shape.columns),
                "o": source(data.StructLayout({**group.weight, "last": 1})),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, given = self._group, self.odd_terms.payload
        pipeline, sweep = Pipeline(m, self.o), Sweep(m, group.code, group.shape)
        step = ~sweep.running | (pipeline.advance & self.marked.valid)
        m.d.comb += [
            self.odd_terms.ready.eq(sweep.run(step, self.odd_terms.valid)),
            self.marked.ready.eq(sweep.running & pipeline.advance),
        ]
        rows = []
        for row, odd in enumerate(symbols(given, len(given) // group.depth)):
            terms = sweep.terms(f"row{row}_terms", odd, [self._offset + 1], spacing=2)
            sums = sweep.sums(terms, self._offset + 1, spacing=2)
            flags = self.marked.payload[row :: group.depth]
            rows.append(
                symbols(sweep.weights(pipeline.named(f"row{row}_"), sums, flags), group.code.m)
            )
        stages, valid = self.latency - 1, sweep.running & self.marked.valid
        m.d.comb += self.o.valid.eq(pipeline.register("valid", valid, stages=stages, flag=True))
        last = pipeline.register("last", sweep.loading, stages=stages)
        assign(m, self.o, weight=Cat(zip(*rows, strict=True)), last=last)
        return m

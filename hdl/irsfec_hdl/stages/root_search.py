"""The root search, with the validity check of Definition 4."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring

from irsfec import Reason

from ..gf import Arithmetic, invert, inverter_latency, symbols
from ..streams import Pipeline, assign, named, sink, source, transfer
from .chien import centre, chien_terms
from .group import RowGroup
from .probe import Probe


class RootSearch(wiring.Component):
    """Tries the locator at the n transmitted columns, one a clock.

    ``i`` takes a :attr:`RowGroup.locator`. ``o`` gives n beats: ``root``, the fields of
    :attr:`RowGroup.weight`, and those of :attr:`RowGroup.verdict`, which hold on the last beat.
    All rows share the weight, so one inverter serves them.
    """

    def __init__(self, group: RowGroup) -> None:
        self._group = group
        #: From the locator in to column 0 out.
        self.latency = 3 + inverter_latency(group.code.m)
        self.probe = Probe("positions", Signal(name="searched"), {"root": Signal(name="found")})
        column = data.StructLayout({"root": 1, **group.weight.members, **group.verdict.members})
        super().__init__({"i": sink(group.locator), "o": source(column)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, code = self._group, self._group.code
        gf, pipeline = Arithmetic(m, code.field), Pipeline(m, self.o)
        column = Signal(range(code.n), reset_less=True)
        length = Signal.like(self.i.payload.length, reset_less=True)
        searching = Signal()
        # On a frame's last column and between frames, the next step takes a new locator.
        loading = Signal(init=1)
        m.d.comb += self.i.ready.eq(pipeline.advance & loading)
        with m.If(pipeline.advance & loading):
            m.d.sync += [
                searching.eq(self.i.valid),
                loading.eq(~self.i.valid),
                column.eq(0),
                length.eq(self.i.payload.length),
            ]
        with m.Elif(pipeline.advance):
            m.d.sync += [column.eq(column + 1), loading.eq(column == code.n - 2)]

        # The offset moves no root, and turns the odd terms' sum into Forney's whole denominator.
        offset = centre(group.degree) - group.forney_offset(0)
        terms = chien_terms(
            m, "terms", code, self.i.payload.locator, offset, loading, pipeline.advance
        )
        even, odd = (
            pipeline.register(name, gf.sum(Cat(symbols(terms, code.m)[i::2])))
            for i, name in enumerate(("even_sum", "odd_sum"))
        )
        root = pipeline.register("root", even == odd)
        denominator = pipeline.register("denominator", Mux(even == odd, odd, 0))
        weight = invert(pipeline, gf, denominator)

        # The count and the verdict take the inverter's last stage.
        stages = self.latency - 2
        valid = pipeline.register("valid", searching, stages=stages, flag=True)
        last = pipeline.register("last", loading, stages=stages)
        claimed = pipeline.register("claimed", length, stages=stages)
        counted = pipeline.register("counted", root, stages=stages - 2)
        roots = Signal(range(group.degree + 1))
        total = named(m, "total", roots + counted)
        with m.If(pipeline.advance & valid):
            m.d.sync += roots.eq(Mux(last, 0, total))
        invalid = Mux(total == claimed, Reason.NONE, Reason.INVALID_LOCATOR)
        reason = pipeline.register(
            "reason", Mux(claimed > group.t_max, Reason.TOO_MANY_ERRORS, invalid)
        )

        m.d.comb += self.o.valid.eq(pipeline.register("out_valid", valid, flag=True))
        assign(
            m,
            self.o,
            root=pipeline.register("out_root", counted),
            weight=weight,
            last=pipeline.register("out_last", last),
            reason=reason,
            count=Mux(reason.any(), 0, pipeline.register("out_count", claimed)),
        )
        self.probe.watch(m, transfer(self.o), root=self.o.payload.root)
        return m

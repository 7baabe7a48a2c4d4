"""The root search, with the validity check of Definition 4."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from irsfec import Reason

from ..gf import symbols
from ..shape import Shape
from ..streams import Pipeline, Turn, assign, count_ones, delay, named, sink, source, transfer
from .chien import Sweep, weight_latency
from .forney import denominator_offset
from .group import RowGroup
from .probe import Probe, words


class RootSearch(wiring.Component):
    """Tries locators at the n transmitted columns, as many a clock as a beat has.

    ``i`` takes a frame's :attr:`RowGroup.locator` beats, without a gap. ``o`` gives beats of
    ``root`` and ``weight``. The last one also has the fields of :attr:`RowGroup.verdict`, and the
    locators' ``length``. A shared locator needs one inverter for all rows, and no phases.

    :param offset: the power of x by which Forney's denominator is multiplied.
    """

    def __init__(self, group: RowGroup, offset: int | None = None) -> None:
        self._group, columns = group, group.shape.columns
        self._offset = denominator_offset(group) if offset is None else offset
        self._shape = Shape(columns, group.turns)
        #: From the locator in to column 0 out.
        self.latency = 1 + weight_latency(group.code.m)
        #: The beats of ``o`` in a frame.
        self.beats = self._shape.beats(group.code.n)
        self.probes = [
            Probe(
                "positions",
                Signal(name=f"{prefix}searched"),
                {"root": words(f"{prefix}found", 1, columns)},
                group.solutions(lane),
            )
            for lane, prefix in enumerate(_prefixes(group))
        ]
        final = {**group.verdict, "length": group.locator["length"].width, "last": 1}
        column = data.StructLayout({"root": columns * group.locators, **group.weight, **final})
        super().__init__({"i": sink(group.locator), "o": source(column)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, width = self._group, self._group.code.m
        pipeline, sweep = Pipeline(m, self.o), Sweep(m, group.code, self._shape)
        moving, searching = pipeline.advance, sweep.running
        if group.turns > 1:  # The first column waits for each phase's locators.
            fed = named(m, "fed", self.i.valid | sweep.loading | ~sweep.filling)
            moving, searching = moving & fed, searching & fed
        sweep.run(moving, self.i.valid)
        m.d.comb += self.i.ready.eq(pipeline.advance & sweep.filling)

        # The count and the verdict take the inverter's last stage.
        stages = self.latency - 2
        valid = pipeline.register("valid", searching, stages=stages, flag=True)
        last = pipeline.register("last", sweep.loading, stages=stages)
        claimed = pipeline.register(
            "claimed", sweep.kept("length", self.i.payload.length), stages=stages
        )
        step = named(m, "counting", pipeline.advance & valid)
        phase = Turn(m, "counted_phase", group.turns, step)

        roots, weights, reasons = [], [], []
        locators = symbols(self.i.payload.locator, (group.degree + 1) * width)
        lengths = symbols(claimed, group.rounds.bit_length())
        for lane, prefix in enumerate(_prefixes(group)):
            own, length = pipeline.named(prefix), lengths[lane]
            # The offset moves no root, and turns the odd terms' sum into the whole denominator.
            terms = sweep.terms(f"{prefix}terms", locators[lane], [self._offset] * group.turns)
            root, weight = sweep.roots_and_weights(pipeline, terms, self._offset)
            added = counted = own.register("counted", root, stages=stages - 2)
            if len(root) > 1:
                added = own.register("added", count_ones(root), stages=stages - 2)
            total = Signal(range(group.degree + 1), name=f"{prefix}roots")
            m.d.comb += total.eq(delay(m, total, group.turns, step, step & last) + added)
            limits = [group.t_max(row) for row in group.in_lane(lane)][: group.turns]
            too_long = phase.pick(limits, length.__gt__)
            invalid = Mux(total == length, Reason.NONE, Reason.INVALID_LOCATOR)
            reasons.append(own.register("reason", Mux(too_long, Reason.TOO_MANY_ERRORS, invalid)))
            roots.append(own.register("out_root", counted))
            weights.append(symbols(weight, width))
            self.probes[lane].watch(m, transfer(self.o), root=roots[-1])

        length = pipeline.register("out_length", claimed)
        m.d.comb += self.o.valid.eq(pipeline.register("out_valid", valid, flag=True))
        assign(
            m,
            self.o,
            root=Cat(zip(*roots, strict=True)),
            weight=Cat(zip(*weights, strict=True)),
            last=pipeline.register("out_last", last),
            length=length,
        )
        if group.shared:
            assign(m, self.o, reason=reasons[0], count=Mux(reasons[0].any(), 0, length))
        else:
            self._sum_up(m, reasons)
        return m

    def _sum_up(self, m: Module, reasons: list[Value]) -> None:
        """The rows' flags and the first failed row's reason, over the phases of a column."""
        group, step = self._group, transfer(self.o)
        rows = Cat(reason.any() for reason in reasons)
        if group.turns > 1:
            earlier_rows = Signal(group.depth - group.lanes, reset_less=True)
            earlier_reason = Signal(len(reasons[0]))
            rows, reasons = Cat(earlier_rows, rows), [earlier_reason, *reasons]
            phase = Turn(m, "out_phase", group.turns, step)
            with m.If(step):
                m.d.sync += [
                    earlier_rows.eq(rows[group.lanes :]),
                    earlier_reason.eq(Mux(phase.last, 0, first_reason(reasons))),
                ]
        assign(m, self.o, rows=rows, reason=first_reason(reasons))


def first_reason(reasons: Sequence[Value]) -> Value:
    """The first of these that is not 0, by a balanced tree."""
    if len(reasons) == 1:
        return reasons[0]
    half = len(reasons) // 2
    return Mux(Cat(reasons[:half]).any(), *map(first_reason, (reasons[:half], reasons[half:])))


def _prefixes(group: RowGroup) -> list[str]:
    return [""] if group.shared else [f"lane{lane}_" for lane in range(group.lanes)]

"""A locator for each row alone, from as few synthesizers as can serve the rows in turn."""

from __future__ import annotations

from dataclasses import replace

from amaranth.hdl import Cat, Const, Module, Value
from amaranth.lib import data, stream, wiring

from ..gf import symbols
from ..shape import Shape, most_slices
from ..streams import (
    Collect,
    Pipeline,
    Ring,
    Table,
    assign,
    fork,
    join,
    pick,
    select,
    sink,
    source,
)
from .group import RowGroup
from .synthesizer_bank import SynthesizerBank
from .synthesizer_control import Schedule


class RowSynthesizers(wiring.Component):
    """Takes a frame's :attr:`RowGroup.syndrome_column` beats, and gives its rows' locators.

    The lanes are dealt out to teams that work in step. Each team's synthesizer takes its rows one
    after another, from a table that has them transposed. ``o`` gives a frame's
    :attr:`RowGroup.locator` beats without a gap.

    :param clocks: the clocks between frames that it must keep up with.
    :param most_engines: the most synthesizers that may share the rows of one lane.
    """

    def __init__(self, group: RowGroup, clocks: int, most_engines: int | None) -> None:
        self._group, phases = group, group.shape.phases
        strongest = group.rows[group.parity.index(group.rounds)]
        row = RowGroup(group.code, (strongest,), Shape(rounds=group.shape.rounds))
        # A ring of all phases' locators takes a column's time to empty.
        time, lines = clocks - phases * (phases > 1), group.round_beats(group.rounds)
        room = min(max(time // (phases * Schedule(row).clocks), 1), group.lanes)
        teams = -(-group.lanes // room)
        self._size = size = -(-group.lanes // teams)
        jobs = size * phases
        slices = most_slices(1, group.rounds, group.degree + 1, time // jobs, group.shape)
        degrees = tuple(sorted({group.degree_of(i) for i in range(group.depth)}))
        self._schedule = schedule = Schedule(row, slices, degrees=degrees)
        needed = -(-schedule.clocks // max(time // jobs, lines))
        self.engines = engines = min(needed, most_engines or needed)
        self._banks = [SynthesizerBank(schedule, engines) for _ in range(teams)]

        self._spacing = spacing = max(self._banks[0].interval, lines)
        #: Clocks between frames.
        self.interval = jobs * spacing + clocks - time
        first = lines * phases - 1 + Table.latency + 1 + self._banks[0].latency
        #: From the first syndromes in to the first locators out.
        self.latency = first + (jobs - 1) * spacing + Collect.latency + Ring.latency * (phases > 1)
        beat = data.StructLayout(
            {key: group.syndrome_column[key].shape for key in ("symbols", "usable")}
        )
        frames = -(-self.latency // group.beats)
        self._table = Table(beat, lines, phases, size, frames, spacing * (min(engines, jobs) > 1))
        self.probes = [
            replace(probe, solutions=self._solutions(team), run=group.rounds)
            for team, bank in enumerate(self._banks)
            for probe in bank.probes
        ]
        super().__init__({"i": sink(group.syndrome_column), "o": source(group.locator)})

    def _lanes(self, team: int) -> list[int]:
        """The last team may be short of lanes, and then does its last one again."""
        lanes = range(team * self._size, (team + 1) * self._size)
        return [min(lane, self._group.lanes - 1) for lane in lanes]

    def _solutions(self, team: int) -> tuple[int, ...]:
        by_lane = map(self._group.solutions, self._lanes(team))
        return tuple(row for phase in zip(*by_lane, strict=True) for row in phase)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group = self._group
        m.submodules.table = table = self._table
        join(m, table.i, self.i)
        assign(m, table.i, symbols=self.i.payload.symbols, usable=self.i.payload.usable)

        dealt = stream.Signature(1).create(path=("dealt",))
        pipeline, locators = Pipeline(m, dealt), []
        m.d.comb += [
            table.o.ready.eq(pipeline.advance),
            dealt.valid.eq(pipeline.register("valid", table.o.valid, flag=True)),
        ]
        last = pipeline.register("last", table.o.payload.last)
        for team, bank in enumerate(self._banks):
            m.submodules[f"team_{team}"] = bank
            own = pipeline.named(f"team{team}_")
            fields = self._deal(table.o.payload, self._lanes(team))
            assign(m, bank.i, last=last, **{k: own.register(k, v) for k, v in fields.items()})
            collect = Collect(bank.o.payload.shape(), self._size, gapless=self._spacing == 1)
            m.submodules[f"collect_{team}"] = collect
            wiring.connect(m, bank.o, collect.i)
            locators.append(collect.o)
        fork(m, dealt, *((bank.i, 1) for bank in self._banks))

        result, single = self.o, self._schedule.group.locator
        if group.shape.phases > 1:
            m.submodules.ring = ring = Ring(group.locator, group.shape.phases)
            wiring.connect(m, ring.o, wiring.flipped(self.o))
            result = ring.i
        join(m, result, *locators)
        words = symbols(Cat(port.payload for port in locators), single.size)[: group.lanes]
        assign(m, result, **{key: Cat(single(w)[key] for w in words) for key in single.members})
        return m

    def _deal(self, read: data.View, lanes: list[int]) -> dict[str, Value]:
        """A team's beat, from the table's: that of the lane whose turn it is."""
        group, degrees = self._group, self._schedule.degrees
        sizes = {"symbols": group.code.m, "usable": 1}
        fields = {
            key: select(
                read.repeat,
                [Cat(symbols(read.word[key], size)[lane :: group.lanes]) for lane in lanes],
            )
            for key, size in sizes.items()
        }
        if len(degrees) > 1:
            bits = (len(degrees) - 1).bit_length()
            kinds = [[degrees.index(group.degree_of(i)) for i in group.in_lane(n)] for n in lanes]
            by_lane = [pick(read.place, own, lambda kind: Const(kind, bits)) for own in kinds]
            fields["kind"] = select(read.repeat, by_lane)
        return fields

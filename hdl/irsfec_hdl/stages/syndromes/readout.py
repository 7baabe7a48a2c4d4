"""The order in which a synthesizer reads a frame's syndromes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import data, stream, wiring

from ...gf import symbols
from ...plan import readout_latency
from ...rows import RowGroup
from ...streams import (
    Credit,
    Pipeline,
    Ram,
    Turn,
    assign,
    named,
    select,
    select_wide,
    share,
    sink,
    source,
    transfer,
)


class Readout(wiring.Component):
    """Gives the syndromes that ``i`` offers as beats: round by round, or row by row.

    Where a beat has all rows, it reads them where they are held, and takes them only with its last
    beat. Rows in phases go into a RAM, which is not written again until all have been read.
    Connect ``i`` by :func:`hand_out`.

    :param turns: to read row by row, the lanes that go side by side in each turn of a phase.
        ``last`` then marks the end of each turn.
    """

    def __init__(self, group: RowGroup, turns: Sequence[Sequence[int]] | None = None) -> None:
        self._group, self._by_row, self._turns = group, bool(turns), turns or [range(group.lanes)]
        super().__init__(
            {"i": sink(group.held_syndromes), "o": source(self.beat(group, self._turns))}
        )

    @staticmethod
    def beat(group: RowGroup, turns: Sequence[Sequence[int]]) -> data.StructLayout:
        """A :attr:`RowGroup.syndrome_column` of one turn's lanes, and where it is in the frame."""
        count = len(turns[0]) * group.shape.rounds
        fields = {"symbols": count * group.code.m, "usable": count, "turn": range(len(turns))}
        return data.StructLayout({**fields, "phase": range(group.shape.phases), "last": 1})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, phases, stride = self._group, self._group.shape.phases, self._group.shape.rounds
        pipeline, step, done = Pipeline(m, self.o), Signal(), Signal()
        if self._by_row:
            line = Turn(m, "line", group.lines, step)
            turn = Turn(m, "turn", len(self._turns), step & line.last)
            phase = Turn(m, "phase", phases, step & line.last & turn.last)
        else:
            turn, phase = Turn(m, "turn", 1, step), Turn(m, "phase", phases, step)
            line = Turn(m, "line", group.lines, step & phase.last)
        stages = readout_latency(group) - 1

        holding, word = self.i.valid, self.i.payload.syndromes
        if phases > 1:
            m.submodules.ram = ram = Ram(len(word), phases, registered=bool(stages))
            full = Credit(m, "full", 1, self.i.valid & (self.i.payload.phase == phases - 1), done)
            ram.write(m, self.i.valid, self.i.payload.phase, word)
            holding, word = full.some, ram.read(m, phase.index, pipeline.advance)
        m.d.comb += [
            step.eq(pipeline.advance & holding),
            done.eq(step & line.last & turn.last & phase.last),
            self.i.ready.eq(full.room if phases > 1 else done),
        ]

        def is_usable(place: int, count: int) -> Value:
            first = -((count + place - group.lines * stride) // stride)
            return line.index >= first if 0 < first < group.lines else Const(first <= 0)

        def usable(place: int, lane: int) -> Value:
            counts = [group.parity[row] for row in group.in_lane(lane)]
            return phase.pick(counts, partial(is_usable, place))

        def beat(index: int, lanes: Sequence[int]) -> Value:
            rounds = range(index * stride, (index + 1) * stride)
            return Cat(held[i * group.lanes + lane] for i in rounds for lane in lanes)

        def later(name: str, value: Value, *, flag: bool = False) -> Value:
            return pipeline.register(name, value, stages=stages + 1, flag=flag)

        held = symbols(word, group.code.m)
        index = pipeline.register("read_line", line.index, stages=stages)
        beats = [
            select_wide(index, [beat(i, own) for i in range(group.lines)]) for own in self._turns
        ]
        chosen = select(pipeline.register("read_turn", turn.index, stages=stages), beats)
        flags = [Cat(usable(i, lane) for i in range(stride) for lane in own) for own in self._turns]
        fields = {"usable": select(turn.index, flags), "turn": turn.index, "phase": phase.index}
        fields["last"] = line.last if self._by_row else line.last & phase.last
        m.d.comb += self.o.valid.eq(later("valid", holding, flag=True))
        assign(m, self.o, symbols=pipeline.register("round_symbols", chosen))
        assign(m, self.o, **{k: later(f"round_{k}", v) for k, v in fields.items() if len(v)})
        return m


def hand_out(
    m: Module, group: RowGroup, held: stream.Interface, readers: Sequence[stream.Interface]
) -> None:
    """Offer held syndromes to these readouts.

    Their RAMs are written by the same wires, so those that are made of flip-flops can share them.
    """
    if group.shape.phases == 1:
        return share(m, held, *readers)
    m.d.comb += held.ready.eq(Cat(port.ready for port in readers).all())
    written = named(m, "syndromes_written", transfer(held))
    for port in readers:
        m.d.comb += [port.valid.eq(written), port.payload.eq(held.payload)]

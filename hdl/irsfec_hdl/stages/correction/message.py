"""Which columns of a frame hold the message, and a stage that passes only those."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from ...gf import symbols
from ...rows import RowGroup
from ...streams import SkidBuffer, Turn, assign, fork, sink, source, transfer


class BeatCounter:
    """Counts a frame's beats at each ``step``, with registered flags."""

    def __init__(self, m: Module, group: RowGroup, step: Value) -> None:
        self._m, self._group = m, group
        self.phase = Turn(m, "phase", group.shape.phases, step)
        self._step = step & self.phase.last
        #: It counts the beats that one row is in.
        self.column = Turn(m, "column", group.shape.steps(group.code.n), self._step)
        self.last = self.column.last & self.phase.last
        self._flags: dict[int, Value] = {0: Const(0)}

    def before(self, column: int, place: int = 0) -> Value:
        """Whether the column at this place in the beat comes before the frame's ``column``."""
        count = max(self._group.shape.steps(column - place), 0)
        if count not in self._flags:
            self._flags[count] = flag = Signal(init=1, name=f"before_step{count}")
            with self._m.If(self._step):
                still = flag & (self.column.index != count - 1)
                self._m.d.sync += flag.eq(self.column.last | still)
        return self._flags[count]

    def in_message(self, lane: int, place: int = 0) -> Value:
        """Whether the beat's symbol in this lane, at this place, is one of its row's first k."""
        lengths = [self._group.code.k[row] for row in self._group.in_lane(lane)]
        return self.phase.pick(lengths, lambda k: self.before(k, place))


class MessageOnly(wiring.Component):
    """Passes the first max k columns of each frame, with zeros past a shorter row's message."""

    latency = SkidBuffer.latency

    def __init__(self, group: RowGroup, beat: data.StructLayout) -> None:
        self._group = group
        super().__init__({"i": sink(beat), "o": source(beat)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, length = self._group, max(self._group.code.k)
        m.submodules.skid = skid = SkidBuffer(self.o.payload.shape())
        wiring.connect(m, skid.o, wiring.flipped(self.o))
        counter = BeatCounter(m, group, transfer(self.i))
        fork(m, self.i, (skid.i, counter.before(length)))
        m.d.comb += skid.i.payload.eq(self.i.payload)
        kept = [
            Mux(counter.in_message(i % group.lanes, i // group.lanes), symbol, 0)
            for i, symbol in enumerate(symbols(self.i.payload.symbols, group.code.m))
        ]
        last = counter.column.index == group.shape.steps(length) - 1
        assign(m, skid.i, symbols=Cat(kept), last=last & counter.phase.last)
        return m

"""Which columns of a frame hold the message, and a stage that passes only those."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring

from ...gf import symbols
from ...rows import RowGroup
from ...streams import (
    Pipeline,
    SkidBuffer,
    Turn,
    assign,
    fork,
    ruler,
    sink,
    source,
    transfer,
    within,
)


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


class MarkedBeats:
    """The same for frames whose beats name their largest ``k``. It is one more stage, to ``o``."""

    latency = 1

    def __init__(self, m: Module, group: RowGroup, given: stream.Interface) -> None:
        self._group, code, shape = group, group.code, group.shape
        self.o = stream.Signature(given.payload.shape()).create(path=("marked",))
        pipeline = Pipeline(m, self.o).named("marked_")
        #: The beat before the stage, and a register that makes any value a part of the stage.
        self.coming, self.register = given.payload, pipeline.register
        step = transfer(given) & Turn(m, "coming_phase", shape.phases, transfer(given)).last
        left = ruler(m, self.coming.k, code.n, shape.columns, step, self.coming.last)
        reach = max(code.k) - min(code.k) + shape.columns
        self._flags = self.register("in_message", within(left, reach))
        self.phase, self.last = (
            Turn(m, "phase", shape.phases, transfer(self.o)),
            self.o.payload.last,
        )
        m.d.comb += [
            given.ready.eq(pipeline.advance),
            self.o.valid.eq(self.register("valid", given.valid, flag=True)),
            self.o.payload.eq(self.register("beat", given.payload)),
        ]

    def in_message(self, lane: int, place: int = 0) -> Value:
        """As for a :class:`BeatCounter`."""
        code = self._group.code
        shorter = [max(code.k) - code.k[row] for row in self._group.in_lane(lane)]
        return self.phase.pick(shorter, lambda less: self._flags[less + place])


class MessageOnly(wiring.Component):
    """Passes the first max k columns of each frame, with zeros past a shorter row's message."""

    def __init__(self, group: RowGroup, beat: data.StructLayout) -> None:
        self._group = group
        super().__init__({"i": sink(beat), "o": source(beat)})

    @staticmethod
    def latency(group: RowGroup) -> int:
        """Its clocks."""
        return SkidBuffer.latency + MarkedBeats.latency * bool(group.codes)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, length, given = self._group, max(self._group.code.k), self.i
        m.submodules.skid = skid = SkidBuffer(self.o.payload.shape())
        wiring.connect(m, skid.o, wiring.flipped(self.o))
        counter: BeatCounter | MarkedBeats
        if group.codes:  # Such a frame only gets the zeros here, and is cut later.
            counter = MarkedBeats(m, group, given)
            given, wanted, last = counter.o, Const(1), counter.last
        else:
            counter = BeatCounter(m, group, transfer(given))
            wanted = counter.before(length)
            last = (counter.column.index == group.shape.steps(length) - 1) & counter.phase.last
        fork(m, given, (skid.i, wanted))
        m.d.comb += skid.i.payload.eq(given.payload)
        kept = [
            Mux(counter.in_message(i % group.lanes, i // group.lanes), symbol, 0)
            for i, symbol in enumerate(symbols(given.payload.symbols, group.code.m))
        ]
        assign(m, skid.i, symbols=Cat(kept), last=last)
        return m

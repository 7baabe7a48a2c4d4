"""The order in which a synthesizer reads a frame's syndromes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring

from ...gf import symbols
from ...plan import readout_latency
from ...rows import RowGroup
from ...streams import (
    Credit,
    Pipeline,
    Ram,
    Shelf,
    Turn,
    assign,
    join,
    later,
    lookup,
    marked,
    masked,
    named,
    select,
    share,
    sink,
    slid,
    source,
    transfer,
)

#: To read row by row, the lanes that go side by side in each turn of a phase. None is by rounds.
Order = Sequence[Sequence[int]] | None


def syndrome_beat(group: RowGroup, order: Order = None) -> data.StructLayout:
    """A :attr:`RowGroup.syndrome_column` of one turn's lanes, and where it is in the frame."""
    turns = order or [range(group.lanes)]
    count = len(turns[0]) * group.shape.rounds
    fields = {"symbols": count * group.code.m, "usable": count, "turn": range(len(turns))}
    return data.StructLayout({**fields, "phase": range(group.shape.phases), "last": 1})


class Readout(wiring.Component):
    """Gives the syndromes that ``i`` offers as beats, on one of its ``outputs`` for each order.

    Where a beat has all rows, it reads them where they are held, and takes them only with its last
    beat. Rows in phases go into a RAM, which is not written again until all have been read.
    Connect ``i`` by :func:`hand_out`.

    Two orders share the multiplexers, on alternate clocks. No synthesizer needs its beats faster.
    """

    def __init__(self, group: RowGroup, orders: Sequence[Order] = (None,)) -> None:
        self._group, self._orders = group, orders
        ports = {f"o{i}": source(syndrome_beat(group, order)) for i, order in enumerate(orders)}
        codes = {"parity": sink(group.rounds.bit_length())} if group.parities else {}
        super().__init__({"i": sink(group.held_syndromes), **codes, **ports})
        self.outputs: list[stream.Interface] = [getattr(self, name) for name in ports]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, phases = self._group, self._group.shape.phases
        stages, several = readout_latency(group) - 1, len(self._orders) > 1
        holding, done = Signal(name="holding"), Signal(name="done")
        start = self._start(m, done) if group.parities else None
        readers = [
            _Reader(m, group, order, port, f"reader{i}_" * several, start)
            for i, (order, port) in enumerate(zip(self._orders, self.outputs, strict=True))
        ]
        first, line = readers[0], Signal(group.lines, name="read_line", init=1)
        if several:
            index, phase = self._alternate(m, readers, holding, done)
            m.d.sync += line.eq(1 << index)
        else:
            m.d.comb += [first.offered.eq(holding), done.eq(first.done)]
            with m.If(first.pipeline.advance if stages else first.leaves_line):
                m.d.sync += line.eq(1 << first.source if stages else first.after(line))
            phase = first.phase.index

        word = self.i.payload.syndromes
        if phases > 1:
            m.submodules.ram = ram = Ram(len(word), phases, registered=bool(stages))
            full = Credit(m, "full", 1, self.i.valid & (self.i.payload.phase == phases - 1), done)
            ram.write(m, self.i.valid, self.i.payload.phase, word)
            word = ram.read(m, phase, first.pipeline.advance)
        late = max(stages - 1, 0)
        word = first.pipeline.register("read_word", word, stages=late)
        marks = first.pipeline.register("word_line", line, stages=late)
        m.d.comb += [
            holding.eq(full.some if phases > 1 else self.i.valid),
            self.i.ready.eq(full.room if phases > 1 else done),
        ]
        if group.parities:  # The zeros before the first syndrome are the readers' to give.
            zeros = -group.rounds % group.shape.rounds * group.column_bits
            word = Cat(word[zeros:], Const(0, zeros))
        lines = symbols(word, group.shape.rounds * group.column_bits)
        chosen = named(m, "chosen_line", marked(marks, lines))
        for reader in readers:
            reader.give(m, chosen, stages)
        return m

    def _start(self, m: Module, done: Value) -> data.View:
        """The ``line`` and the ``place`` at which a frame's syndromes start, to end with the last.

        Its ``parity`` must come with the frame's last beat, two clocks before they are held.
        """
        group, stride = self._group, self._group.shape.rounds
        start = data.StructLayout({"place": range(stride), "line": range(group.lines)})
        m.submodules.start_queue = starts = Shelf(start, 2)
        places = {r: divmod(group.lines * stride - r, stride) for r in group.parities or ()}
        table = {r: line << start["place"].width | place for r, (line, place) in places.items()}
        join(m, starts.i, self.parity)
        m.d.comb += [
            starts.i.payload.eq(lookup(m, "start", self.parity.payload, table)),
            starts.o.ready.eq(done),
        ]
        return starts.o.payload

    def _alternate(
        self, m: Module, readers: list[_Reader], holding: Value, done: Signal
    ) -> tuple[Value, Value]:
        """Offer each reader its clocks until both are done. Returns the next line and the phase."""
        second, served = Signal(name="second_turn"), Signal(len(readers))
        finished = served | Cat(reader.done for reader in readers)
        m.d.comb += done.eq(finished.all())
        m.d.sync += [second.eq(holding & ~second & ~done), served.eq(Mux(done, 0, finished))]
        for i, reader in enumerate(readers):
            m.d.comb += reader.offered.eq(holding & (second == i) & ~served[i])
        # Each stands still on the other's clock, and both start from 0.
        line = Mux(second, *(reader.source for reader in readers))
        phase = Mux(second, *(reader.phase.index for reader in readers))
        return line, later(m, "read_phase", phase, flag=True)


class _Reader:
    """One order's place in the frame, and its output's registers."""

    def __init__(
        self,
        m: Module,
        group: RowGroup,
        order: Order,
        port: stream.Interface,
        name: str,
        start: data.View | None,
    ) -> None:
        self._group, self._order, self._port, self._start = group, order, port, start
        self._turns = order or [range(group.lanes)]
        self.pipeline, self.offered = Pipeline(m, port).named(name), Signal(name=f"{name}offered")
        step = named(m, f"{name}step", self.pipeline.advance & self.offered)
        sizes = {"line": group.lines, "turn": len(self._turns), "phase": group.shape.phases}
        counts = {}
        for key in sizes if order else reversed(sizes):
            counts[key] = Turn(m, name + key, sizes[key], step)
            if key == "line":
                self.leaves_line = step
            step &= counts[key].last
        self.line, self.turn, self.phase = (counts[key] for key in sizes)
        self.done = named(m, f"{name}done", step)
        #: The line of held syndromes that it reads. That waits at the first until they start.
        self.source = self.line.index
        if start is not None:
            self._begun = named(m, f"{name}begun", self.line.index >= start.line)
            self.source = Signal(range(max(group.lines, 2)), name=f"{name}source")
            with m.If(self.leaves_line):
                m.d.sync += self.source.eq(Mux(self.line.last, 0, self.source + self._begun))

    def after(self, marks: Value) -> Value:
        """The next :attr:`source`, where each line has a mark."""
        if self._start is None:
            return marks.rotate_left(1)
        return Mux(self.line.last | ~self._begun, 1, marks.shift_left(1))

    def _aligned(self, m: Module, chosen: Value, stages: int) -> tuple[Value, Value]:
        """The line for a frame that names its parity, and which of its places are usable."""
        assert self._start is not None
        start, stride, bits = self._start, self._group.shape.rounds, self._group.column_bits
        usable = self._begun
        if stride > 1:
            before = Signal(len(chosen), name="line_before", reset_less=True)
            with m.If(self.leaves_line):
                m.d.sync += before.eq(chosen)
            chosen = slid(m, "line", Cat(before, chosen), start.place, bits)
            past = self.line.index > start.line
            earlier = (past | (self._begun & (start.place <= i)) for i in range(stride - 1))
            usable = Cat(*earlier, self._begun)
        usable = named(m, "live", usable)
        live = self.pipeline.register("read_live", usable, stages=stages)
        return named(m, "aligned_line", masked(chosen, live, bits)), usable

    def give(self, m: Module, chosen: Value, stages: int) -> None:
        """Make a beat of the line that was ``chosen``, so many stages after its step."""
        group, stride, pipeline = self._group, self._group.shape.rounds, self.pipeline
        line, turn, phase = self.line, self.turn, self.phase

        if self._start is not None:
            chosen, live = self._aligned(m, chosen, stages)

        def is_usable(place: int, count: int) -> Value:
            if self._start is not None:
                return live[place]
            first = -((count + place - group.lines * stride) // stride)
            return line.index >= first if 0 < first < group.lines else Const(first <= 0)

        def usable(place: int, lane: int) -> Value:
            counts = [group.parity[row] for row in group.in_lane(lane)]
            return phase.pick(counts, partial(is_usable, place))

        def each_turn(item: Callable[[int, int], Value]) -> list[Value]:
            return [Cat(item(i, n) for i in range(stride) for n in own) for own in self._turns]

        held = symbols(chosen, group.code.m)
        beats = each_turn(lambda place, lane: held[place * group.lanes + lane])
        beat = select(pipeline.register("read_turn", turn.index, stages=stages), beats)
        assign(m, self._port, symbols=pipeline.register("round_symbols", beat))
        fields = {"usable": select(turn.index, each_turn(usable)), "turn": turn.index}
        fields |= {"phase": phase.index, "last": line.last & (1 if self._order else phase.last)}
        for key, value in fields.items():
            if len(value):
                known = pipeline.register(f"round_{key}", value, stages=stages + 1)
                assign(m, self._port, **{key: known})
        valid = pipeline.register("valid", self.offered, stages=stages + 1, flag=True)
        m.d.comb += self._port.valid.eq(valid)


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

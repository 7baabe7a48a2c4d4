"""Stores that give a frame's words only once they have them all."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, Shape, ShapeLike, Signal, Value
from amaranth.lib import data, memory, stream, wiring

from .delay import Turn, delay
from .handshake import Pipeline, assign, named, sink, source, transfer


class Ring(wiring.Component):
    """Takes ``places`` words, and then gives them ``passes`` times. It does not do both at once.

    After each pass, every word has lost its lowest ``shift`` bits.
    """

    #: From the last word in to the first word out.
    latency = 1

    def __init__(self, payload: ShapeLike, places: int, passes: int = 1, shift: int = 0) -> None:
        self._places, self._passes, self._shift = places, passes, shift
        super().__init__({"i": sink(payload), "o": source(payload)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        full, given, head = (
            Signal(name="full"),
            Value.cast(self.i.payload),
            Value.cast(self.o.payload),
        )
        step = named(m, "step", Mux(full, self.o.ready, self.i.valid))
        place = Turn(m, "place", self._places, step)
        repeat = Turn(m, "repeat", self._passes, step & place.last & full)
        with m.If(step & place.last):
            m.d.sync += full.eq(~(full & repeat.last))
        word = Signal(len(given), reset_less=True)
        m.d.comb += [
            word.eq(Mux(full, head[self._shift :], given) if self._passes > 1 else given),
            head.eq(delay(m, word, self._places, step)),
            self.i.ready.eq(~full),
            self.o.valid.eq(full),
        ]
        return m


class Collect(wiring.Component):
    """Takes ``count`` words and gives them as one, the first in the lowest bits.

    :param gapless: take a word on the clock at which the result leaves, at the price of a path
        from one ``ready`` to the other.
    """

    #: From the last word in to the result out.
    latency = 1

    def __init__(self, payload: ShapeLike, count: int, *, gapless: bool = False) -> None:
        self._count, self._gapless = count, gapless
        super().__init__({"i": sink(payload), "o": source(Shape.cast(payload).width * count)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        full, given = Signal(name="full"), Value.cast(self.i.payload)
        words = Signal(len(self.o.payload), reset_less=True)
        take = named(m, "take", transfer(self.i))
        place = Turn(m, "place", self._count, take)
        with m.If(take):
            m.d.sync += words.eq(Cat(words[len(given) :], given))
        m.d.sync += full.eq((take & place.last) | (full & ~self.o.ready))
        m.d.comb += [
            self.i.ready.eq(~full | self.o.ready if self._gapless else ~full),
            self.o.valid.eq(full),
            self.o.payload.eq(words),
        ]
        return m


class Store:
    """A RAM for ``frames`` tables, which ``port`` fills with ``lines`` of ``places`` words each."""

    #: The stages that :meth:`read` takes.
    latency = 2

    def __init__(
        self, m: Module, port: stream.Interface, lines: int, places: int, frames: int
    ) -> None:
        self._m, self._banks = m, 1 << max(frames - 1, 1).bit_length()
        self._tables = Signal(range(self._banks + 1), name="tables")
        #: The oldest table is whole.
        self.complete = named(m, "complete", self._tables.any())
        push = named(m, "push", transfer(port))
        place = Turn(m, "place_in", places, push)
        line = Turn(m, "line_in", lines, push & place.last)
        self._written = named(m, "written", push & place.last & line.last)
        bank = Turn(m, "bank_in", self._banks, self._written)
        address, word = Cat(line.index, place.index, bank.index), Value.cast(port.payload)
        m.submodules.ram = self._ram = memory.Memory(
            shape=len(word), depth=1 << len(address), init=[], attrs={"no_rw_check": 1}
        )
        write = self._ram.write_port()
        m.d.comb += [
            port.ready.eq(~self._tables[-1]),
            write.addr.eq(address),
            write.data.eq(word),
            write.en.eq(push),
        ]

    def read(self, pipeline: Pipeline, line: Value, place: Value, done: Value) -> Value:
        """A word of the oldest table, which is dropped when ``done``."""
        m, read = self._m, self._ram.read_port()
        bank = Turn(m, "bank", self._banks, done)
        m.d.sync += self._tables.eq(self._tables + self._written - done)
        m.d.comb += [read.addr.eq(Cat(line, place, bank.index)), read.en.eq(pipeline.advance)]
        return pipeline.register("head", read.data)


class Table(wiring.Component):
    """Takes ``lines`` lines of ``places`` words, and gives them place by place.

    Each place's lines are given ``repeats`` times, and those runs start at least ``spacing``
    clocks apart. ``last`` marks the end of a run. It holds at least ``frames`` tables.
    """

    #: From the last word in to the first word out.
    latency = 1 + Store.latency

    def __init__(
        self, word: ShapeLike, lines: int, places: int, repeats: int, frames: int, spacing: int = 0
    ) -> None:
        self._sizes, self._frames = (lines, places, repeats), frames
        self._spacing = max(spacing, lines)
        fields = {"word": word, "place": range(max(places, 2)), "repeat": range(max(repeats, 2))}
        super().__init__({"i": sink(word), "o": source(data.StructLayout({**fields, "last": 1}))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lines, places, repeats = self._sizes
        pipeline, store = Pipeline(m, self.o), Store(m, self.i, lines, places, self._frames)
        step = named(m, "step", pipeline.advance & store.complete)
        line = Turn(m, "line", self._spacing, step)
        repeat = Turn(m, "repeat", repeats, step & line.last)
        place = Turn(m, "place", places, step & line.last & repeat.last)
        done = named(m, "done", step & line.last & repeat.last & place.last)
        valid, last = store.complete, line.last
        if self._spacing > lines:
            valid, last = valid & (line.index < lines), line.index == lines - 1
        word = store.read(pipeline, line.index[: (lines - 1).bit_length()], place.index, done)

        def later(name: str, value: Value, *, flag: bool = False) -> Value:
            return pipeline.register(name, value, stages=Store.latency, flag=flag)

        m.d.comb += self.o.valid.eq(later("valid", valid, flag=True))
        fields = {"place": place.index, "repeat": repeat.index, "last": last}
        assign(m, self.o, word=word, **{k: later(k, v) for k, v in fields.items() if len(v)})
        return m

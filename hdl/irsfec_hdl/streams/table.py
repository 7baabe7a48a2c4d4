"""Stores that give a frame's words only once they have them all."""

from __future__ import annotations

from amaranth.hdl import Module, Mux, ShapeLike, Signal, Value, ValueLike
from amaranth.lib import data, stream, wiring

from .credit import Credit
from .delay import Turn, wrapping
from .handshake import Pipeline, assign, named, scaled, sink, source, transfer
from .ram import Ram


class Store:
    """A RAM for ``tables`` tables, which ``port`` fills with ``size`` words each.

    :param skipped: the words before each table that are not kept.
    """

    #: The stages that :meth:`read` takes.
    latency = 1

    def __init__(
        self, m: Module, port: stream.Interface, size: int, tables: int, skipped: int = 0
    ) -> None:
        self._m, self._size, self._tables = m, size, tables
        word, taken = Value.cast(port.payload), transfer(port)
        place = Turn(m, "place_in", skipped + size, taken)
        keeping = Signal(name="keeping", init=not skipped)
        with m.If(taken):
            m.d.sync += keeping.eq(
                Mux(place.last, not skipped, keeping | (place.index == skipped - 1))
            )
        push, self._dropped = named(m, "push", taken & keeping), Signal(name="dropped")
        whole = Credit(m, "tables", tables, taken & place.last, self._dropped)
        #: The oldest table is whole.
        self.complete = whole.some
        m.submodules.ram = self._ram = Ram(len(word), size * tables)
        self._ram.write(m, push, wrapping(m, "write_address", size * tables, push), word)
        m.d.comb += port.ready.eq(whole.room)

    def read(self, advance: ValueLike, place: Value, done: Value) -> Value:
        """A word of the oldest table, which is dropped when ``done``."""
        m = self._m
        m.d.comb += self._dropped.eq(done)
        start = wrapping(m, "table_start", self._tables, done, self._size)
        aligned = self._size.bit_count() == 1
        return self._ram.read(m, start | place if aligned else start + place, advance)


class Table(wiring.Component):
    """Takes ``places`` runs of ``lines`` words, and gives each run ``repeats`` times.

    It holds ``frames`` such tables. ``last`` marks the end of a run.
    """

    #: From the last word in to the first word out.
    latency = 2 + Store.latency

    def __init__(self, word: ShapeLike, lines: int, places: int, repeats: int, frames: int) -> None:
        self._sizes, self._frames = (lines, places, repeats), frames
        fields = {"word": word, "repeat": range(max(repeats, 2)), "last": 1}
        super().__init__({"i": sink(word), "o": source(data.StructLayout(fields))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lines, places, repeats = self._sizes
        pipeline, store = Pipeline(m, self.o), Store(m, self.i, lines * places, self._frames)
        step = named(m, "step", pipeline.advance & store.complete)
        line = Turn(m, "line", lines, step)
        repeat = Turn(m, "repeat", repeats, step & line.last)
        place = Turn(m, "place", places, step & line.last & repeat.last)
        done = named(m, "done", step & line.last & repeat.last & place.last)
        word = store.read(pipeline.advance, scaled(place.index, lines, line.index), done)

        def later(name: str, value: Value, *, flag: bool = False) -> Value:
            return pipeline.register(name, value, stages=Store.latency + 1, flag=flag)

        m.d.comb += self.o.valid.eq(later("valid", store.complete, flag=True))
        fields = {"repeat": repeat.index, "last": line.last}
        assign(m, self.o, word=pipeline.register("head", word))
        assign(m, self.o, **{k: later(k, v) for k, v in fields.items() if len(v)})
        return m

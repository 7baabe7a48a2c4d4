"""A first-in, first-out buffer that maps to block or distributed RAM."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Shape, ShapeLike, Signal
from amaranth.lib import wiring

from .delay import wrapping
from .handshake import Pipeline, named, sink, source, transfer
from .ram import Ram


class Fifo(wiring.Component):
    """Holds at least ``depth`` beats. A beat can leave three clocks after it entered.

    Unlike ``amaranth.lib.fifo``, it has registered flags and a register after the RAM's slow
    output, and it tells synthesis that no address is read while it is written.

    :param bare: leave that register out, for a reader that has its own. It saves a clock.
    """

    latency = 3

    def __init__(self, payload: ShapeLike, depth: int, *, bare: bool = False) -> None:
        self._width, self._words, self._bare = Shape.cast(payload).width, max(depth, 2), bare
        super().__init__({"i": sink(payload), "o": source(payload)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        words, bits = self._words, (self._words - 1).bit_length()
        m.submodules.ram = ram = Ram(self._width, words)
        # One less than the number of beats in the RAM, so that the sign bit is the empty flag.
        level_less_one = Signal(bits + 1, init=(2 << bits) - 1)
        empty = level_less_one[-1]
        has_room = Signal(init=1)
        fetched = Signal()

        pipeline = Pipeline(m, None if self._bare else self.o)
        push = named(m, "push", transfer(self.i))
        fetch = named(m, "fetch", ~fetched | (self.o.ready if self._bare else pipeline.advance))
        pop = named(m, "pop", fetch & ~empty)
        with m.If(push != pop):
            m.d.sync += [
                level_less_one.eq(level_less_one + Cat(1, pop.replicate(bits))),
                has_room.eq(pop | (level_less_one != words - 2)),
            ]
        with m.If(fetch):
            m.d.sync += fetched.eq(~empty)

        ram.write(m, push, wrapping(m, "write_address", words, push), self.i.payload)
        word, stages = ram.read(m, wrapping(m, "read_address", words, pop), fetch), 1 - self._bare
        m.d.comb += [
            self.i.ready.eq(has_room),
            self.o.valid.eq(pipeline.register("head_valid", fetched, stages=stages, flag=True)),
            self.o.payload.eq(pipeline.register("head", word, stages=stages)),
        ]
        return m

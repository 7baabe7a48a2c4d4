"""A first-in, first-out buffer that maps to block or distributed RAM."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Shape, ShapeLike, Signal
from amaranth.lib import memory, wiring

from .handshake import Pipeline, named, sink, source, transfer

#: A queue this short and this small would leave most of a block RAM empty.
_DISTRIBUTED_WORDS, _DISTRIBUTED_BITS = 64, 2048


class Fifo(wiring.Component):
    """Holds at least ``depth`` beats. A beat can leave three clocks after it entered.

    Unlike ``amaranth.lib.fifo``, it has registered flags and a register after the RAM's slow
    output, and it tells synthesis that no address is read while it is written.
    """

    latency = 3

    def __init__(self, payload: ShapeLike, depth: int) -> None:
        self._width = Shape.cast(payload).width
        self._address_bits = max(depth - 1, 1).bit_length()
        super().__init__({"i": sink(payload), "o": source(payload)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        attributes: dict[str, int | str] = {"no_rw_check": 1}
        words = 1 << self._address_bits
        if words <= _DISTRIBUTED_WORDS and words * self._width <= _DISTRIBUTED_BITS:
            attributes["ram_style"] = "distributed"
        m.submodules.ram = ram = memory.Memory(
            shape=self._width, depth=words, init=[], attrs=attributes
        )
        write = ram.write_port()
        read = ram.read_port()
        write_address = Signal(self._address_bits)
        read_address = Signal(self._address_bits)
        # One less than the number of beats in the RAM, so that the sign bit is the empty flag.
        level_less_one = Signal(self._address_bits + 1, init=(2 << self._address_bits) - 1)
        empty = level_less_one[-1]
        has_room = Signal(init=1)
        fetched = Signal()

        pipeline = Pipeline(m, self.o)
        push = named(m, "push", transfer(self.i))
        fetch = named(m, "fetch", ~fetched | pipeline.advance)
        pop = named(m, "pop", fetch & ~empty)
        with m.If(push):
            m.d.sync += write_address.eq(write_address + 1)
        with m.If(pop):
            m.d.sync += read_address.eq(read_address + 1)
        with m.If(push != pop):
            m.d.sync += [
                level_less_one.eq(level_less_one + Cat(1, pop.replicate(self._address_bits))),
                has_room.eq(pop | (level_less_one != (1 << self._address_bits) - 2)),
            ]
        with m.If(fetch):
            m.d.sync += fetched.eq(~empty)

        m.d.comb += [
            self.i.ready.eq(has_room),
            write.addr.eq(write_address),
            write.data.eq(self.i.payload),
            write.en.eq(push),
            read.addr.eq(read_address),
            read.en.eq(fetch),
            self.o.valid.eq(pipeline.register("head_valid", fetched, flag=True)),
            self.o.payload.eq(pipeline.register("head", read.data)),
        ]
        return m

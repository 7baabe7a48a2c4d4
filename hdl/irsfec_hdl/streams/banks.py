"""A queue that is too long for one block RAM."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import memory, wiring

from .delay import Turn
from .fifo import Fifo
from .handshake import named, select, sink, source, transfer

#: No block RAM is deeper.
BANK = 1 << 14
#: The beats that may be on their way out of the banks, and those that may be on their way in.
_READ_AHEAD, _SLACK = 16, 4


class BankedFifo(wiring.Component):
    """Holds at least ``depth`` beats, in banks of ``bank``.

    Its RAMs lie all over a device, so only registers drive them, and no stall reaches them: they
    are read ahead into a short queue.
    """

    latency = 4 + Fifo.latency

    def __init__(self, width: int, depth: int, bank: int = BANK) -> None:
        self._width, self._bank, self._banks = width, bank, -(-(depth + _SLACK) // bank)
        super().__init__({"i": sink(width), "o": source(width)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.head = head = Fifo(self._width, _READ_AHEAD)
        wiring.connect(m, head.o, wiring.flipped(self.o))

        def later(name: str, value: Value, *, flag: bool = False) -> Signal:
            register = Signal(len(value), name=name, reset_less=not flag)
            m.d.sync += register.eq(value)
            return register

        size = self._bank * self._banks
        # One less than the number of beats in the RAMs, so that the sign bit is the empty flag.
        bits = size.bit_length() + 1
        stored = Signal(bits, init=(1 << bits) - 1)
        ahead = Signal(range(_READ_AHEAD + 1))
        push, data = later("push", transfer(self.i), flag=True), later("data", self.i.payload)
        pop = named(m, "pop", ~stored[-1] & ~ahead[-1])
        with m.If(push != pop):
            m.d.sync += stored.eq(stored + Cat(1, pop.replicate(bits - 1)))
        m.d.sync += ahead.eq(ahead + pop - transfer(self.o))
        crowded = later("crowded", ~stored[-1] & (stored >= size - _SLACK), flag=True)
        m.d.comb += self.i.ready.eq(~crowded)

        write_at, read_at = (
            Turn(m, "write_at", self._bank, push),
            Turn(m, "read_at", self._bank, pop),
        )
        write_bank = Turn(m, "write_bank", self._banks, push & write_at.last)
        read_bank = Turn(m, "read_bank", self._banks, pop & read_at.last)
        words = []
        for number in range(self._banks):
            m.submodules[f"ram_{number}"] = ram = memory.Memory(
                shape=self._width, depth=self._bank, init=[], attrs={"no_rw_check": 1}
            )
            write, read = ram.write_port(), ram.read_port()
            read.data.name = f"bank{number}_read"
            m.d.comb += [
                write.addr.eq(write_at.index),
                write.data.eq(data),
                write.en.eq(push & (write_bank.index == number)),
                read.addr.eq(read_at.index),
            ]
            words.append(later(f"bank{number}_word", read.data))
        m.d.comb += [
            head.i.valid.eq(later("found", later("read", pop, flag=True), flag=True)),
            head.i.payload.eq(select(later("found_in", later("read_in", read_bank.index)), words)),
        ]
        return m

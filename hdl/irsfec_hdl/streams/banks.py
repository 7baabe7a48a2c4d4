"""A queue that is too long for one block RAM."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import wiring

from .delay import Turn
from .fifo import Fifo
from .handshake import named, select, sink, source, transfer
from .ram import Ram

#: No block RAM is deeper.
BANK = 1 << 14
#: The beats that may be on their way out of the banks, and those that may be on their way in.
_READ_AHEAD, _SLACK = 16, 4


class BankedFifo(wiring.Component):
    """Holds at least ``depth`` beats, in banks of up to ``bank``, a power of two.

    Its RAMs lie all over a device, so only registers drive them, and no stall reaches them: they
    are read ahead into a short queue.
    """

    latency = 4 + Fifo.latency

    def __init__(self, width: int, depth: int, bank: int = BANK) -> None:
        self._width, self._bank, self._size = width, bank, depth + _SLACK
        super().__init__({"i": sink(width), "o": source(width)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.head = head = Fifo(self._width, _READ_AHEAD)
        wiring.connect(m, head.o, wiring.flipped(self.o))

        def later(name: str, value: Value, *, flag: bool = False) -> Signal:
            register = Signal(len(value), name=name, reset_less=not flag)
            m.d.sync += register.eq(value)
            return register

        size = self._size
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

        sizes = [min(self._bank, size - start) for start in range(0, size, self._bank)]

        def address(name: str, step: Value) -> tuple[Value, Value]:
            count, bits = Turn(m, name, size, step).index, self._bank.bit_length() - 1
            return count[:bits], count[bits:]

        (write_at, write_bank), (read_at, read_bank) = (
            address("write_at", push),
            address("read_at", pop),
        )
        found = []
        for number, words in enumerate(sizes):
            m.submodules[f"ram_{number}"] = ram = Ram(self._width, words)
            ram.write(m, push & (write_bank == number), write_at, data)
            found.append(later(f"bank{number}_word", ram.read(m, read_at)))
        m.d.comb += [
            head.i.valid.eq(later("found", later("read", pop, flag=True), flag=True)),
            head.i.payload.eq(select(later("found_in", later("read_in", read_bank)), found)),
        ]
        return m

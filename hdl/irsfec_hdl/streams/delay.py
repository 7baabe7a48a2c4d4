"""State that rows take turns at: it comes round again a fixed number of steps later."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from .handshake import named, select
from .ram import Ram

#: Up to this length, a RAM would be made of LUTs, and flip-flops take none.
_SHALLOW = 16
_Kind = TypeVar("_Kind", bound=Hashable)


def delay(
    m: Module, value: Signal, length: int, step: Value, restart: Value | None = None
) -> Signal:
    """``value`` as it was ``length`` steps ago. Unless that is 0, it comes from a register.

    :param restart: forget the past, as if ``value`` had always had its ``init``. So does the reset,
        unless ``value`` is ``reset_less``.
    """
    if length > _SHALLOW:
        return _in_ram(m, value, length, step, restart)
    for stage in range(length):
        name = value.name.removesuffix(f"_after{stage}")
        earlier, value = value, Signal.like(value, name=f"{name}_after{stage + 1}")
        with m.If(step):
            m.d.sync += value.eq(earlier)
        if restart is not None:
            with m.If(restart):
                m.d.sync += value.eq(value.init)
    return value


def _in_ram(m: Module, value: Signal, length: int, step: Value, restart: Value | None) -> Signal:
    """The RAM's own output register and one more are the last two stages."""
    name, size = value.name, length - 1
    m.submodules[f"{name}_ram"] = ram = Ram(len(value), size)
    # The word that is read is the oldest, and is the next to be written over.
    read_at = Signal(range(size), name=f"{name}_read_address")
    write_at = Signal(range(size), name=f"{name}_write_address", init=size - 1)
    wraps = named(m, f"{name}_wraps", read_at == size - 1)
    filled = Signal(name=f"{name}_filled")
    out = Signal.like(value, name=f"{name}_after{length}")
    ram.write(m, step, write_at, value)
    word, forgets = ram.read(m, read_at, step), restart is not None or not value.reset_less
    with m.If(step):
        m.d.sync += [write_at.eq(read_at), read_at.eq(Mux(wraps, 0, read_at + 1))]
        m.d.sync += out.eq(Mux(filled, word, value.init) if forgets else word)
        if forgets:
            m.d.sync += filled.eq(filled | wraps)
    if restart is not None:
        with m.If(restart):
            m.d.sync += [signal.eq(signal.init) for signal in (write_at, read_at, filled, out)]
    return out


def wrapping(m: Module, name: str, length: int, step: Value, stride: int = 1) -> Value:
    """A count that goes round ``length`` multiples of ``stride``."""
    if length == 1:
        return Const(0, 0)
    count = Signal(range(length * stride), name=name)
    with m.If(step):
        m.d.sync += count.eq(count + stride)
        if (length * stride).bit_count() > 1:  # It only rises, so its zeros need no test.
            last = (length - 1) * stride
            with m.If(Cat(count[i] for i in range(len(count)) if last >> i & 1).all()):
                m.d.sync += count.eq(0)
    return count


class Turn:
    """Counts ``length`` steps, round and round.

    :param skipped: a round has so many fewer, but at least three. It is read from the second on.
    """

    def __init__(
        self, m: Module, name: str, length: int, step: Value, skipped: Value | None = None
    ) -> None:
        self.index: Value = Const(0, 0)
        #: It stands at the last one. This is a register.
        self.last: Value = Const(1)
        if length > 1:
            self.index = index = Signal(range(length), name=name)
            self.last = last = Signal(name=f"last_{name}")
            place = index if skipped is None else index + skipped
            with m.If(step):
                m.d.sync += [index.eq(Mux(last, 0, index + 1)), last.eq(place == length - 2)]

    def pick(self, kinds: Sequence[_Kind], build: Callable[[_Kind], Value]) -> Value:
        """:func:`pick` by this count."""
        return pick(self.index, kinds, build)


def pick(index: Value, kinds: Sequence[_Kind], build: Callable[[_Kind], Value]) -> Value:
    """``build(kinds[index])``. Entries of one kind share what is built for it."""
    first, *others = dict.fromkeys(kinds)
    value = build(first)
    for kind in others:
        value = Mux(select(index, [Const(own == kind) for own in kinds]), build(kind), value)
    return value

"""Values in a pipeline that never stalls, which know at which of its clocks they stand."""

from __future__ import annotations

from amaranth.hdl import Module, Signal, Value, ValueLike

from .handshake import count_ones

#: The bits that one stage counts, and the counts that each later stage adds.
_COUNTED, _ADDED = 6, 4


class Timed:
    """A register that has ``value`` at this ``clock``, and later copies as they are asked for.

    :param flag: it marks the pipeline as occupied, and so is reset.
    """

    def __init__(
        self, m: Module, name: str, value: ValueLike, clock: int, *, flag: bool = False
    ) -> None:
        self._m, self._name, self._flag, self.clock = m, name, flag, clock
        self._copies = [self._register(name, Value.cast(value))]

    def at(self, clock: int) -> Signal:
        """The value of the word that stands at this clock."""
        assert clock >= self.clock, f"{self._name} is not known before clock {self.clock}"
        while (later := len(self._copies)) <= clock - self.clock:
            self._copies.append(self._register(f"{self._name}_after{later}", self._copies[-1]))
        return self._copies[clock - self.clock]

    def _register(self, name: str, value: Value) -> Signal:
        register = Signal(len(value), name=name, reset_less=not self._flag)
        self._m.d.sync += register.eq(value)
        return register


def later(m: Module, name: str, value: ValueLike, clocks: int = 1, *, flag: bool = False) -> Value:
    """``value``, so many clocks later."""
    return Timed(m, name, value, 1, flag=flag).at(clocks) if clocks else Value.cast(value)


def counting_clocks(bits: int) -> int:
    """The latency of :func:`counted`."""
    clocks, reach = int(bits > 1), _COUNTED
    while reach < bits:
        clocks, reach = clocks + 1, reach * _ADDED
    return clocks


def counted(m: Module, name: str, bits: Value, *, flag: bool = False) -> Value:
    """The number of bits that are set, by a tree with registers in it."""
    if len(bits) == 1:
        return bits
    groups = [bits[i : i + _COUNTED] for i in range(0, len(bits), _COUNTED)]
    sums, level = [(count_ones(group), len(group)) for group in groups], 0
    while True:
        sums = [
            (later(m, f"{name}_level{level}_sum{i}", total[: most.bit_length()], flag=flag), most)
            for i, (total, most) in enumerate(sums)
        ]
        if len(sums) == 1:
            return sums[0][0]
        parts, level = [sums[i : i + _ADDED] for i in range(0, len(sums), _ADDED)], level + 1
        sums = [(summed([n for n, _ in part]), sum(most for _, most in part)) for part in parts]


def summed(values: list[Value]) -> Value:
    """Their sum, by a balanced tree."""
    half = len(values) // 2
    return summed(values[:half]) + summed(values[half:]) if half else values[0]

"""Values in a pipeline that never stalls, which know at which of its clocks they stand."""

from __future__ import annotations

from amaranth.hdl import Module, Signal, Value, ValueLike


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

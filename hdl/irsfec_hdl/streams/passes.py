"""Control for a block that works on each input for a fixed number of steps."""

from __future__ import annotations

from amaranth.hdl import Module, Signal, Value

from .handshake import named


class Pass:
    """A pass of ``length`` steps, which the next input's pass follows without a gap."""

    def __init__(self, m: Module, length: int, prefix: str = "") -> None:
        self._m, self._length, self._prefix = m, length, prefix
        #: A pass is under way, and stands at step ``index``.
        self.running = Signal(name=f"{prefix}running")
        self.index = Signal(range(max(length, 2)), name=f"{prefix}index", reset_less=True)
        #: It stands at its last step, or at none: the next move starts a pass.
        self.loading = Signal(name=f"{prefix}loading", init=1)
        self._step = Signal(name=f"{prefix}step")

    def run(self, step: Value, offered: Value) -> Value:
        """Move at each ``step``. Returns the ``ready`` for an input that is ``offered``."""
        m, index = self._m, self.index
        m.d.comb += self._step.eq(step)
        with m.If(self._step & self.loading):
            m.d.sync += [
                self.running.eq(offered),
                self.loading.eq(~offered if self._length > 1 else 1),
                index.eq(0),
            ]
        with m.Elif(self._step):
            m.d.sync += [index.eq(index + 1), self.loading.eq(index == max(self._length - 2, 0))]
        return named(m, f"{self._prefix}load", self._step & self.loading)

    def hold(self, name: str, value: Value, shift: int = 0) -> Signal:
        """A register that takes ``value`` as a pass starts, and drops ``shift`` bits a step."""
        held = Signal(len(value), name=name, reset_less=True)
        with self._m.If(self._step & self.loading):
            self._m.d.sync += held.eq(value)
        if shift:
            with self._m.Elif(self._step):
                self._m.d.sync += held.eq(held[shift:])
        return held

"""Algorithm 2 after the syndromes: the twin of :func:`irsfec.reference.decoder.solve`."""

from __future__ import annotations

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring

from ..streams import fork, sink, source, transfer
from .error_values import ErrorValues
from .group import RowGroup
from .probe import Probe
from .synthesizer import Synthesizer
from .synthesizer_bank import SynthesizerBank


class Solver(wiring.Component):
    """Turns a group's syndrome columns into n beats of :attr:`RowGroup.error_column`.

    :param engines: how many synthesizers take frames in turn. By default, enough for line rate.
    """

    def __init__(self, group: RowGroup, engines: int | None) -> None:
        self.engines = engines or -(-Synthesizer.frame_clocks(group) // group.code.n)
        self._bank = SynthesizerBank(group, self.engines)
        self._values = ErrorValues(group, lead=self._bank.latency)
        #: From the first syndromes offered to column 0 out.
        self.latency = self._bank.latency + self._values.latency
        #: Clocks between frames.
        self.interval = max(self._bank.interval, self._values.interval)
        fields = {name: Signal(shape, name=name) for name, shape in group.locator.members.items()}
        self._probe = Probe("locator", Signal(name="located"), fields)
        self.probes = [*self._bank.probes, self._probe, *self._values.probes]
        super().__init__({"i": sink(group.syndrome_column), "o": source(group.error_column)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.synthesizer = bank = self._bank
        m.submodules.error_values = values = self._values
        fork(m, self.i, (bank.i, 1), (values.syndromes, 1))
        m.d.comb += [port.payload.eq(self.i.payload) for port in (bank.i, values.syndromes)]
        wiring.connect(m, bank.o, values.locator)
        wiring.connect(m, values.o, wiring.flipped(self.o))
        result = bank.o.payload
        self._probe.watch(m, transfer(bank.o), locator=result.locator, length=result.length)
        return m

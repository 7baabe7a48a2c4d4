"""The decoder core."""

from __future__ import annotations

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring

from irsfec import IRSCode

from .. import status
from ..options import HardwareOptions
from ..stages.correction import Correction
from ..stages.group import RowGroup
from ..stages.probe import ProbeWires
from ..stages.solver import Solver
from ..stages.syndromes import Syndromes
from ..streams import Framer, assign, fork
from .axi import AxiCore, clocked_module


class Decoder(AxiCore):
    """Takes n columns and gives the n corrected ones, with the frame's status on every beat."""

    def __init__(self, code: IRSCode, options: HardwareOptions) -> None:
        group = RowGroup.whole(code)
        self._syndromes = Syndromes(code)
        self._solver = Solver(group, options.engines)
        self.engines = self._solver.engines
        # The input is paced to the slowest stage. No frame then waits inside, so every frame
        # has the same latency.
        self.frame_interval = self._solver.interval
        self._framer = Framer(group.column_bits, code.n, self.frame_interval - code.n)
        delay = code.n - 1 + Syndromes.latency + self._solver.latency
        self._correction = Correction(group, delay)
        self.latency = Framer.latency + delay + Correction.latency
        self.input_beats = self.output_beats = code.n
        self.probes = ProbeWires([self._syndromes.probe, *self._solver.probes])
        super().__init__(
            input_bits=group.column_bits,
            output_bits=group.column_bits,
            status_bits=status.ROW_FAILED,
        )

    def elaborate(self, platform: object) -> Module:
        m = clocked_module(self)
        m.submodules.framer = framer = self._framer
        m.submodules.syndromes = syndromes = self._syndromes
        m.submodules.solver = solver = self._solver
        m.submodules.correction = correction = self._correction

        self._receive(m, framer.i, self.s_axis_tdata)
        column = framer.o.payload
        fork(m, framer.o, (syndromes.i, 1), (correction.received, 1))
        assign(m, syndromes.i, symbols=column.data, last=column.last)
        assign(m, correction.received, symbols=column.data, last=column.last, fault=column.fault)
        wiring.connect(m, syndromes.o, solver.i)
        wiring.connect(m, solver.o, correction.errors)

        result = correction.o.payload
        word = Signal(status.ROW_FAILED, name="status")
        fields = {"failed": result.reason.any(), "reason": result.reason, "count": result.count}
        for name, (low, width) in status.FIELDS.items():
            m.d.comb += word[low : low + width].eq(fields[name])
        self._send(m, correction.o, result.symbols, word)
        self.probes.drive(m)
        return m

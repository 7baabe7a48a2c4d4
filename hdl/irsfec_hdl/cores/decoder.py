"""The decoder core."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import data, wiring

from irsfec import IRSCode

from .. import status
from ..inner import WordStage
from ..options import HardwareOptions
from ..stages.correction import Correction
from ..stages.group import RowGroup
from ..stages.message import MessageOnly
from ..stages.modes import Modes
from ..stages.probe import ProbeWires
from ..stages.shortening import Shortening
from ..stages.solver import Solver
from ..stages.syndromes import Syndromes
from ..stages.synthesizer_bank import line_rate_engines
from ..streams import Framer, assign, fork
from .axi import AxiCore, chain, clocked_module


class Decoder(AxiCore):
    """Takes n columns and gives the corrected ones, with the frame's status on every beat.

    With ``inner`` stages in front it is a concatenated code's receiver, and takes inner words.
    """

    def __init__(
        self, code: IRSCode, options: HardwareOptions, inner: Sequence[WordStage] = ()
    ) -> None:
        group = RowGroup.whole(code)
        self._inner = inner
        self.beat_interval = pace = max((stage.pace for stage in inner), default=1)
        if inner:
            engines = options.engines or -(-line_rate_engines(group) // pace)
            options = replace(options, engines=engines, erasures=False)
        self._bits = group.column_bits
        self._input_bits = inner[0].input_bits if inner else self._bits
        flag_bits = code.depth if options.erasures else 0
        self._syndromes = Syndromes(code)
        self._shortening = Shortening(code) if options.erasures else None
        front: list[Syndromes | Shortening] = [self._syndromes]
        if self._shortening:
            front.append(self._shortening)
        lead = code.n - 1 + sum(stage.latency for stage in front)

        self._solver: Solver | Modes
        if options.erasures or options.mode != "collaborative":
            self._solver = Modes(code, options, lead)
            self.engines = self._solver.engines
        else:
            self.engines = options.engines or line_rate_engines(group)
            self._solver = Solver(group, self.engines)

        # The input is paced to the slowest stage. No frame then waits inside, so every frame
        # has the same latency.
        self.frame_interval = max(
            code.n * pace, self._solver.interval, *(stage.interval for stage in front)
        )
        gaps = (code.n - 1) * (pace - 1)
        self._framer = Framer(
            self._input_bits + flag_bits, code.n, self.frame_interval - code.n - gaps, pace - 1
        )
        delay = lead + self._solver.latency
        self._correction = Correction(code.n, self._solver.o.payload.shape(), delay)
        before = Framer.latency + gaps + sum(stage.latency for stage in inner)
        self.latency = before + delay + Correction.latency
        self.input_beats = self.output_beats = code.n
        self._message = None
        if options.message_only:
            self._message = MessageOnly(code, self._correction.o.payload.shape())
            self.latency += MessageOnly.latency
            self.output_beats = max(code.k)
        self.probes = ProbeWires(
            [
                *(stage.probe for stage in inner),
                *(stage.probe for stage in front),
                *self._solver.probes,
            ]
        )
        super().__init__(
            input_bits=self._input_bits,
            output_bits=self._bits,
            flag_bits=flag_bits,
            status_bits=status.ROW_FAILED + (code.depth if options.mode != "collaborative" else 0),
        )

    def elaborate(self, platform: object) -> Module:
        m = clocked_module(self)
        m.submodules.framer = framer = self._framer
        m.submodules.syndromes = syndromes = self._syndromes
        m.submodules.solver = solver = self._solver
        m.submodules.correction = correction = self._correction

        columns = chain(m, framer.o, self._inner)
        column = columns.payload
        received, erased = column.data[: self._bits], column.data[self._bits :]
        assign(m, syndromes.i, symbols=received, last=column.last)
        assign(m, correction.received, symbols=received, last=column.last, fault=column.fault)
        beat, sequences, flag_ports = self.s_axis_tdata[: self._input_bits], syndromes.o, []
        if self._shortening:
            m.submodules.shortening = shortening = self._shortening
            wiring.connect(m, syndromes.o, shortening.i)
            beat, sequences = Cat(beat, self.s_axis_tuser), shortening.o
            flag_ports = [shortening.erasures, solver.erasures]
        for port in flag_ports:
            assign(m, port, erased=erased, last=column.last)
        self._receive(m, framer.i, beat)
        fork(m, columns, *((port, 1) for port in (syndromes.i, correction.received, *flag_ports)))
        wiring.connect(m, sequences, solver.i)
        wiring.connect(m, solver.o, correction.errors)

        result = correction.o
        if self._message:
            m.submodules.message_only = self._message
            wiring.connect(m, result, self._message.i)
            result = self._message.o
        self._send(m, result, result.payload.symbols, _status(m, result.payload))
        self.probes.drive(m)
        return m


def _status(m: Module, result: data.View) -> Value:
    word = Signal(status.ROW_FAILED, name="status")
    fields = {"failed": result.reason.any(), "reason": result.reason, "count": result.count}
    for name, (low, width) in status.FIELDS.items():
        m.d.comb += word[low : low + width].eq(fields[name])
    return Cat(word, result.rows) if "rows" in result.shape().members else word

"""The decoder core."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring

from irsfec import IRSCode

from .. import status
from ..inner import WordStage
from ..options import HardwareOptions
from ..stages.correction import Correction
from ..stages.group import RowGroup
from ..stages.message import MessageOnly
from ..stages.probe import ProbeWires
from ..stages.solver import Solver
from ..stages.syndromes import Syndromes
from ..streams import Framer, Gather, Scatter, assign, fork, join, named, through, transfer
from .axi import AxiCore, chain, clocked_module, spare_bits


class Decoder(AxiCore):
    """Takes a frame and gives it corrected, with its status on every beat.

    With ``inner`` stages in front it is a concatenated code's receiver, and takes inner words.
    """

    def __init__(
        self, code: IRSCode, options: HardwareOptions, inner: Sequence[WordStage] = ()
    ) -> None:
        self._group = group = RowGroup.whole(code, options.shape(code, "decoder"))
        self._inner, self._beat = inner, options.symbols(code)
        beat, lanes = self._beat, group.shape.symbols(code.depth)
        received = code.depth * code.n
        delivered = code.depth * max(code.k) if options.message_only else received
        self.input_beats, self.output_beats = -(-received // beat), -(-delivered // beat)
        self.beat_interval = pace = max((stage.pace for stage in inner), default=1)
        clocks = self.input_beats * pace
        self._erasures = erasures = options.erasures and not inner
        self._input_bits = inner[0].input_bits if inner else beat * code.m
        flag_bits, sizes = beat * erasures, [code.m, 1][: 1 + erasures]
        self._syndromes = Syndromes(group)
        lead = group.beats - 1 + Syndromes.latency
        self._solver = Solver(
            group, options, clocks, lead if erasures else None, all_rows=lanes != beat
        )
        self.engines = self._solver.engines

        # The input is paced to the slowest stage. No frame then waits inside, so every frame
        # has the same latency.
        self.frame_interval = max(clocks, self._solver.interval, self._syndromes.interval)
        span = (self.input_beats - 1) * pace
        spare = spare_bits(received, beat, sizes)
        if inner:
            words = beat // code.depth
            spare = spare_bits(code.n, words, [self._input_bits // words])
        self._framer = Framer(
            self._input_bits + flag_bits,
            self.input_beats,
            pause=self.frame_interval - span - 1,
            gap=pace - 1,
            spare=spare,
        )
        delay = lead + self._solver.latency
        self._correction = Correction(group.beats, self._solver.o.payload.shape(), delay)
        after = Correction.latency + sum(stage.latency for stage in inner)
        self._message = None
        if options.message_only:
            self._message = MessageOnly(group, self._correction.o.payload.shape())
            after += MessageOnly.latency
        row_flags = code.depth if options.mode != "collaborative" else 0
        self._gears = None
        if lanes != beat:
            self.gearbox = lanes
            self._gears = (
                Gather(sizes, received, beat, lanes),
                Scatter(code.m, delivered, lanes, beat, status.ROW_FAILED + row_flags),
            )
            span, after = self._gears[0].clock_of(group.beats - 1), after + Scatter.latency
        # All timing inside counts from the frame's last beat.
        self.latency = Framer.latency + span - (group.beats - 1) + delay + after
        self.probes = ProbeWires(
            [*(stage.probe for stage in inner), self._syndromes.probe, *self._solver.probes]
        )
        super().__init__(
            input_bits=self._input_bits,
            output_bits=beat * code.m,
            flag_bits=flag_bits,
            status_bits=status.ROW_FAILED + min(row_flags, beat),
        )

    def elaborate(self, platform: object) -> Module:
        m = clocked_module(self)
        m.submodules.framer = framer = self._framer
        m.submodules.syndromes = syndromes = self._syndromes
        m.submodules.solver = solver = self._solver
        m.submodules.correction = correction = self._correction

        columns = chain(m, framer.o, self._inner)
        if self._gears:
            columns = through(m, "gather", columns, self._gears[0])
        column, bits = columns.payload, self._group.beat_bits
        received, erased = column.data[:bits], column.data[bits:]
        assign(m, syndromes.i, symbols=received, last=column.last)
        assign(m, correction.received, symbols=received, last=column.last, fault=column.fault)
        beat, takers = self.s_axis_tdata[: self._input_bits], [syndromes.i, correction.received]
        if self._erasures:
            beat, takers = Cat(beat, self.s_axis_tuser), [*takers, solver.erasures]
            assign(m, solver.erasures, erased=erased, last=column.last)
        self._receive(m, framer.i, beat)
        fork(m, columns, *((port, 1) for port in takers))
        wiring.connect(m, syndromes.o, solver.i)
        wiring.connect(m, solver.o, correction.errors)

        result = correction.o
        if self._message:
            result = through(m, "message_only", result, self._message)
        symbols, verdict = result.payload.symbols, _status(m, result.payload)
        if self._gears:
            m.submodules.scatter = scatter = self._gears[1]
            join(m, scatter.i, result)
            assign(m, scatter.i, data=symbols, status=verdict, last=result.payload.last)
            result = scatter.o
            symbols, verdict = result.payload.data, self._by_lane(m, result)
        self._send(m, result, symbols, verdict)
        self.probes.drive(m)
        return m

    def _by_lane(self, m: Module, port: stream.Interface) -> Value:
        """The status, with the rows' flags turned so that the first is for the beat's first row."""
        word = port.payload.status
        verdict, rows = word[: status.ROW_FAILED], word[status.ROW_FAILED :]
        if len(rows) > 1:
            started = Signal()
            turned = Signal(len(rows), reset_less=True)
            rows = named(m, "row_failed", Mux(started, turned, rows))
            with m.If(transfer(port)):
                m.d.sync += [
                    started.eq(~port.payload.last),
                    turned.eq(rows.rotate_right(self._beat)),
                ]
        return Cat(verdict, rows)


def _status(m: Module, result: data.View) -> Value:
    word = Signal(status.ROW_FAILED, name="status")
    fields = {"failed": result.reason.any(), "reason": result.reason, "count": result.count}
    for name, (low, width) in status.FIELDS.items():
        m.d.comb += word[low : low + width].eq(fields[name])
    return Cat(word, result.rows) if "rows" in result.shape().members else word

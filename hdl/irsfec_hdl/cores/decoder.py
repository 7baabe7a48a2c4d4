"""The decoder core."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring

from irsfec import IRSCode

from .. import status
from ..inner import WordStage
from ..options import HardwareOptions
from ..plan import DecoderPlan, plan_decoder
from ..probe import ProbeWires
from ..rows import RowGroup
from ..stages import payloads
from ..stages.correction import Correction, MessageOnly, choose
from ..stages.shortening import Shortening
from ..stages.solver import Solver
from ..stages.syndromes import Readout, Syndromes, hand_out
from ..streams import (
    Framer,
    Gather,
    Scatter,
    assign,
    broadcast,
    fill,
    fork,
    join,
    named,
    through,
    transfer,
)
from .axi import AxiCore, chain, clocked_module, spare_bits

#: The beats by which a gearbox may run ahead of its average pace.
_JITTER = 3


class Decoder(AxiCore):
    """Takes a frame and gives it corrected, with its status on every beat.

    With ``inner`` stages in front it is a concatenated code's receiver, and takes inner words.
    """

    def __init__(
        self, code: IRSCode, options: HardwareOptions, inner: Sequence[WordStage] = ()
    ) -> None:
        if inner:
            options = replace(options, erasures=False)
        self._group = group = RowGroup.whole(code, options.shape(code, "decoder"))
        self._inner, self._beat = inner, options.symbols(code)
        beat, lanes = self._beat, group.shape.symbols(code.depth)
        received = code.depth * code.n
        delivered = code.depth * max(code.k) if options.message_only else received
        self.input_beats, self.output_beats = -(-received // beat), -(-delivered // beat)
        self.beat_interval = max((stage.pace for stage in inner), default=1)
        self._input_bits = inner[0].input_bits if inner else beat * code.m
        row_flags = code.depth if options.mode != "collaborative" else 0
        sizes = [code.m, 1][: 1 + options.erasures]
        self._counts = status.count_widths(code) if options.counts else {}
        self._gears = None
        if lanes != beat:
            self.gearbox = lanes
            beside = status.ROW_FAILED + row_flags + sum(self._counts.values())
            self._gears = (
                Gather(sizes, received, beat, lanes),
                Scatter(code.m, delivered, lanes, beat, beside),
            )

        plan = self._timing(options)
        self.engines = max(solver.synthesizers for solver in plan.solvers)
        self._build(plan, options, row_flags and (code.depth if self._gears else group.lanes))
        spare = spare_bits(received, beat, sizes)
        if inner:
            words = beat // code.depth
            spare = spare_bits(code.n, words, [self._input_bits // words])
        # The input is paced to the slowest stage. No frame then waits inside, so every frame
        # has the same latency.
        self._framer = Framer(
            self._input_bits + beat * options.erasures,
            self.input_beats,
            pause=self.frame_interval - (self.input_beats - 1) * self.beat_interval - 1,
            gap=self.beat_interval - 1,
            spare=spare,
        )
        super().__init__(
            input_bits=self._input_bits,
            output_bits=beat * code.m,
            flag_bits=beat * options.erasures,
            status_bits=status.ROW_FAILED + min(row_flags, beat),
            frame_outputs=self._counts,
        )

    def _timing(self, options: HardwareOptions) -> DecoderPlan:
        """All timing inside counts from the frame's last beat."""
        last_beat = (self.input_beats - 1) * self.beat_interval
        if self._gears:
            last_beat = self._gears[0].clock_of(self._group.beats - 1)
        outside = Framer.latency + last_beat + Syndromes.latency + Correction.latency
        outside += sum(stage.latency for stage in self._inner)
        outside += MessageOnly.latency * options.message_only + Scatter.latency * bool(self._gears)
        clocks = self.input_beats * self.beat_interval
        plan = plan_decoder(self._group.code, options, clocks, outside, geared=bool(self._gears))
        self.latency, self.frame_interval = outside + plan.latency, plan.clocks
        return plan

    def _build(self, plan: DecoderPlan, options: HardwareOptions, row_flags: int) -> None:
        group, first = self._group, plan.solvers[0]
        self._syndromes = Syndromes(group)
        self._alternating = first.alternates
        self._shortening = Shortening(first.shortening) if first.shortening else None
        # In the model's trace, a shared solution follows the rows' own.
        self._solvers = [Solver(own, i * group.depth) for i, own in enumerate(plan.solvers)]
        count = max(payloads.verdict(own)["count"] for own in plan.solvers)
        fields = {"errors": group.beat_bits, "reason": 3, "count": count, **payloads.counts(first)}
        errors = data.StructLayout(
            fields | ({"rows": row_flags} if row_flags else {}) | {"last": 1}
        )
        # The buffer holds a frame, and the beats that come while that is solved.
        clocks, wait = self.input_beats * self.beat_interval, Syndromes.latency + plan.latency
        arriving = min(-(-wait * group.beats // clocks) + _JITTER, wait)
        self._correction = Correction(group.beats, errors, group.beats - 1 + arriving)
        self._message = None
        if options.message_only:
            self._message = MessageOnly(group, self._correction.o.payload.shape())
        before: list[WordStage | Syndromes | Shortening] = [*self._inner, self._syndromes]
        before += [self._shortening] if self._shortening else []
        self.probes = ProbeWires(
            [*(stage.probe for stage in before), *(p for s in self._solvers for p in s.probes)]
        )

    def elaborate(self, platform: object) -> Module:
        m = clocked_module(self)
        m.submodules.framer = framer = self._framer
        m.submodules.syndromes = syndromes = self._syndromes
        for solver in self._solvers:
            m.submodules[solver.name] = solver
        m.submodules.correction = correction = self._correction

        columns = chain(m, framer.o, self._inner)
        if self._gears:
            columns = through(m, "gather", columns, self._gears[0])
        column, bits = columns.payload, self._group.beat_bits
        received, erased = column.data[:bits], column.data[bits:]
        assign(m, syndromes.i, symbols=received, last=column.last)
        assign(m, correction.received, symbols=received, last=column.last, fault=column.fault)
        beat, takers = self.s_axis_tdata[: self._input_bits], [syndromes.i, correction.received]
        if self._shortening:
            flags = self._shorten(m, self._shortening)
            beat, takers = Cat(beat, self.s_axis_tuser), [*takers, *flags]
            for port in flags:
                assign(m, port, erased=erased, last=column.last)
        else:
            self._read_out(m)
        self._receive(m, framer.i, beat)
        fork(m, columns, *((port, 1) for port in takers))
        choose(m, self._group, [solver.o for solver in self._solvers], correction.errors)

        result = correction.o
        if self._message:
            result = through(m, "message_only", result, self._message)
        symbols, verdict = result.payload.symbols, _status(m, result.payload)
        counts = result.payload.counts if self._counts else Cat()
        if self._gears:
            m.submodules.scatter = scatter = self._gears[1]
            join(m, scatter.i, result)
            beside = Cat(verdict, counts) if self._counts else verdict
            assign(m, scatter.i, data=symbols, status=beside, last=result.payload.last)
            result, size = scatter.o, len(verdict)
            symbols, beside = result.payload.data, result.payload.status
            verdict, counts = self._by_lane(m, result, beside[:size]), beside[size:]
        self._send(m, result, symbols, verdict)
        if self._counts:
            m.d.comb += Cat(self.m_frame_symbols, self.m_frame_bits).eq(counts)
        self.probes.drive(m)
        return m

    def _read_out(self, m: Module) -> None:
        """Give the solvers their syndromes, from one readout or from one each."""
        teams = [self._solvers[::-1]] if self._alternating else [[own] for own in self._solvers]
        readouts = [Readout(self._group, [solver.order for solver in team]) for team in teams]
        hand_out(m, self._group, self._syndromes.o, [readout.i for readout in readouts])
        for number, (team, readout) in enumerate(zip(teams, readouts, strict=True)):
            m.submodules[f"readout_{number}"] = readout
            for solver, port in zip(team, readout.outputs, strict=True):
                wiring.connect(m, port, solver.i)

    def _shorten(self, m: Module, shortening: Shortening) -> list[stream.Interface]:
        """Give the solvers their syndromes with erasures. Returns the streams for the flags."""
        m.submodules.shortening = shortening
        m.submodules.readout_0 = readout = Readout(self._group)
        hand_out(m, self._group, self._syndromes.o, [readout.i])
        (beats,) = readout.outputs
        takers = [shortening.i, *(solver.i for solver in self._solvers)]
        fork(m, beats, *((port, 1) for port in takers))
        for port in takers:
            fill(m, port, beats)
        broadcast(m, shortening.o, *(solver.shortened for solver in self._solvers))
        return [shortening.erasures, *(solver.erasures for solver in self._solvers)]

    def _by_lane(self, m: Module, port: stream.Interface, word: Value) -> Value:
        """The status, with the rows' flags turned so that the first is for the beat's first row."""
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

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
from ..plan import DecoderPlan, FramePlan, plan_decoder
from ..probe import ProbeWires
from ..rows import RowGroup
from ..stages import payloads
from ..stages.correction import REGISTERED_LATENCY, Correction, MessageOnly, choose
from ..stages.shortening import Shortening
from ..stages.solver import Solver
from ..stages.syndromes import Readout, Syndromes, hand_out
from ..streams import (
    Framing,
    Gather,
    Scatter,
    Trim,
    assign,
    broadcast,
    fill,
    fork,
    named,
    through,
    transfer,
)
from .axi import AxiCore, carry, chain, clocked_module, spare_bits
from .intake import entry, entry_latency, facts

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
        self._inner, self._beat = inner, options.symbols(code)
        shape, codes = options.shape(code, "decoder"), options.codes(code)
        beat, lanes = self._beat, shape.symbols(code.depth)
        received = code.depth * code.n
        delivered = code.depth * max(code.k) if options.message_only else received
        self.input_beats, self.output_beats = -(-received // beat), -(-delivered // beat)
        self.beat_interval = max((stage.pace for stage in inner), default=1)
        self._input_bits = inner[0].input_bits if inner else beat * code.m
        row_flags = code.depth if options.mode != "collaborative" else 0
        sizes, gives = [code.m, 1][: 1 + options.erasures], "k" if options.message_only else "n"
        self._counts = status.count_widths(code) if options.counts else {}
        # Where frames name their code, the last stage cuts them. Rows of equal k need no more.
        self._shortens = options.message_only and (not codes or len(set(code.k)) > 1)
        # Such a hybrid decoder's solvers are too far apart to reach the choice in one clock.
        self._apart = bool(codes) and options.mode == "hybrid"

        frames = FramePlan(codes, shape, beat, options.line_rate_n or code.n).lasting(0)
        frames, plan = self._timing(frames, options, gives)
        self._facts = facts(frames, gives)
        self.engines = max(solver.synthesizers for solver in plan.solvers)
        self._build(
            frames, plan, row_flags and (code.depth if frames.geared else self._group.lanes)
        )
        status_bits = status.ROW_FAILED + min(row_flags, beat)
        if "length" in self._facts:
            self._trim = Trim(code.m, beat, received, status_bits + sum(self._counts.values()))
        self._gears = None
        if frames.geared:
            self.gearbox = lanes
            beside = status.ROW_FAILED + row_flags + sum(self._counts.values())
            beside += self._facts.get("length", 0)
            leaving = received if codes else delivered
            self._gears = (
                Gather(sizes, received, beat, lanes, self._facts),
                Scatter(code.m, leaving, lanes, beat, beside, varies=frames.varies),
            )

        spare = spare_bits(received, beat, sizes)
        if inner:
            words = beat // code.depth
            spare = spare_bits(code.n, words, [self._input_bits // words])
        # The input is paced to the slowest stage. No frame then waits inside, so every frame
        # has the same latency.
        framing = Framing(
            self._input_bits + beat * options.erasures,
            self.input_beats,
            pause=self.frame_interval - (self.input_beats - 1) * self.beat_interval - 1,
            gap=self.beat_interval - 1,
            spare=spare,
        )
        self._entry = entry(frames, framing, self._input_bits, "n", gives, options.tkeep)
        super().__init__(
            input_bits=self._input_bits,
            output_bits=beat * code.m,
            flag_bits=beat * options.erasures,
            status_bits=status_bits,
            frame_inputs=codes.widths,
            frame_outputs=self._counts,
            last_bits=((delivered - 1) % beat + 1) * code.m * options.tkeep,
        )

    def _timing(
        self, frames: FramePlan, options: HardwareOptions, gives: str
    ) -> tuple[FramePlan, DecoderPlan]:
        """All timing inside counts from the frame's last beat."""
        code, shortest = frames.codes.code, frames.shortest if frames.varies else None
        self._group = group = RowGroup.whole(
            code, frames.shape, radius=options.radius, codes=frames.codes or None, shortest=shortest
        )
        outside = entry_latency(frames, options.tkeep) + Syndromes.latency + Correction.latency
        outside += (self.input_beats - 1) * self.beat_interval
        outside += sum(stage.latency for stage in self._inner)
        outside += (Gather.latency + frames.spills(code.n) + Scatter.latency) * frames.geared
        outside += REGISTERED_LATENCY * self._apart
        outside += MessageOnly.latency(group) * self._shortens
        outside += Trim.latency * ("length" in facts(frames, gives))
        clocks, leaving = frames.spacing * self.beat_interval, self.input_beats * frames.geared
        plan = plan_decoder(group, options, clocks, outside, geared=leaving)
        padded = frames.lasting(plan.clocks)
        if padded.varies != frames.varies:  # Even the longest frame leaves no time to spare.
            return self._timing(padded, options, gives)
        self.latency = outside + plan.latency
        self.frame_interval = max(plan.clocks, self.input_beats)
        self.by_n = padded.by_n(self.latency, self.frame_interval, decodes=True)
        return padded, plan

    def _build(self, frames: FramePlan, plan: DecoderPlan, row_flags: int) -> None:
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
        # The buffer holds a frame's time of beats, and those that come while it is solved.
        clocks = self.input_beats * self.beat_interval
        wait = Syndromes.latency + plan.latency + REGISTERED_LATENCY * self._apart
        beats = max(
            -(-frames.steps(n) * group.shape.phases * self.input_beats // frames.beats(n))
            for n in frames.codes.lengths
        )
        arriving = min(-(-wait * beats // clocks) + _JITTER, wait)
        later = ("length", "skipped_beats", *["k"] * self._shortens)
        passed = {key: self._facts[key] for key in later if key in self._facts}
        self._correction = Correction(group.period, errors, beats - 1 + arriving, passed)
        self._message = None
        if self._shortens:
            self._message = MessageOnly(group, self._correction.o.payload.shape())
        before: list[WordStage | Syndromes | Shortening] = [*self._inner, self._syndromes]
        before += [self._shortening] if self._shortening else []
        self.probes = ProbeWires(
            [*(stage.probe for stage in before), *(p for s in self._solvers for p in s.probes)]
        )

    def elaborate(self, platform: object) -> Module:
        m = clocked_module(self)
        m.submodules.framer = self._entry
        m.submodules.syndromes = syndromes = self._syndromes
        for solver in self._solvers:
            m.submodules[solver.name] = solver
        m.submodules.correction = correction = self._correction

        columns = chain(m, self._entry.o, self._inner)
        if self._gears:
            columns = through(m, "gather", columns, self._gears[0])
        column, bits = columns.payload, self._group.beat_bits
        received, erased = column.data[:bits], column.data[bits:]
        fill(m, syndromes.i, columns, symbols=received)
        fill(m, correction.received, columns, symbols=received)
        beat, takers = self.s_axis_tdata[: self._input_bits], [syndromes.i, correction.received]
        if self._shortening:
            flags, parities = self._shorten(m, self._shortening)
            beat, takers = Cat(beat, self.s_axis_tuser), [*takers, *flags]
            for port in flags:
                assign(m, port, erased=erased, last=column.last)
        else:
            parities = self._read_out(m)
        self._receive(m, beat)
        # A frame's code goes with its last beat to each stage that needs it.
        codes = [solver.code for solver in self._solvers if self._group.codes]
        for port in codes:
            fill(m, port, columns)
        m.d.comb += [port.payload.eq(column.parity) for port in parities]
        told = ((port, column.last) for port in (*codes, *parities))
        fork(m, columns, *((port, 1) for port in takers), *told)
        found = [solver.o for solver in self._solvers]
        choose(m, self._group, found, correction.errors, registered=self._apart)

        result = correction.o
        if self._message:
            result = through(m, "message_only", result, self._message)
        self._deliver(m, result)
        self.probes.drive(m)
        return m

    def _deliver(self, m: Module, result: stream.Interface) -> None:
        """From the corrected beats to the ports."""
        symbols = result.payload.symbols
        beside = {"verdict": _status(m, result.payload)}
        beside |= {"counts": result.payload.counts} if self._counts else {}
        beside |= {"length": result.payload.length} if self._trim else {}
        if self._gears:
            result, symbols, beside = carry(m, "scatter", self._gears[1], result, symbols, beside)
            beside["verdict"] = self._by_lane(m, result, beside["verdict"])
        if self._trim:
            length = beside.pop("length")
            result, symbols, beside = carry(
                m, "trim", self._trim, result, symbols, beside, length=length
            )
        self._send(m, result, symbols, beside["verdict"])
        if self._counts:
            m.d.comb += Cat(self.m_frame_symbols, self.m_frame_bits).eq(beside["counts"])

    def _read_out(self, m: Module) -> list[stream.Interface]:
        """Give the solvers their syndromes, from one readout or from one each.

        Returns the streams for a frame's parity.
        """
        teams = [self._solvers[::-1]] if self._alternating else [[own] for own in self._solvers]
        readouts = [Readout(self._group, [solver.order for solver in team]) for team in teams]
        hand_out(m, self._group, self._syndromes.o, [readout.i for readout in readouts])
        for number, (team, readout) in enumerate(zip(teams, readouts, strict=True)):
            m.submodules[f"readout_{number}"] = readout
            for solver, port in zip(team, readout.outputs, strict=True):
                wiring.connect(m, port, solver.i)
        return [readout.parity for readout in readouts if self._group.parities]

    def _shorten(self, m: Module, shortening: Shortening) -> tuple[list[stream.Interface], ...]:
        """The same with erasures. Returns the streams for the flags, and those for the parity."""
        m.submodules.shortening = shortening
        m.submodules.readout_0 = readout = Readout(self._group)
        hand_out(m, self._group, self._syndromes.o, [readout.i])
        (beats,) = readout.outputs
        takers = [shortening.i, *(solver.i for solver in self._solvers)]
        fork(m, beats, *((port, 1) for port in takers))
        for port in takers:
            fill(m, port, beats)
        broadcast(m, shortening.o, *(solver.shortened for solver in self._solvers))
        parities = [readout.parity, shortening.parity] if self._group.parities else []
        return [shortening.erasures, *(solver.erasures for solver in self._solvers)], parities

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
        return Cat(verdict, rows)[: len(self.m_axis_tuser)]


def _status(m: Module, result: data.View) -> Value:
    word = Signal(status.ROW_FAILED, name="status")
    fields = {"failed": result.reason.any(), "reason": result.reason, "count": result.count}
    for name, (low, width) in status.FIELDS.items():
        m.d.comb += word[low : low + width].eq(fields[name])
    return Cat(word, result.rows) if "rows" in result.shape().members else word

"""The encoder core."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream

from irsfec import IRSCode, Reason

from ..inner import WordStage
from ..options import HardwareOptions
from ..plan import FramePlan
from ..probe import Probe, ProbeWires
from ..rows import RowGroup
from ..stages.correction import BeatCounter, MarkedBeats
from ..streams import (
    Framing,
    Gather,
    Scatter,
    SkidBuffer,
    Trim,
    assign,
    fill,
    framed,
    join,
    named,
    through,
    transfer,
)
from .axi import AxiCore, carry, chain, clocked_module, spare_bits
from .division import Division
from .intake import entry, entry_latency, facts


class Encoder(AxiCore):
    """Takes max k columns and gives n: the message, then the parity.

    ``m_axis_tuser`` is 1 on the last beat of a frame whose ``tlast`` came early or late. With
    ``inner`` stages behind, it is a concatenated code's transmitter and gives inner words.
    """

    def __init__(
        self, code: IRSCode, inner: Sequence[WordStage] = (), options: HardwareOptions | None = None
    ) -> None:
        options = options or HardwareOptions()
        shape, codes = options.shape(code, "encoder"), options.codes(code)
        self._group = RowGroup.whole(code, shape, codes=codes or None)
        beat, lanes = options.symbols(code), shape.symbols(code.depth)
        message, frame = code.depth * max(code.k), code.depth * code.n
        self._inner, self._bits = inner, beat * code.m
        self._flags = 1 + bool(codes)  # The second says that the fault is a code out of range.
        self.input_beats = -(-message // beat)
        self.frame_interval = self.output_beats = -(-frame // beat)

        # A message that names its code is padded to its frame's length, in place of a pause.
        frames = FramePlan(codes, shape, beat, codes.lengths[0]).lasting(0)
        self._facts, taken = facts(frames, "n"), frame if codes else message
        self.latency = entry_latency(frames, options.tkeep) + SkidBuffer.latency
        self.latency += MarkedBeats.latency * bool(codes)
        if "length" in self._facts:
            self._trim = Trim(code.m, beat, frame, self._flags)
            self.latency += Trim.latency
        self._gears = None
        if frames.geared:
            self.gearbox, beside = lanes, self._flags + self._facts.get("length", 0)
            gather = Gather([code.m], taken, beat, lanes, self._facts)
            scatter = Scatter(code.m, frame, lanes, beat, beside, ahead=True, varies=frames.varies)
            self._gears, read = (gather, scatter), shape.beats(taken // code.depth)
            second = gather.clock_of(1) if read > 1 else gather.clock_of(0) + 1
            self.latency += second + Scatter.latency
            busy = gather.clock_of(read - 1) + self._group.beats - read + 1 - gather.clock_of(0)
            self.frame_interval = max(self.frame_interval, busy)
        beats = -(-taken // beat)
        spare = spare_bits(taken, beat, [code.m]) if self._gears else 0
        framing = Framing(self._bits, beats, pause=self.frame_interval - beats, spare=spare)
        self._entry = entry(frames, framing, self._bits, "k", "n", options.tkeep)
        self.by_n = frames.by_n(self.latency, self.frame_interval, decodes=False)

        self._probe = Probe(
            "encoder", Signal(name="encoded"), {"word": Signal(self._bits, name="word")}
        )
        self.probes = ProbeWires([self._probe, *(stage.probe for stage in inner)] if inner else [])
        if inner:
            self.latency += sum(stage.latency for stage in inner) + SkidBuffer.latency
        output_bits = inner[-1].output_bits if inner else self._bits
        super().__init__(
            input_bits=self._bits,
            output_bits=output_bits,
            status_bits=self._flags,
            frame_inputs=codes.widths,
            last_bits=((frame - 1) % beat + 1) * output_bits // beat * options.tkeep,
        )

    def elaborate(self, platform: object) -> Module:
        m = clocked_module(self)
        later = {k: bits for k, bits in self._facts.items() if k in ("length", "skipped_beats")}
        m.submodules.framer = self._entry
        m.submodules.skid = skid = SkidBuffer(framed(self._group.beat_bits, later))
        self._receive(m, self.s_axis_tdata[: self._bits])
        message, result = self._entry.o, skid.o
        if self._inner:
            last_skid = SkidBuffer(self._inner[-1].o.payload.shape())
            result = through(m, "exit", chain(m, skid.o, self._inner), last_skid)
            self._probe.watch(m, transfer(skid.o), word=skid.o.payload.data)
            self.probes.drive(m)
        if self._gears:
            message = through(m, "gather", message, self._gears[0])
        self._deliver(m, result)
        (self._encode_padded if self._group.codes else self._encode)(m, message, skid.i)
        return m

    def _encode(self, m: Module, message: stream.Interface, port: stream.Interface) -> None:
        """Give ``port`` each message, and then its parity."""
        group, step = self._group, named(m, "step", transfer(port))
        counter = BeatCounter(m, group, step)
        reading = counter.before(max(group.code.k))
        m.d.comb += [
            port.valid.eq(message.valid | ~reading),
            message.ready.eq(port.ready & reading),
        ]
        fault = message.payload.fault.any()
        if group.shape.beats(max(group.code.k)) < group.beats:  # The parity has beats of its own.
            held_fault = Signal(reset_less=True)
            with m.If(step & reading):
                m.d.sync += held_fault.eq(fault)
            fault = held_fault
        words = Division(m, group, counter, step).encode(message.payload.data)
        assign(m, port, data=words, last=counter.last, fault=fault & counter.last)

    def _encode_padded(self, m: Module, message: stream.Interface, port: stream.Interface) -> None:
        """The same for messages with zeros in the parity's place. ``fault`` becomes the flags."""
        marks, step = MarkedBeats(m, self._group, message), named(m, "step", transfer(port))
        beat = marks.o.payload
        flags = Cat(beat.fault.any(), beat.fault == Reason.CODE_OUT_OF_RANGE)
        join(m, port, marks.o)
        words = Division(m, self._group, marks, step).encode(beat.data)
        fill(m, port, marks.o, data=words, fault=flags)

    def _deliver(self, m: Module, result: stream.Interface) -> None:
        """From the encoded beats to the ports."""
        symbols, beside = result.payload.data, {"flags": result.payload.fault[: self._flags]}
        beside |= {"length": result.payload.length} if self._trim else {}
        if self._gears:
            result, symbols, beside = carry(m, "scatter", self._gears[1], result, symbols, beside)
        if self._trim:
            length = beside.pop("length")
            result, symbols, beside = carry(
                m, "trim", self._trim, result, symbols, beside, length=length
            )
        flags = beside["flags"]
        if self._gears or self._group.codes:
            flags &= result.payload.last.replicate(len(flags))
        self._send(m, result, symbols, flags)

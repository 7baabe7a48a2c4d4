"""The encoder core."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Module, Signal

from irsfec import IRSCode

from ..inner import WordStage
from ..options import HardwareOptions
from ..probe import Probe, ProbeWires
from ..rows import RowGroup
from ..stages.correction import BeatCounter
from ..streams import (
    Framer,
    Gather,
    Scatter,
    SkidBuffer,
    assign,
    framed,
    join,
    named,
    through,
    transfer,
)
from .axi import AxiCore, chain, clocked_module, spare_bits
from .division import Division


class Encoder(AxiCore):
    """Takes max k columns and gives n: the message, then the parity.

    ``m_axis_tuser`` is 1 on the last beat of a frame whose ``tlast`` came early or late. With
    ``inner`` stages behind, it is a concatenated code's transmitter and gives inner words.
    """

    def __init__(
        self, code: IRSCode, inner: Sequence[WordStage] = (), options: HardwareOptions | None = None
    ) -> None:
        options = options or HardwareOptions()
        self._group = group = RowGroup.whole(code, options.shape(code, "encoder"))
        beat, lanes = options.symbols(code), group.shape.symbols(code.depth)
        message, frame = code.depth * max(code.k), code.depth * code.n
        self._inner, self._bits = inner, beat * code.m
        self.latency = Framer.latency + SkidBuffer.latency
        self.input_beats = -(-message // beat)
        self.frame_interval = self.output_beats = -(-frame // beat)
        self._gears = None
        if lanes != beat:
            self.gearbox = lanes
            gather = Gather([code.m], message, beat, lanes)
            self._gears = gather, Scatter(code.m, frame, lanes, beat, 1, ahead=True)
            read = group.shape.beats(max(code.k))
            second = gather.clock_of(1) if read > 1 else gather.clock_of(0) + 1
            self.latency += second + Scatter.latency
            busy = gather.clock_of(read - 1) + group.beats - read + 1 - gather.clock_of(0)
            self.frame_interval = max(self.frame_interval, busy)
        self._framer = Framer(
            self._bits,
            self.input_beats,
            pause=self.frame_interval - self.input_beats,
            spare=spare_bits(message, beat, [code.m]) if self._gears else 0,
        )
        self._probe = Probe(
            "encoder", Signal(name="encoded"), {"word": Signal(self._bits, name="word")}
        )
        self.probes = ProbeWires([self._probe, *(stage.probe for stage in inner)] if inner else [])
        if inner:
            self.latency += sum(stage.latency for stage in inner) + SkidBuffer.latency
        output_bits = inner[-1].output_bits if inner else self._bits
        super().__init__(input_bits=self._bits, output_bits=output_bits, status_bits=1)

    def elaborate(self, platform: object) -> Module:
        m = clocked_module(self)
        group = self._group
        m.submodules.framer = framer = self._framer
        m.submodules.skid = skid = SkidBuffer(framed(group.beat_bits))
        self._receive(m, framer.i, self.s_axis_tdata[: self._bits])
        message, result = framer.o, skid.o
        if self._inner:
            last_skid = SkidBuffer(self._inner[-1].o.payload.shape())
            result = through(m, "exit", chain(m, skid.o, self._inner), last_skid)
            self._probe.watch(m, transfer(skid.o), word=skid.o.payload.data)
            self.probes.drive(m)
        flagged = result.payload.fault[0]
        if self._gears:
            message = through(m, "gather", message, self._gears[0])
            m.submodules.scatter = scatter = self._gears[1]
            join(m, scatter.i, result)
            assign(m, scatter.i, data=result.payload.data, status=flagged, last=result.payload.last)
            result, flagged = scatter.o, scatter.o.payload.status & scatter.o.payload.last
        self._send(m, result, result.payload.data, flagged)

        step = named(m, "step", transfer(skid.i))
        counter = BeatCounter(m, group, step)
        reading = counter.before(max(group.code.k))
        m.d.comb += [
            skid.i.valid.eq(message.valid | ~reading),
            message.ready.eq(skid.i.ready & reading),
        ]
        fault = message.payload.fault.any()
        if group.shape.beats(max(group.code.k)) < group.beats:  # The parity has beats of its own.
            held_fault = Signal(reset_less=True)
            with m.If(step & reading):
                m.d.sync += held_fault.eq(fault)
            fault = held_fault
        words = Division(m, group, counter, step).encode(message.payload.data)
        assign(m, skid.i, data=words, last=counter.last, fault=fault & counter.last)
        return m

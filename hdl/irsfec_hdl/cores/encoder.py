"""The encoder core."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from irsfec import IRSCode
from irsfec.code import root_power, wire_bases
from irsfec.field import linear_map

from ..gf import Arithmetic, symbols
from ..inner import WordStage
from ..stages.message import ColumnCounter
from ..stages.probe import Probe, ProbeWires
from ..streams import Framer, SkidBuffer, assign, framed, named, transfer
from .axi import AxiCore, chain, clocked_module


class Encoder(AxiCore):
    """Takes max k columns and gives n: the message, then the parity.

    ``m_axis_tuser`` is 1 on the last beat of a frame whose ``tlast`` came early or late. With
    ``inner`` stages behind, it is a concatenated code's transmitter and gives inner words.
    """

    def __init__(self, code: IRSCode, inner: Sequence[WordStage] = ()) -> None:
        self._code, self._inner, self._bits = code, inner, code.depth * code.m
        self.latency = Framer.latency + SkidBuffer.latency
        self.frame_interval = self.output_beats = code.n
        self.input_beats = max(code.k)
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
        code, bits = self._code, self._bits
        m.submodules.framer = framer = Framer(bits, self.input_beats, code.n - self.input_beats)
        m.submodules.skid = skid = SkidBuffer(framed(bits))
        self._receive(m, framer.i, self.s_axis_tdata[:bits])
        result = skid.o
        if self._inner:
            m.submodules.exit = last_skid = SkidBuffer(self._inner[-1].o.payload.shape())
            wiring.connect(m, chain(m, skid.o, self._inner), last_skid.i)
            result = last_skid.o
            self._probe.watch(m, transfer(skid.o), word=skid.o.payload.data)
            self.probes.drive(m)
        self._send(m, result, result.payload.data, result.payload.fault[0])

        step = named(m, "step", transfer(skid.i))
        counter = ColumnCounter(m, code, step)
        reading = counter.before[self.input_beats]
        m.d.comb += [
            skid.i.valid.eq(framer.o.valid | ~reading),
            framer.o.ready.eq(skid.i.ready & reading),
        ]
        fault = Signal(reset_less=True)
        with m.If(step & reading):
            m.d.sync += fault.eq(framer.o.payload.fault.any())

        rows = [
            self._row(m, row, symbol, counter.before[code.k[row]], step)
            for row, symbol in enumerate(symbols(framer.o.payload.data, code.m))
        ]
        assign(m, skid.i, data=Cat(rows), last=counter.last, fault=fault & counter.last)
        return m

    def _row(self, m: Module, row: int, symbol: Value, in_message: Value, step: Value) -> Value:
        """One row's division by g(x). Shifting the parity out leaves the remainder clear."""
        code = self._code
        gf = Arithmetic(m, code.field)
        to_field, to_wire = wire_bases(code)
        # The change of basis is folded into the taps, so the remainder is kept as on the wire.
        taps = [
            [linear_map(to_wire, code.field.mul(tap, element)) for element in to_field]
            for tap in _generator_taps(code, row)
        ]
        remainder = Signal(len(taps) * code.m, name=f"remainder_{row}")
        leading = remainder[: code.m]
        feedback = named(m, f"feedback_{row}", Mux(in_message, symbol ^ leading, 0))
        with m.If(step):
            m.d.sync += remainder.eq(
                remainder[code.m :] ^ gf.linear(feedback.replicate(len(taps)), taps)
            )
        return Mux(in_message, symbol, leading)


def _generator_taps(code: IRSCode, row: int) -> list[int]:
    """g(x) below its leading 1, highest power first. Built here, apart from the model's."""
    taps: list[int] = []
    for i in range(code.parity[row]):
        root = root_power(code, code.first_root[row] + i)
        taps = [a ^ code.field.mul(root, b) for a, b in zip([*taps, 0], [1, *taps], strict=True)]
    return taps

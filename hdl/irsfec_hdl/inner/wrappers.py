"""Inner stages that are made of others: several words a clock, and a pipeline that never stalls."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring

from ..gf import symbols
from ..streams import Fifo, fill, transfer
from .stage import WordStage


class SideBySide(WordStage):
    """A stage for each word of a beat. They are alike in their timing, so one speaks for all."""

    def __init__(self, stages: Sequence[WordStage]) -> None:
        self._stages, first = stages, stages[0]
        self.latency, self.pace, self.stalls = first.latency, first.pace, first.stalls
        super().__init__(
            first.name, first.input_bits * len(stages), first.output_bits * len(stages)
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        first = self._stages[0]
        words = symbols(self.i.payload.data, first.input_bits)
        for number, (stage, word) in enumerate(zip(self._stages, words, strict=True)):
            m.submodules[f"word_{number}"] = stage
            m.d.comb += [stage.i.valid.eq(self.i.valid), stage.o.ready.eq(self.o.ready)]
            fill(m, stage.i, self.i, data=word)
        m.d.comb += self.i.ready.eq(first.i.ready)
        result = Cat(stage.o.payload.data for stage in self._stages)
        self._give(m, first.o.valid, result, Cat(first.o.payload.last, first.o.payload.fault))
        return m


class Unstalled(WordStage):
    """Lets a word into a stage that cannot stall only if the queue behind it will have room.

    A soft decoder has thousands of registers, and an enable for all of them would set the clock.
    """

    def __init__(self, stage: WordStage) -> None:
        self._stage, self.pace = stage, stage.pace
        self.latency = stage.latency + Fifo.latency
        super().__init__(stage.name, stage.input_bits, stage.output_bits)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = (self.latency // self.pace + 1).bit_length()
        m.submodules.stage = stage = self._stage
        m.submodules.queue = queue = Fifo(self.o.payload.shape(), 1 << bits)
        inside = Signal(bits + 1)
        m.d.sync += inside.eq(inside + transfer(self.i) - transfer(self.o))
        m.d.comb += [
            stage.i.valid.eq(self.i.valid & ~inside[-1]),
            stage.i.payload.eq(self.i.payload),
            self.i.ready.eq(stage.i.ready & ~inside[-1]),
            queue.o.ready.eq(self.o.ready),
        ]
        wiring.connect(m, stage.o, queue.i)
        result = queue.o.payload
        self._give(m, queue.o.valid, result.data, Cat(result.last, result.fault))
        return m

"""What the inner stages share."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring

from ..probe import Probe
from ..streams import Pipeline, assign, framed, sink, source, transfer


class WordStage(wiring.Component):
    """Turns each word of a frame into another, and passes ``last`` and ``fault`` along."""

    #: From a word in to its result out.
    latency: int
    #: Clocks between words.
    pace = 1
    #: Whether it heeds ``o.ready``.
    stalls = True

    def __init__(self, name: str, input_bits: int, output_bits: int) -> None:
        self.name, self.input_bits, self.output_bits = name, input_bits, output_bits
        self.probe = Probe(name, Signal(name="passed"), {"word": Signal(output_bits, name="word")})
        super().__init__({"i": sink(framed(input_bits)), "o": source(framed(output_bits))})

    @property
    def _tag(self) -> Value:
        """What rides along with the word at the input."""
        return Cat(self.i.payload.last, self.i.payload.fault)

    def _give(self, m: Module, valid: Value, word: Value, tag: Value) -> None:
        m.d.comb += self.o.valid.eq(valid)
        assign(m, self.o, data=word, last=tag[0], fault=tag[1:])
        self.probe.watch(m, transfer(self.o), word=word)

    def _give_each_clock(self, m: Module, pipeline: Pipeline, word: Value) -> None:
        """End a stage that takes a word at every clock and is ``latency`` registers deep."""
        m.d.comb += self.i.ready.eq(pipeline.advance)
        valid = pipeline.register("valid", self.i.valid, stages=self.latency, flag=True)
        self._give(m, valid, word, pipeline.register("tag", self._tag, stages=self.latency))


def times_matrix(bits: Value, rows: Sequence[int], width: int) -> Value:
    """A vector of bits times the matrix over GF(2) that has these rows."""
    columns = (
        [bit for bit, row in zip(bits, rows, strict=True) if row >> j & 1] for j in range(width)
    )
    return Cat(Cat(column).xor() if column else Const(0, 1) for column in columns)

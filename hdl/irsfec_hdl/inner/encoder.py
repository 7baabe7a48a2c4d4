"""The inner encoder."""

from __future__ import annotations

from amaranth.hdl import Module

from irsfec import InnerCode
from irsfec.concatenated.binary import to_rows

from ..streams import Pipeline
from .stage import WordStage, times_matrix


class InnerEncoder(WordStage):
    """Multiplies a column's bits by the generator matrix."""

    latency = 1

    def __init__(self, code: InnerCode) -> None:
        self._code = code
        super().__init__("inner_encoder", code.k, code.n)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipeline = Pipeline(m, self.o)
        word = times_matrix(self.i.payload.data, to_rows(self._code.generator), self._code.n)
        self._give_each_clock(m, pipeline, pipeline.register("codeword", word))
        return m

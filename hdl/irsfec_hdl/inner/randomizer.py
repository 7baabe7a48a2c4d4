"""The randomiser of equation (33), and with the inverse matrices the derandomiser of (34)."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from functools import reduce

from amaranth.hdl import Const, Module, Mux, Signal

from irsfec import IRSCode

from ..gf import Arithmetic, symbols
from ..streams import Pipeline, select, transfer
from .stage import WordStage


class Randomizer(WordStage):
    """Multiplies a frame's word j by ``matrices[j]``, which is a table in logic."""

    latency = 2

    def __init__(
        self, name: str, code: IRSCode, matrices: Sequence[Sequence[Sequence[int]]]
    ) -> None:
        self._code, self._matrices = code, matrices
        super().__init__(name, code.depth * code.m, code.depth * code.m)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = self._code
        gf, pipeline = Arithmetic(m, code.field), Pipeline(m, self.o)
        index = Signal(range(max(len(self._matrices), 2)))
        with m.If(transfer(self.i)):
            m.d.sync += index.eq(Mux(self.i.payload.last, 0, index + 1))

        products = []
        for s, symbol in enumerate(
            symbols(pipeline.register("column", self.i.payload.data), code.m)
        ):
            table = [
                Const(sum(row[s] << r * code.m for r, row in enumerate(matrix)), self.output_bits)
                for matrix in self._matrices
            ]
            products.append(
                gf.scale(symbol, pipeline.register(f"row{s}_factors", select(index, table)))
            )
        self._give_each_clock(
            m, pipeline, pipeline.register("mixed", reduce(operator.xor, products))
        )
        return m

"""Hard-decision syndrome decoding of the inner code."""

from __future__ import annotations

from amaranth.hdl import Const, Module

from irsfec import InnerCode
from irsfec.field import linear_map

from ..streams import Pipeline, select
from .matrices import check_columns, coset_leaders, message_rows
from .stage import WordStage, times_matrix

#: The table has an entry for each syndrome.
MAX_CHECKS = 12
_FIRST_LOOKUP_BITS = 6


class HardDecoder(WordStage):
    """Looks up what each syndrome's coset leader did to the message, one word a clock."""

    latency = 3

    def __init__(self, code: InnerCode) -> None:
        self._code = code
        super().__init__("inner_decoder", code.n, code.k)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, word = self._code, self.i.payload.data
        pipeline = Pipeline(m, self.o)
        checks = max(code.n - code.k, 1)
        syndrome = pipeline.register("syndrome", times_matrix(word, check_columns(code), checks))
        message = times_matrix(word, message_rows(code), code.k)
        message = pipeline.register("uncorrected", message, stages=2)

        # The table takes two clocks: the syndrome's low bits first, then the rest.
        rows, size = message_rows(code), 1 << _FIRST_LOOKUP_BITS
        table = [Const(linear_map(rows, leader), code.k) for leader in coset_leaders(code)]
        pages = [
            pipeline.register(f"page{start // size}", select(syndrome, table[start : start + size]))
            for start in range(0, len(table), size)
        ]
        error = select(pipeline.register("page", syndrome)[_FIRST_LOOKUP_BITS:], pages)
        self._give_each_clock(m, pipeline, pipeline.register("message", message ^ error))
        return m

"""Exact soft-decision decoding on the syndrome trellis (Wolf), for inner codes of high rate."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import memory

from irsfec import InnerCode
from irsfec.concatenated.binary import span

from ..streams import Pass, Pipeline, named, select
from .matrices import check_columns, message_rows
from .metrics import choose, magnitude, metric_bits
from .stage import WordStage, times_matrix

#: The trellis has a state for each syndrome.
MAX_CHECKS = 8


class TrellisDecoder(WordStage):
    """Viterbi's algorithm at one code bit a clock, with all states in parallel.

    State s holds the cheapest set of flips, among the positions so far, whose syndrome is s. The
    trace back starts from the syndrome of the hard decisions, while the next word goes forward.
    """

    def __init__(self, code: InnerCode, soft_bits: int) -> None:
        self._code, self._soft_bits = code, soft_bits
        self._checks = max(code.n - code.k, 1)
        self._columns = [Const(column, self._checks) for column in check_columns(code)]
        self.pace, self.latency = code.n, 2 * code.n + 6
        super().__init__("inner_decoder", code.n * soft_bits, code.k)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipeline, forward = Pipeline(m, self.o), Pass(m, self._code.n)
        m.d.comb += self.i.ready.eq(forward.run(pipeline.advance, self.i.valid))
        soft = forward.hold("soft", self.i.payload.data, self._soft_bits)[: self._soft_bits]
        hard = pipeline.register("hard", soft[-1])
        restart = pipeline.register("restart", forward.loading, flag=True)
        decisions = self._forward(m, pipeline, forward.index, soft, hard, restart)

        column = pipeline.register("column", select(forward.index, self._columns))
        syndrome = Signal(self._checks)
        so_far = named(m, "so_far", syndrome ^ Mux(hard, column, 0))
        with m.If(pipeline.advance):
            m.d.sync += syndrome.eq(Mux(restart, 0, so_far))

        # Two words' decisions are kept: one half is written forwards, the other read backwards.
        m.submodules.ram = ram = memory.Memory(
            shape=len(decisions) + 1,
            depth=2 << len(forward.index),
            init=[],
            attrs={"no_rw_check": 1},
        )
        write = ram.write_port()
        read = ram.read_port()
        half = Signal()
        valid = pipeline.register("valid", forward.running, stages=2, flag=True)
        complete = named(m, "complete", valid & pipeline.register("last", restart))
        with m.If(pipeline.advance & complete):
            m.d.sync += half.eq(~half)

        backward = Pass(m, self._code.n)
        backward.run(pipeline.advance, complete)
        positions = [Const(j, len(forward.index)) for j in reversed(range(self._code.n))]
        m.d.comb += [
            write.addr.eq(Cat(pipeline.register("position", forward.index, stages=2), half)),
            write.data.eq(pipeline.register("decisions", Cat(decisions, hard))),
            write.en.eq(pipeline.advance & valid),
            read.addr.eq(Cat(select(backward.index, positions), backward.hold("read_half", half))),
            read.en.eq(pipeline.advance),
        ]
        tag = pipeline.register("tag", forward.hold("held_tag", self._tag), stages=2)
        start = backward.hold("start", pipeline.register("total", so_far))
        word = self._trace_back(m, pipeline, backward, start, pipeline.register("row", read.data))
        self._give(
            m,
            pipeline.register("done", backward.running & backward.loading, stages=4, flag=True),
            pipeline.register(
                "message", times_matrix(word, message_rows(self._code), self._code.k)
            ),
            pipeline.register("out_tag", backward.hold("traced_tag", tag), stages=4),
        )
        return m

    def _forward(
        self, m: Module, pipeline: Pipeline, index: Value, soft: Value, hard: Value, restart: Value
    ) -> Value:
        """One trellis section a clock. Returns each state's decision to flip."""
        width = metric_bits(self._code, self._soft_bits)
        metrics = [
            Signal(width, name=f"metric_{state}", init=(1 << width) - 1 if state else 0)
            for state in range(1 << self._checks)
        ]
        # State s is reached from s plus the position's check column. The columns differ from the
        # first one by sums of a few basis vectors, so a layer of swaps for each is enough.
        first, *_ = columns = [column.value for column in self._columns]
        basis = _basis([column ^ first for column in columns])
        others: Sequence[Value] = [metrics[state ^ first] for state in range(len(metrics))]
        for i, vector in enumerate(basis):
            used = [Const(span(basis).index(column ^ first) >> i & 1, 1) for column in columns]
            swap = pipeline.register(f"swap_{i}", select(index, used))
            others = [
                named(m, f"layer_{i}_{state}", Mux(swap, others[state ^ vector], other))
                for state, other in enumerate(others)
            ]

        cost = pipeline.register("cost", magnitude(soft))
        flips = []
        for metric, other in zip(metrics, others, strict=True):
            flip, best = choose(m, metric, other, cost, hard)
            flips.append(flip)
            with m.If(pipeline.advance):
                m.d.sync += metric.eq(Mux(restart, metric.init, best))
        return Cat(flips)

    def _trace_back(
        self, m: Module, pipeline: Pipeline, backward: Pass, start: Value, row: Value
    ) -> Value:
        """The codeword, gathered from its last bit to its first."""
        column = select(backward.index, self._columns[::-1])
        column = pipeline.register("traced_column", column, stages=2)
        first = pipeline.register("first", backward.index == 0)
        state = Signal(self._checks, reset_less=True)
        word = Signal(self._code.n, name="codeword", reset_less=True)
        flip = named(m, "traced_flip", select(state, list(row[:-1])))
        with m.If(pipeline.advance):
            m.d.sync += [
                state.eq(Mux(first, start, state ^ Mux(flip, column, 0))),
                word.eq(Cat(row[-1] ^ flip, word)),
            ]
        return word


def _basis(vectors: Sequence[int]) -> list[int]:
    basis: list[int] = []
    for vector in vectors:
        if vector not in span(basis):
            basis.append(vector)
    return basis

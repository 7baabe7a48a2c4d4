"""Exact soft-decision decoding on the syndrome trellis (Wolf), for inner codes of high rate."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from irsfec import InnerCode
from irsfec.concatenated.binary import span

from ..gf import symbols
from ..streams import Pass, Pipeline, Ram, named, select, transfer
from .matrices import check_columns, message_rows
from .metrics import choose, magnitude, metric_bits
from .stage import WordStage, times_matrix

#: The trellis has a state for each syndrome.
MAX_CHECKS = 8
#: From a bit leaving its lane to its decisions entering the RAM.
_FORWARD_STAGES = 4


class TrellisDecoder(WordStage):
    """Viterbi's algorithm at one code bit a clock, with all states in parallel.

    State s holds the cheapest set of flips, among the positions so far, whose syndrome is s. The
    trace back starts from the syndrome of the hard decisions. Routing the metrics to each other
    takes a clock and comparing them another, so two words go forward in turn, on alternate clocks.
    """

    stalls = False

    def __init__(self, code: InnerCode, soft_bits: int) -> None:
        self._code, self._soft_bits = code, soft_bits
        self._checks = max(code.n - code.k, 1)
        self._columns = [Const(column, self._checks) for column in check_columns(code)]
        self.pace, self.latency = code.n, 3 * code.n + _FORWARD_STAGES + 4
        super().__init__("inner_decoder", code.n * soft_bits, code.k)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        n, pipeline = self._code.n, Pipeline(m, None)
        bit, word = self._lanes(m, pipeline)
        valid = pipeline.register("held_valid", bit.valid, flag=True)
        bit = bit.shape()(pipeline.register("held_bit", bit))
        hard = pipeline.register("hard", bit.soft[-1], stages=2)
        decisions = self._forward(m, pipeline, bit, valid, hard)

        m.submodules.ram = ram = Ram(len(decisions) + 1, 1 << len(bit.position) + len(bit.bank))
        backward = Pass(m, n, "trace_")
        complete = pipeline.register("complete", word.valid, stages=_FORWARD_STAGES, flag=True)
        backward.run(pipeline.advance, complete)
        waited = pipeline.register("ended_word", word, stages=_FORWARD_STAGES)
        word = word.shape()(backward.hold("traced", waited))
        positions = [Const(j, len(bit.position)) for j in reversed(range(n))]
        later = _FORWARD_STAGES - 1
        ram.write(
            m,
            pipeline.register("writing", valid, stages=later, flag=True),
            pipeline.register("address", Cat(bit.position, bit.bank), stages=later),
            pipeline.register("decisions", Cat(decisions, hard)),
        )
        row = pipeline.register(
            "row", ram.read(m, Cat(select(backward.index, positions), word.bank))
        )
        codeword = self._trace_back(m, pipeline, backward, word.syndrome, row)
        message = times_matrix(codeword, message_rows(self._code), self._code.k)
        self._give(
            m,
            pipeline.register("done", backward.running & backward.loading, stages=4, flag=True),
            pipeline.register("message", message),
            pipeline.register("tag", word.tag, stages=4),
        )
        return m

    def _lanes(self, m: Module, pipeline: Pipeline) -> tuple[data.View, data.View]:
        """Hold two words for 2n clocks each. Gives this clock's bit, and the word that is ending.

        A word's decisions are kept for 3n clocks, so words take four banks of RAM in turn.
        """
        n, width = self._code.n, self._soft_bits
        m.d.comb += self.i.ready.eq(Pass(m, n, "entry_").run(pipeline.advance, self.i.valid))
        bank = Signal(2)
        phase = Signal()
        with m.If(pipeline.advance):
            m.d.sync += [bank.eq(bank + transfer(self.i)), phase.eq(~phase)]

        bit = Signal(
            data.StructLayout({"valid": 1, "soft": width, "position": range(n), "bank": 2})
        )
        word = Signal(
            data.StructLayout(
                {"valid": 1, "syndrome": self._checks, "tag": len(self._tag), "bank": 2}
            )
        )
        for number in range(2):
            lane = Pass(m, 2 * n, f"lane{number}_")
            lane.run(pipeline.advance, transfer(self.i) & (bank[0] == number))
            soft = symbols(lane.hold(f"lane{number}_soft", self.i.payload.data), width)
            own_bank = lane.hold(f"lane{number}_bank", bank)
            position = lane.index[1:]
            with m.If(phase == number):
                m.d.comb += bit.eq(Cat(lane.running, select(position, soft), position, own_bank))
            hard = Cat(value[-1] for value in soft)
            syndrome = times_matrix(hard, check_columns(self._code), self._checks)
            tag = lane.hold(f"lane{number}_tag", self._tag)
            with m.If(lane.running & lane.loading):
                m.d.comb += word.eq(Cat(1, syndrome, tag, own_bank))
        return bit, word

    def _forward(
        self, m: Module, pipeline: Pipeline, bit: data.View, valid: Value, hard: Value
    ) -> Value:
        """One trellis section a clock. Returns each state's decision to flip."""
        width = metric_bits(self._code, self._soft_bits)
        starts = [0, *[(1 << width) - 1] * ((1 << self._checks) - 1)]
        metrics = [
            Signal(width, name=f"state{s}_metric", reset_less=True) for s in range(len(starts))
        ]
        # State s is reached from s plus the position's check column. The columns differ from the
        # first one by sums of a few basis vectors, so a layer of swaps for each is enough.
        first, *_ = columns = [column.value for column in self._columns]
        basis = _basis([column ^ first for column in columns])
        others: Sequence[Value] = [metrics[state ^ first] for state in range(len(metrics))]
        for i, vector in enumerate(basis):
            used = [Const(span(basis).index(column ^ first) >> i & 1, 1) for column in columns]
            swap = pipeline.register(f"layer{i}_swap", select(bit.position, used))
            others = [
                named(m, f"layer{i}_state{state}", Mux(swap, others[state ^ vector], other))
                for state, other in enumerate(others)
            ]

        cost = pipeline.register("cost", magnitude(bit.soft), stages=2)
        inner = valid & (bit.position != self._code.n - 1)
        carry_on = pipeline.register("carry_on", inner, stages=2, flag=True)
        flips = []
        for state, (metric, other) in enumerate(zip(metrics, others, strict=True)):
            kept = pipeline.register(f"state{state}_kept", metric)
            flip, best = choose(
                m,
                f"state{state}",
                kept,
                pipeline.register(f"state{state}_other", other),
                cost,
                hard,
            )
            flips.append(flip)
            with m.If(pipeline.advance):
                m.d.sync += metric.eq(Mux(carry_on, best, starts[state]))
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

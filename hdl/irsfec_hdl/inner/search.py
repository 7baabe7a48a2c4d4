"""Exact soft-decision decoding by trying every codeword, for inner codes of small dimension."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from irsfec import InnerCode
from irsfec.concatenated.binary import echelon, span, to_rows

from ..gf import symbols
from ..streams import Pass, Pipeline, named
from .metrics import choose, magnitude, metric_bits
from .stage import WordStage, times_matrix

#: At most 2 to this power of codewords are tried at each clock.
MAX_PARALLEL_BITS = 8


def parallel_bits(code: InnerCode) -> int:
    """The information bits that are tried in parallel, so that a word takes at most n clocks."""
    return max(code.k - (code.n.bit_length() - 1), 0)


class SearchDecoder(WordStage):
    """Tries one coset of a subcode at each clock, with all the subcode's words in parallel.

    The information set is the highest one, so that comparing two codewords as numbers compares
    their information bits. Its top bits count through the cosets. Sums over the other positions
    are shared by all words that agree there, and a tree of choices then settles the low bits.
    """

    stalls = False

    def __init__(self, code: InnerCode, soft_bits: int) -> None:
        self._code, self._soft_bits = code, soft_bits
        self._cap = metric_bits(code, soft_bits)
        mirrored = echelon(to_rows(code.generator[:, ::-1]))
        order = sorted(mirrored, reverse=True)
        self._pivots = [code.n - 1 - pivot for pivot in order]
        self._rows = [int(f"{mirrored[pivot][0]:0{code.n}b}"[::-1], 2) for pivot in order]
        self._messages = [mirrored[pivot][1] for pivot in order]
        self._low = parallel_bits(code)
        self._levels = (code.n - self._low - 1).bit_length()
        self.pace = 1 << code.k - self._low
        self._stages = 2 + self._levels + self._low
        self.latency = self.pace + self._stages + 2
        super().__init__("inner_decoder", code.n * soft_bits, code.k)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, low, stages = self._code, self._low, self._stages
        pipeline, cosets = Pipeline(m, None), Pass(m, self.pace)
        m.d.comb += self.i.ready.eq(cosets.run(pipeline.advance, self.i.valid))
        soft = symbols(cosets.hold("soft", self.i.payload.data), self._soft_bits)
        hard = [value[-1] for value in soft]
        costs = [
            pipeline.register(f"position{j}_cost", magnitude(value)) for j, value in enumerate(soft)
        ]

        # Each coset is entered at the word that agrees with the hard decisions on the low bits.
        entry = named(m, "entry", Cat(*(hard[j] for j in self._pivots[:low]), cosets.index))
        wrong = pipeline.register("wrong", Cat(hard) ^ times_matrix(entry, self._rows, code.n))
        changes = span(self._rows[:low])
        sums = self._sums(
            m, pipeline, self._summed_positions(), self._levels, changes, wrong, costs
        )
        mask = sum(1 << j for j in self._summed_positions())
        paths = [(sums[change & mask], Const(0, 0)) for change in changes]

        for i, j in enumerate(self._pivots[:low]):
            wait = 1 + self._levels + i
            cost = pipeline.register(f"position{j}_late_cost", costs[j], stages=wait)
            bit = pipeline.register(f"position{j}_late_hard", hard[j], stages=wait + 1)
            pairs, paths = zip(paths[::2], paths[1::2], strict=True), []
            for number, ((kept, kept_flips), (other, other_flips)) in enumerate(pairs):
                flip, metric = choose(m, f"level{i}_path{number}", kept, other, cost, bit)
                flips = Cat(Mux(flip, other_flips, kept_flips), flip) if i else flip
                paths.append(
                    (
                        pipeline.register(f"level{i}_path{number}_metric", metric),
                        pipeline.register(f"level{i}_path{number}_flips", flips),
                    )
                )

        # The cosets come in ascending order, so a later one must be strictly better.
        ((metric, flips),) = paths
        entry = pipeline.register("late_entry", entry, stages=stages)
        best_metric = Signal(len(metric), reset_less=True)
        best = Signal(code.k, reset_less=True)
        with m.If(pipeline.advance & (~entry[low:].any() | (metric < best_metric))):
            m.d.sync += [best_metric.eq(metric), best.eq(entry ^ flips if low else entry)]
        self._give(
            m,
            pipeline.register(
                "done", cosets.running & cosets.loading, stages=stages + 2, flag=True
            ),
            pipeline.register("message", times_matrix(best, self._messages, code.k)),
            pipeline.register("tag", cosets.hold("held_tag", self._tag), stages=stages + 2),
        )
        return m

    def _summed_positions(self) -> list[int]:
        """All but the low bits. The top bits do not vary in a coset, so they are spread evenly."""
        parity = [j for j in range(self._code.n) if j not in self._pivots]
        groups = (parity, self._pivots[self._low :])
        return [
            j for _, j in sorted(((i + 0.5) / len(g), j) for g in groups for i, j in enumerate(g))
        ]

    def _sums(
        self,
        m: Module,
        pipeline: Pipeline,
        positions: Sequence[int],
        level: int,
        changes: Sequence[int],
        wrong: Value,
        costs: Sequence[Value],
    ) -> dict[int, Value]:
        """The metric over ``positions`` for each pattern that the ``changes`` have there."""
        patterns = sorted({change & sum(1 << j for j in positions) for change in changes})
        if len(positions) == 1:
            (j,) = positions
            return {
                pattern: pipeline.register(
                    f"position{j}_change{pattern >> j}",
                    Mux(~wrong[j] if pattern else wrong[j], costs[j], 0),
                    stages=level + 1,
                )
                for pattern in patterns
            }
        middle = (len(positions) + 1) // 2
        halves = (positions[:middle], positions[middle:])
        left, right = (
            self._sums(m, pipeline, half, level - 1, changes, wrong, costs) for half in halves
        )
        mask = sum(1 << j for j in halves[0])
        sums = {}
        for number, pattern in enumerate(patterns):
            name = f"level{level}_from{positions[0]}_sum{number}"
            total: Value = named(m, f"{name}_whole", left[pattern & mask] + right[pattern & ~mask])
            if len(total) > self._cap:
                total = total[: self._cap] | total[self._cap :].any().replicate(self._cap)
            sums[pattern] = pipeline.register(name, total)
        return sums

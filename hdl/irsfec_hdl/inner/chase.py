"""Chase's second algorithm: the twin of :func:`irsfec.reference.chase.chase`."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from irsfec import InnerCode

from ..gf import symbols
from ..streams import Pass, Timed, count_ones, delay, select
from .matrices import check_columns, correctable, radius
from .metrics import magnitude
from .stage import WordStage, times_matrix
from .trapping import Trap
from .weakest import Weakest

_PAGE_BITS = 6


def tried_bits(code: InnerCode, positions: int) -> int:
    """The bits of a pattern that must be tried both ways.

    With an even distance, two words that differ in one bit cannot lead to two codewords. So the
    least reliable bit is flipped only where the word without that flip leads to none.
    """
    return min(positions, code.n) - (code.distance % 2 == 0)


class Trial(wiring.Component):
    """The ``metric`` of one test word: the ``price`` of its flips, and that of its correction.

    A word with no codeword near it has the top bit set. ``planes``, with bit b of every magnitude
    in entry b, come :attr:`Trap.latency` clocks after the ``syndrome``, and the price two more.
    """

    latency = Trap.latency + 3

    def __init__(self, code: InnerCode, bits: int, metric_bits: int) -> None:
        self._code = code
        super().__init__(
            {
                "syndrome": In(max(code.n - code.k, 1)),
                "planes": In(data.ArrayLayout(code.n, bits)),
                "price": In(metric_bits),
                "metric": Out(metric_bits + 1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.trap = trap = Trap(self._code)
        m.d.comb += trap.syndrome.eq(self.syndrome)
        most, width = radius(self._code), len(self.price)
        cost: Value = Const(0, 1)
        for bit, plane in enumerate(self.planes if most else ()):
            ones = trap.errors & plane
            count = ones.any() if most == 1 else count_ones(ones, most.bit_length())
            count = Timed(m, f"bit{bit}_count", count, 1).at(1).shift_left(bit)
            cost = cost | count if most == 1 else cost + count
        total = Timed(m, "correction", Cat(cost, Const(0, width))[:width], 2).at(2) + self.price
        failed = Timed(m, "failed", ~trap.found, 1).at(2)
        m.d.comb += self.metric.eq(Timed(m, "total", Cat(total[:width], failed), 3).at(3))
        return m


class Chase(WordStage):
    """Turns soft bits into the test word that leads to the best codeword, for a hard decoder.

    The patterns are tried side by side, or in ``clocks`` groups that follow each other. A pattern
    is charged for its flips and for its correction, even where they cancel: a lower pattern then
    gives the same codeword at its true cost.
    """

    stalls = False

    def __init__(self, code: InnerCode, soft_bits: int, positions: int, clocks: int) -> None:
        self._code, self._bits, self.pace = code, soft_bits - 1, clocks
        self._positions, tried = min(positions, code.n), tried_bits(code, positions)
        #: The lowest bits of a pattern follow from the others, and the next choose the lane.
        self._implied, self._lane_bits = self._positions - tried, tried - (clocks - 1).bit_length()
        self._weakest = Weakest(code.n, self._bits, self._positions)
        #: The clocks at which the positions are known, the trials start, and the best is chosen.
        self._known = 1 + self._positions * self._weakest.interval
        self._start = self._known + 2 + 3 * self._implied
        self._end = self._start + Trial.latency + self._lane_bits + 1
        self.latency = self._end + clocks
        super().__init__("chase", code.n * soft_bits, code.n)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, end, groups = self._code, self._end, Pass(m, self.pace)
        m.submodules.weakest = weakest = self._weakest
        m.d.comb += self.i.ready.eq(groups.run(Const(1), self.i.valid))
        soft = symbols(self.i.payload.data, self._bits + 1)
        hard = groups.hold("hard", Cat(value[-1] for value in soft))
        planes = Cat(zip(*map(magnitude, soft), strict=True))
        m.d.comb += weakest.planes.eq(groups.hold("planes", planes))
        group = Timed(m, "group", groups.index, 2)

        places, columns, costs = [], [], []
        checks, numbers = max(code.n - code.k, 1), range(code.n)
        for i, (place, cost) in enumerate(zip(weakest.places, weakest.costs, strict=True)):
            clock, name = 2 + (i + 1) * weakest.interval, f"weak{i}"
            number = times_matrix(place, numbers, max(code.n - 1, 1).bit_length())
            column = times_matrix(place, check_columns(code), checks)
            places.append(Timed(m, f"{name}_place", number, clock))
            columns.append(Timed(m, f"{name}_column", column, clock))
            costs.append(Timed(m, f"{name}_cost", cost, clock))
        syndrome = Timed(m, "syndrome", times_matrix(hard, check_columns(code), checks), 2)
        results = self._try(m, syndrome, group, columns, costs)
        pattern = self._best(m, results, group)

        flips = Const(0, code.n)
        for flipped, place in zip(pattern, places, strict=True):
            flips |= Cat(flipped & (place.at(end) == j) for j in numbers)
        tag = groups.hold("tag", self._tag)
        word = Timed(m, "test_word", delay(m, hard, end - 1, Const(1)) ^ flips, end + 1)
        done = Timed(m, "done", groups.running & groups.loading, 2, flag=True)
        self._give(m, done.at(end + 1), word.at(end + 1), delay(m, tag, end, Const(1)))
        return m

    def _try(
        self, m: Module, syndrome: Timed, group: Timed, columns: list[Timed], costs: list[Timed]
    ) -> list[tuple[Value, Value]]:
        """Each lane's metric, with its pattern's implied bit if there is one."""
        code, start, known = self._code, self._start, self._known + 1
        low, high = self._implied, self._implied + self._lane_bits
        most = (self._positions + radius(code)) * ((1 << self._bits) - 1)
        width, priced = most.bit_length(), start + Trap.latency + 2
        planes = Timed(m, "late_planes", self._weakest.late_planes, known)

        # The group's flips come first. Each further position then doubles the lanes.
        base, price = syndrome.at(known), Const(0, 1)
        for i in range(high, self._positions):
            base ^= Mux(group.at(known)[i - high], columns[i].at(known), 0)
            flipped = Mux(group.at(known + i - high)[i - high], costs[i].at(known + i - high), 0)
            price = Timed(m, f"group_price{i}", price + flipped, known + i - high + 1)
            price = price.at(price.clock)
        syndromes, prices, clock = [base], [price], known + self._positions - high
        for i in range(low, high):
            syndromes += [own ^ columns[i].at(known) for own in syndromes]
            prices += [own + costs[i].at(clock) for own in prices]
            clock += 1
            prices = [
                Timed(m, f"lane{lane}_price{i}", own[:width], clock).at(clock)
                for lane, own in enumerate(prices)
            ]

        results = []
        for lane, (own, price) in enumerate(zip(syndromes, prices, strict=True)):
            m.submodules[f"trial_{lane}"] = trial = Trial(code, self._bits, width)
            tested, implied = Timed(m, f"lane{lane}_syndrome", own, known + 1), Const(0, 0)
            if clock < priced - low:
                price = Timed(m, f"lane{lane}_price", price, clock + 1).at(priced - low)
            if low:
                flip = Timed(m, f"lane{lane}_flip", ~self._leads(m, lane, tested), start - 1)
                own = tested.at(start - 1) ^ Mux(flip.at(start - 1), columns[0].at(start - 1), 0)
                tested = Timed(m, f"lane{lane}_tested", own, start)
                price += Mux(flip.at(priced - 1), costs[0].at(priced - 1), 0)
                price = Timed(m, f"lane{lane}_whole_price", price, priced).at(priced)
                implied = flip.at(start + Trial.latency)
            m.d.comb += [
                trial.syndrome.eq(tested.at(start)),
                trial.planes.eq(planes.at(start + Trap.latency)),
                trial.price.eq(price),
            ]
            results.append((trial.metric, implied))
        return results

    def _leads(self, m: Module, lane: int, syndrome: Timed) -> Value:
        """A clock later, whether the syndrome is that of a correctable pattern."""
        index, known = syndrome.at(syndrome.clock), correctable(self._code)
        flags = [Const(value in known) for value in range(1 << len(index))]
        pages = Cat(select(index, page) for page in symbols(flags, 1 << _PAGE_BITS))
        clock = syndrome.clock + 1
        pages = Timed(m, f"lane{lane}_pages", pages, clock).at(clock)
        return select(syndrome.at(clock)[_PAGE_BITS:], list(pages))

    def _best(self, m: Module, results: list[tuple[Value, Value]], group: Timed) -> Value:
        """The best pattern; of equal ones the lowest, and 0 if none leads to a codeword."""
        clock = self._start + Trial.latency
        for level in range(self._lane_bits):
            pairs, results, clock = zip(results[::2], results[1::2], strict=True), [], clock + 1
            for number, ((first, its), (second, others)) in enumerate(pairs):
                name, better = (
                    f"level{level}_pair{number}",
                    Signal(name=f"level{level}_second{number}"),
                )
                m.d.comb += better.eq(second < first)
                pattern = Cat(Mux(better, others, its), better) if len(its) else better
                metric = Timed(m, f"{name}_metric", Mux(better, second, first), clock)
                results.append(
                    (metric.at(clock), Timed(m, f"{name}_pattern", pattern, clock).at(clock))
                )
        ((metric, pattern),) = results
        number = group.at(clock)[: (self.pace - 1).bit_length()]
        best_metric = Signal(len(metric), reset_less=True)
        best = Signal(self._positions, reset_less=True)
        with m.If(~number.any() | (metric < best_metric) if len(number) else 1):
            m.d.sync += [best_metric.eq(metric), best.eq(Mux(metric[-1], 0, Cat(pattern, number)))]
        return best

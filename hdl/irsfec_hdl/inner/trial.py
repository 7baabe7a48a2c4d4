"""What one of Chase's test words costs."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from irsfec import InnerCode

from ..streams import Timed, named
from .matrices import radius
from .trapping import Trap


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
        if most:
            paid = [trap.errors & plane for plane in self.planes]
            paid = [named(m, f"bit{bit}_paid", ones) for bit, ones in enumerate(paid)]
            # Each digit of the planes' counts is itself a number.
            digits = _count(m, [Cat(bits) for bits in zip(*paid, strict=True)], most.bit_length())
            for i, digit in enumerate(digits):
                share = Timed(m, f"digit{i}", digit, 1).at(1).shift_left(i)
                cost = cost + share if i else share
        total = Timed(m, "correction", Cat(cost, Const(0, width))[:width], 2).at(2) + self.price
        failed = Timed(m, "failed", ~trap.found, 1).at(2)
        m.d.comb += self.metric.eq(Timed(m, "total", Cat(total[:width], failed), 3).at(3))
        return m


def _count(m: Module, vectors: list[Value], width: int) -> list[Value]:
    """Bit by bit, how many of the vectors are set, as ``width`` vectors from the lowest digit up.

    It is written in gates, since synthesis would give each of these tiny adders a carry chain.
    """
    count, size = len(vectors), len(vectors[0])
    digits = [Cat(vectors), *[Const(0, count * size)] * (width - 1)]
    while count > 1:
        half, carry, sums = count // 2 * size, Const(0, 1), []
        for i, digit in enumerate(digits):
            a, b = digit[:half], digit[half : 2 * half]
            total = a ^ b ^ carry if i else a ^ b
            carry = (a & b | (a | b) & carry) if i else a & b
            sums.append(named(m, f"of{count}_digit{i}", Cat(total, digit[2 * half :])))
        digits, count = sums, count - count // 2
    return digits

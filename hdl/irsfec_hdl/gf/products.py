"""The operators that multiply two variables."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Value

from irsfec import Field

from .operator import Operator, symbols, xor
from .sharing import LUT_INPUTS


class Scaler(Operator):
    """Multiplies every symbol of a vector by one factor.

    The factor's multiplication matrix is built once, in ``diagonals``: bit j of its symbol t is
    bit j of factor * x^((j + t) mod m). ``turn<t>`` is the vector with each symbol rotated right
    by t bits, and the product is the sum of each turn ANDed with its diagonal. The shifts and
    masks are only wiring, which leaves m^2 AND gates and their sums for each symbol.
    """

    kind = "scale"

    def __init__(self, field: Field, width: int) -> None:
        super().__init__(field, {"factor": field.m, "vector": width}, width)

    def _value(self) -> Value:
        m, vector = self._m, self.i_vector
        maps = [
            [sum(self._field.exp(i + (j + t) % m) & 1 << j for j in range(m)) for i in range(m)]
            for t in range(m)
        ]
        parts = [
            self._named(f"factor_turn{t}", self._rotate(self.i_factor, t)).replicate(m)
            & Const(mask, m * m)
            for t, mask in self._masks(maps).items()
        ]
        diagonals = self._named("diagonals", xor(parts))
        terms = [
            self._named(f"turn{t}", self._rotate(vector, t)) & diagonal.replicate(len(vector) // m)
            for t, diagonal in enumerate(symbols(diagonals, m))
        ]
        return xor(terms)


class DotProduct(Operator):
    """The sum of the products of two vectors' symbols, not yet reduced to a symbol.

    ``turn<t>`` is b ANDed with a, each of whose symbols is rotated right by t bits. Its symbols
    are added up by halves, level by level, to ``turn<t>_total``. Bit j of that belongs to the
    power x^(j + (j + t) mod m). Each bit of the result is the sum of at most four bits of one
    power, the lowest powers first.
    """

    kind = "dot"

    def __init__(self, field: Field, width: int) -> None:
        m = field.m
        by_degree: list[list[tuple[int, int]]] = [[] for _ in range(2 * m - 1)]
        for turn in range(m):
            for j in range(m):
                by_degree[j + (j + turn) % m].append((turn, j))
        self._groups = [
            (degree, bits[i : i + LUT_INPUTS])
            for degree, bits in enumerate(by_degree)
            for i in range(0, len(bits), LUT_INPUTS)
        ]
        #: The element that each bit of the result stands for.
        self.basis = [field.exp(degree) for degree, _ in self._groups]
        super().__init__(field, {"a": width, "b": width}, len(self._groups))

    def _value(self) -> Value:
        totals = []
        for t in range(self._m):
            products = self._named(f"turn{t}", self._rotate(self.i_a, t) & self.i_b)
            totals.append(self._named(f"turn{t}_total", self._sum(f"turn{t}_", products)))
        return Cat(Cat(totals[turn][j] for turn, j in bits).xor() for _, bits in self._groups)

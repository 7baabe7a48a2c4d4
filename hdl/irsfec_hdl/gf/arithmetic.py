"""Combinational GF(2^m) arithmetic on vectors of symbols, with symbol i at ``[i*m +: m]``."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from amaranth.hdl import Cat, Module, Value

from irsfec import Field

from .linear import ConstantMultiplier, LinearMap, Matrix, Sum
from .operator import Maps, Operator
from .products import DotProduct, Scaler
from .sharing import share_sums

#: The entries of a matrix whose outputs share sums. A smaller one gains too little, and a larger
#: one would simulate too slowly.
_SHARING = range(1 << 10, 1 << 16)


class Arithmetic:
    """Builds operators of one field into a module, each as a submodule."""

    def __init__(self, module: Module, field: Field) -> None:
        self.module, self.field, self._m = module, field, field.m

    def linear(self, vector: Value, maps: Maps) -> Value:
        """Apply a GF(2)-linear map to each symbol: ``maps[s][i]`` is the image of its bit i."""
        return self._apply(LinearMap(self.field, len(vector), maps), vector=vector)

    def matrix(self, vector: Value, images: Sequence[int], width: int) -> Value:
        """Any GF(2)-linear map to ``width`` bits: ``images[i]`` is the image of bit i."""
        if len(images) * width in _SHARING:
            members, images = share_sums(images, width)
            if count := len(images) - len(vector):
                sums = self._apply(Matrix(self.field, len(vector), members, count), vector=vector)
                vector = Cat(vector, sums)
        return self._apply(Matrix(self.field, len(vector), images, width), vector=vector)

    def weighted_sums(
        self, vector: Value, weights: Sequence[Sequence[int]], basis: Sequence[int] = ()
    ) -> Value:
        """Symbol j is the sum of ``weights[s][j]`` times the vector's symbol s.

        :param basis: the element that each bit of the vector's symbols stands for, if not x^i.
        """
        m, mul = self._m, self.field.mul
        images = [
            sum(mul(weight, element) << j * m for j, weight in enumerate(row))
            for row in weights
            for element in basis or [1 << i for i in range(m)]
        ]
        return self.matrix(vector, images, len(weights[0]) * m)

    def constant_multiply(
        self, vector: Value, constants: Sequence[int], addend: Value | None = None
    ) -> Value:
        """Multiply each symbol by its own non-zero constant, and add ``addend``."""
        more = {} if addend is None else {"addend": addend}
        operator = ConstantMultiplier(self.field, constants, bool(more))
        return self._apply(operator, vector=vector, **more)

    def scale(self, factor: Value, vector: Value) -> Value:
        """Multiply every symbol by ``factor``. With one symbol, this is the general multiplier."""
        return self._apply(Scaler(self.field, len(vector)), factor=factor, vector=vector)

    def dot(self, a: Value, b: Value, cut: Callable[[Value], Value] = lambda sums: sums) -> Value:
        """The sum of the products a[i] * b[i], reduced modulo the field's polynomial only once.

        ``cut`` may put a register where few bits are left and two levels of LUTs remain.
        """
        products = DotProduct(self.field, len(a))
        return self.matrix(cut(self._apply(products, a=a, b=b)), products.basis, self._m)

    def sum(self, vector: Value) -> Value:
        """The sum of the vector's symbols, as a balanced tree."""
        if len(vector) <= self._m:
            return vector
        return self._apply(Sum(self.field, len(vector)), vector=vector)

    def _apply(self, operator: Operator, **inputs: Value) -> Value:
        self.module.submodules += operator
        self.module.d.comb += [getattr(operator, f"i_{name}").eq(x) for name, x in inputs.items()]
        return operator.o

"""The operators that are linear over GF(2), and so are made of XOR gates alone."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Value

from irsfec import Field

from .operator import Maps, Operator, xor
from .sharing import share_terms


class LinearMap(Operator):
    """Applies its own GF(2)-linear map to each symbol of a vector.

    ``turn<t>`` is the vector with each symbol rotated right by t bits, and masked to the bits that
    the maps add in from that distance. The shifts and masks are only wiring.
    """

    kind = "linear"

    def __init__(self, field: Field, width: int, maps: Maps) -> None:
        self._maps = tuple(map(tuple, maps))
        super().__init__(field, {"vector": width}, width, self._maps)

    def _value(self) -> Value:
        return self._linear("", self.i_vector, self._maps)


class Matrix(Operator):
    """Multiplies a vector of bits by a constant matrix over GF(2).

    Each bit of the result is the parity of the bits that its row's mask selects.
    """

    kind = "matrix"

    def __init__(self, field: Field, bits: int, images: Sequence[int], width: int) -> None:
        self._images = tuple(images)
        super().__init__(field, {"vector": bits}, width, self._images)
        self.title = f"matrix_{bits}to{width}"

    def _value(self) -> Value:
        vector, width = self.i_vector, len(self.o)
        bits = zip(*(f"{image:0{width}b}" for image in reversed(self._images)), strict=True)
        masks = [Const(int("".join(column), 2), len(vector)) for column in bits]
        return Cat((vector & mask).xor() for mask in reversed(masks))


class ConstantMultiplier(Operator):
    """Multiplies each symbol of a vector by its own constant, and adds the addend if it has one.

    A product's bit is a sum of its symbol's bits, taken either directly or through ``shared``
    sums that let it fit one 4-input LUT. Each ``*_turn<t>`` is a vector with every symbol rotated
    right by t bits, and masked to the bits that are added in from that distance. The shifts and
    masks are only wiring.
    """

    kind = "constant_multiply"

    def __init__(self, field: Field, constants: Sequence[int], adds: bool) -> None:
        self._constants, self._adds = tuple(constants), adds
        width = len(constants) * field.m
        inputs = dict.fromkeys(("vector", "addend")[: 1 + adds], width)
        super().__init__(field, inputs, width, self._constants)
        listed = ", ".join(f"{constant:#x}" for constant in constants)
        self.particulars += f" From symbol 0 up, the constants are {listed}."

    def _value(self) -> Value:
        splits = [
            share_terms(tuple(self._field.mul(c, 1 << i) for i in range(self._m)), self._adds)
            for c in self._constants
        ]
        to_terms, direct, from_terms = zip(*splits, strict=True)
        parts = [self._named("direct", self._linear("direct_", self.i_vector, direct))]
        if self._adds:
            parts.append(self.i_addend)
        if any(map(any, to_terms)):
            shared = self._named("shared", self._linear("shared_", self.i_vector, to_terms))
            parts.append(self._named("indirect", self._linear("indirect_", shared, from_terms)))
        return xor(parts)


class Sum(Operator):
    """Adds up the symbols of a vector.

    Each level of the tree adds the two halves of the one before. An odd symbol waits for the next.
    """

    kind = "sum"

    def __init__(self, field: Field, width: int) -> None:
        super().__init__(field, {"vector": width}, field.m)

    def _value(self) -> Value:
        return self._sum("", self.i_vector)

"""What the field's operators share. Each is a combinational module on vectors of symbols.

An operator works on a whole vector through shifts and constant masks. Synthesis folds those into
plain wiring, while a simulator evaluates a few wide operations in place of thousands of gates.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from irsfec import Field

#: A GF(2)-linear map for each symbol: entry [s][i] is the image of bit i of symbol s.
Maps = Sequence[Sequence[int]]


def symbols(vector: Value, m: int) -> list[Value]:
    """The vector's symbols."""
    return [vector[low : low + m] for low in range(0, len(vector), m)]


class Operator(wiring.Component):
    """A function of the inputs ``i_*``, whose value is ``o``. In Verilog it is one ``function``.

    :param inputs: each input's width.
    :param settings: whatever else the logic depends on.
    """

    #: Names its instances and its function.
    kind: str

    def __init__(
        self, field: Field, inputs: dict[str, int], width: int, settings: Hashable = None
    ) -> None:
        self._field, self._m = field, field.m
        #: Operators with one key have the same logic.
        self.key = self.kind, field.poly, *inputs.values(), width, settings
        #: Names its module, by the symbols in its widest input.
        self.title = f"{self.kind}_x{-(-max(inputs.values()) // field.m)}"
        #: What the comment on its module says after the docstring.
        self.particulars = (
            f"The field is GF(2^{field.m}) with polynomial {field.poly:#x}. "
            f"Symbol s of a vector is [{field.m}*s +: {field.m}]."
        )
        super().__init__({**{f"i_{name}": In(n) for name, n in inputs.items()}, "o": Out(width)})

    def elaborate(self, platform: object) -> Module:
        self._module = m = Module()
        m.d.comb += self.o.eq(self._value())
        return m

    def _value(self) -> Value:
        raise NotImplementedError

    def _named(self, name: str, value: Value) -> Signal:
        wire = Signal(len(value), name=name)
        self._module.d.comb += wire.eq(value)
        return wire

    def _linear(self, name: str, vector: Value, maps: Maps) -> Value:
        """Apply its own map to each symbol, as a sum of masked rotations."""
        terms = [
            self._named(f"{name}turn{turn}", self._rotate(vector, turn, mask))
            for turn, mask in self._masks(maps).items()
        ]
        return xor(terms) if terms else Const(0, len(vector))

    def _masks(self, maps: Maps) -> dict[int, int]:
        """For each rotation that the maps need, the bits of it that they add in."""
        m = self._m
        masks = {
            turn: sum(
                (images[(bit + turn) % m] >> bit & 1) << (s * m + bit)
                for s, images in enumerate(maps)
                for bit in range(m)
            )
            for turn in range(m)
        }
        return {turn: mask for turn, mask in masks.items() if mask}

    def _rotate(self, vector: Value, turn: int, mask: int = -1) -> Value:
        """Bit j of each symbol becomes its bit (j + turn) mod m, or 0 where ``mask`` is 0."""
        m, width = self._m, len(vector)
        everything = (1 << width) - 1
        if width == m or not turn:
            rotated = vector.rotate_right(turn)
            return rotated & Const(mask, width) if ~mask & everything else rotated
        unwrapped = sum((1 << m - turn) - 1 << low for low in range(0, width, m))
        shifted = {
            mask & unwrapped: Cat(vector[turn:], Const(0, turn)),
            mask & everything & ~unwrapped: Cat(Const(0, m - turn), vector[: width - m + turn]),
        }
        first, *second = (value & Const(bits, width) for bits, value in shifted.items() if bits)
        return first | second[0] if second else first

    def _sum(self, name: str, vector: Value) -> Value:
        """The sum of the vector's symbols, as a balanced tree: each level adds the two halves."""
        level = 0
        while half := len(vector) // self._m // 2 * self._m:
            sums, level = vector[:half] ^ vector[half : 2 * half], level + 1
            if len(vector) == 2 * self._m:
                return sums
            vector = Cat(self._named(f"{name}level{level}", sums), vector[2 * half :])
        return vector


def xor(terms: Sequence[Value]) -> Value:
    """The terms' sum, as a balanced tree."""
    if len(terms) == 1:
        return terms[0]
    half = 1 << (len(terms) - 1).bit_length() - 1
    return xor(terms[:half]) ^ xor(terms[half:])

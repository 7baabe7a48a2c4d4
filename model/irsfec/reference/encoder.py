"""Systematic encoding, by division by the generator polynomial."""

from __future__ import annotations

from collections.abc import Sequence

from ..description import Description, root_power
from . import polynomial
from .lookup import conversions


def generator_polynomial(code: Description, row: int) -> list[int]:
    """The row's g(x) in wire order: the leading 1 first, the constant term last."""
    roots = (root_power(code, code.first_root[row] + i) for i in range(code.parity[row]))
    return polynomial.from_locators(code.field, roots)


def encode(code: Description, message: Sequence[Sequence[int]]) -> list[list[int]]:
    """Encode one frame: each row is its message, then x^(n-k) message(x) mod g(x)."""
    to_field, to_wire = conversions(code)
    frame = []
    for row, k in enumerate(code.k):
        taps = generator_polynomial(code, row)[1:]
        remainder = [0] * len(taps)
        for symbol in message[row][:k]:
            feedback = to_field(symbol) ^ remainder[0]
            remainder = polynomial.add(remainder[1:], polynomial.scale(code.field, feedback, taps))
        frame.append([*message[row][:k], *map(to_wire, remainder)])
    return frame

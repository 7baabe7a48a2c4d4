"""Path metrics for the soft decoders.

A codeword's metric is the sum of |y| over the positions where it differs from the hard decisions.
The most likely codeword has the smallest, and that is never over the covering radius times the
largest |y|. Metrics may therefore saturate just above that bound without changing any result.
"""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux, Value

from irsfec import InnerCode

from ..streams import named, select
from .matrices import coset_leaders

#: Up to this many checks the covering radius is found, and past it bounded by n - k.
_ENUMERATED_CHECKS = 12


def metric_bits(code: InnerCode, soft_bits: int) -> int:
    """A width whose all-ones value is more than any best codeword's metric."""
    radius = code.n - code.k
    if radius <= _ENUMERATED_CHECKS:
        radius = max(leader.bit_count() for leader in coset_leaders(code))
    return (radius * ((1 << soft_bits - 1) - 1) + 1).bit_length()


def magnitude(soft: Value) -> Value:
    """|y| of a two's complement input, with the most negative value saturated."""
    half = 1 << len(soft) - 1
    values = [*range(half), *(min(half - i, half - 1) for i in range(half))]
    return select(soft, [Const(value, len(soft) - 1) for value in values])


def choose(
    m: Module, name: str, kept: Value, other: Value, cost: Value, hard: Value
) -> tuple[Value, Value]:
    """Add, compare, select: whether to flip a bit at this ``cost``, and the metric that results.

    ``kept`` is the best metric with the hard decision, and ``other`` the best before a flip. A tie
    goes to whichever makes the code bit 0. Taking the positions in ascending order, that picks the
    smallest codeword as a number, as the model does.
    """
    flipped = named(m, f"{name}_flipped", other + cost)
    flip = named(m, f"{name}_flip", Cat(~hard, flipped) < Cat(1, kept))
    return flip, Mux(flip, flipped[: len(kept)], kept)

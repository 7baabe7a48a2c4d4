"""The field's arithmetic, remembered: the reference path repeats it for every symbol."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, lru_cache, partial

from ..description import Description, wire_bases
from ..field import Field, linear_map


@lru_cache(maxsize=8)
def logarithms(field: Field) -> tuple[list[int], list[int]]:
    """Tables for which ``exp[log[a] + log[b]]`` is the product of a and b, even if one is 0."""
    zero = 2 * field.order  # more than any sum of two true logarithms
    log = [zero, *map(field.log, range(1, field.order + 1))]
    return log, [*field.powers, *field.powers] + [0] * (zero + 1)


@lru_cache(maxsize=8)
def conversions(code: Description) -> tuple[Callable[[int], int], Callable[[int], int]]:
    """The functions from a wire symbol to its field element, and back."""
    to_field, to_wire = wire_bases(code)
    return cache(partial(linear_map, to_field)), cache(partial(linear_map, to_wire))

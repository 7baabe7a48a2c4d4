"""A code's field arithmetic as look-up tables."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ..description import Description, wire_bases
from .kernel import Array

#: How many codes keep their tables between calls.
CACHED_CODES = 24


class Tables:
    """``exp[log[a] + log[b]]`` is the product of any two elements, with no test for zero.

    The logarithm of zero is 2 (q - 1), and ``exp`` is zero from that index on. Both tables are
    unsigned, which spares the kernels Numba's test for a negative index.
    """

    def __init__(self, code: Description) -> None:
        self.order = order = code.field.order
        powers = np.array(code.field.powers, np.uint16)
        self.exp = np.concatenate([powers, powers, np.zeros(2 * order + 1, np.uint16)])
        self.log = np.full(order + 1, 2 * order, np.uint32)
        self.log[powers] = np.arange(order)
        #: For each column, the logarithm of its locator X = beta^(n-1-column).
        self.columns = np.arange(code.n - 1, -1, -1) * (code.root_step % order) % order
        self.to_field, self.to_wire = (
            span(np.array(basis, code.dtype)) for basis in wire_bases(code)
        )

    def multiply(self, a: Array, b: Array) -> Array:
        """The products of two arrays of elements, broadcast against each other."""
        return self.exp[self.log[a] + self.log[b]]


@lru_cache(maxsize=CACHED_CODES)
def tables_of(code: Description) -> Tables:
    """The code's tables, built once."""
    return Tables(code)


def span(basis: Array) -> Array:
    """Every sum of the entries along axis 0: entry v holds those that the bits of v select."""
    sums = np.zeros_like(basis[:1])
    for vector in basis:
        sums = np.concatenate([sums, sums ^ vector])
    return sums

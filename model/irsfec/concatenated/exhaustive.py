"""Exact decoding of an inner code with few codewords and many syndromes: try each codeword."""

from __future__ import annotations

import numpy as np

from ..batch.kernel import Array, kernel
from . import binary, chase
from .linear import LinearCode


class Decoder:
    """Its methods take ``(words, n)`` and return as many bits."""

    def __init__(self, code: LinearCode) -> None:
        words = binary.span(binary.to_rows(code.generator))
        self._codewords = _pack(binary.to_matrix(words, code.n))

    def soft(self, values: Array) -> Array:
        """The smallest sum of c_j y_j, which is the most likely codeword."""
        return self._best(values, np.zeros(values.shape, np.uint8))

    def hard(self, bits: Array) -> Array:
        """The nearest codeword. Ties go by the error pattern, as they do in a table of leaders."""
        return self._best(1.0 - 2.0 * bits, bits)

    def best_test(self, values: Array, positions: int, radius: int) -> Array:
        """Chase's test words that lead to the best codewords."""
        return chase.by_decoder(self.hard, radius, values, positions)

    def _best(self, values: Array, origins: Array) -> Array:
        chosen = np.empty(len(values), np.int64)
        _choose(self._codewords, values, _pack(origins), chosen)
        words = self._codewords[chosen]
        return np.unpackbits(words, axis=1, count=values.shape[1], bitorder="little")


def _pack(bits: Array) -> Array:
    return np.packbits(bits, axis=1, bitorder="little")


@kernel
def _choose(codewords: Array, values: Array, origins: Array, chosen: Array) -> None:
    """The index of each word's cheapest codeword; of equals, the least after adding the origin."""
    size = codewords.shape[1]
    costs = np.zeros((size, 256))  # of each value of each byte of a codeword
    for word in range(len(values)):
        for j in range(values.shape[1]):
            bit = 1 << j % 8
            for lower in range(bit):
                costs[j // 8, bit + lower] = costs[j // 8, lower] + values[word, j]
        best, least = 0, np.inf
        for index in range(len(codewords)):
            cost = 0.0
            for byte in range(size):
                cost += costs[byte, codewords[index, byte]]
            if cost == least:
                top = size - 1
                while codewords[index, top] == codewords[best, top]:
                    top -= 1
                origin = origins[word, top]
                if codewords[index, top] ^ origin < codewords[best, top] ^ origin:
                    best = index
            elif cost < least:
                best, least = index, cost
        chosen[word] = best

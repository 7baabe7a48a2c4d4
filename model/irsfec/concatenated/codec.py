"""An inner code's encoder and decoders on many words. Callers pass arrays that are checked."""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np

from ..batch.kernel import Array, kernel, plain
from ..batch.tables import CACHED_CODES
from . import binary, exhaustive, search
from .linear import MAX_ENUMERATED, LinearCode


class Codec:
    """The constants of one inner code. It holds no state, so threads can share it."""

    def __init__(self, code: LinearCode) -> None:
        self._code = code
        self._generator = _Product(code.generator)
        self._right_inverse = _Product(code.right_inverse)

    @cached_property
    def _decoder(self) -> search.Decoder | exhaustive.Decoder:
        few_syndromes = self._code.n - self._code.k <= MAX_ENUMERATED
        return (search.Decoder if few_syndromes else exhaustive.Decoder)(self._code)

    def encode(self, messages: Array) -> Array:
        """From ``(..., k)`` bits to ``(..., n)``."""
        return self._generator(messages)

    def decode_soft(self, values: Array, positions: int | None = None) -> Array:
        """From ``(..., n)`` values to ``(..., k)`` bits: exactly, or by Chase's test positions."""
        code, rows = self._code, plain(values, np.float64).reshape(-1, self._code.n)
        if positions:
            tested = self._decoder.best_test(rows, min(positions, code.n), (code.distance - 1) // 2)
            words = self._decoder.hard(tested)
        else:
            words = self._decoder.soft(rows)
        return self._right_inverse(words.reshape(values.shape))

    def decode_hard(self, bits: Array) -> Array:
        """From ``(..., n)`` bits to ``(..., k)``."""
        words = self._decoder.hard(plain(bits, np.uint8).reshape(-1, self._code.n))
        return self._right_inverse(words.reshape(bits.shape))


codec_of = lru_cache(maxsize=CACHED_CODES)(Codec)


class _Product:
    """Multiplies vectors of bits by one matrix over GF(2), 64 of its columns at a time."""

    def __init__(self, matrix: Array) -> None:
        self._height, self._width = matrix.shape
        slices = (matrix[:, start : start + 64] for start in range(0, self._width, 64))
        self._slices = np.array([binary.to_rows(part) for part in slices], np.uint64)

    def __call__(self, bits: Array) -> Array:
        vectors = plain(bits, np.uint8).reshape(-1, self._height)
        products = np.empty((len(vectors), self._width), np.uint8)
        _multiply(self._slices, vectors, products)
        return products.reshape(*bits.shape[:-1], self._width)


@kernel
def _multiply(slices: Array, vectors: Array, products: Array) -> None:
    for part in range(len(slices)):
        count = min(64, products.shape[1] - 64 * part)
        for word in range(len(vectors)):
            total = np.uint64(0)
            for i in range(vectors.shape[1]):
                total ^= slices[part, i] & (np.uint64(0) - vectors[word, i])
            for j in range(count):
                products[word, np.uint32(64 * part + j)] = total >> np.uint64(j) & np.uint64(1)

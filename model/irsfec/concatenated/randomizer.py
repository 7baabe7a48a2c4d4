"""The randomiser of equations (33) and (34): an invertible matrix for each column."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..batch.kernel import Array, kernel, plain
from ..batch.tables import CACHED_CODES, tables_of
from ..code import IRSCode
from ..common import checks
from ..common.draws import Draws


class Randomizer:
    """Column j of every frame is multiplied by ``matrices[j]``, and later by ``inverses[j]``.

    Both have the shape ``(n, depth, depth)``. Wire symbols are multiplied as they are, in the
    polynomial basis, also where the code has the dual one: errors come out uniform either way.

    Matrix j is filled row by row with ``bits(m)`` of ``Draws("randomizer", seed, j)``, and filled
    again from the same stream for as long as it is singular.
    """

    def __init__(self, code: IRSCode, seed: int) -> None:
        self._code, self._tables = code, tables_of(code)
        self.matrices = np.empty((code.n, code.depth, code.depth), code.dtype)
        self.inverses = np.empty_like(self.matrices)
        for column, (matrix, inverse) in enumerate(zip(self.matrices, self.inverses, strict=True)):
            draws, invertible = Draws("randomizer", seed, column), False
            while not invertible:
                matrix.flat = [draws.bits(code.m) for _ in range(matrix.size)]
                invertible = _invert(
                    self._tables.log, self._tables.exp, self._tables.order, matrix, inverse
                )
        self.matrices.flags.writeable = self.inverses.flags.writeable = False

    def apply(self, word: ArrayLike) -> NDArray[np.unsignedinteger]:
        """Randomise frames of shape ``(..., depth, n)``."""
        return self._multiply(self.matrices, word)

    def undo(self, word: ArrayLike) -> NDArray[np.unsignedinteger]:
        """The inverse of :meth:`apply`."""
        return self._multiply(self.inverses, word)

    def _multiply(self, matrices: Array, word: ArrayLike) -> NDArray[np.unsignedinteger]:
        code, log = self._code, self._tables.log
        array = checks.symbols("word", word, code.m, (code.depth, code.n))
        frames = plain(array, code.dtype).reshape(-1, code.depth, code.n)
        products = np.zeros_like(frames)
        factors = plain(log[matrices].transpose(1, 2, 0), log.dtype)
        _accumulate(log, self._tables.exp, factors, frames, products)
        return products.reshape(array.shape)


randomizer_of = lru_cache(maxsize=CACHED_CODES)(Randomizer)


@kernel
def _invert(log: Array, exp: Array, order: int, matrix: Array, inverse: Array) -> bool:
    """Gauss-Jordan elimination into ``inverse``. False if the matrix is singular."""
    size = len(matrix)
    work = np.zeros((size, 2 * size), matrix.dtype)
    for row in range(size):
        for j in range(size):
            work[row, j] = matrix[row, j]
        work[row, size + row] = 1
    for pivot in range(size):
        found = pivot
        while work[found, pivot] == 0:
            found += 1
            if found == size:
                return False
        scale = (order - log[work[found, pivot]]) % order
        for j in range(2 * size):
            scaled = exp[log[work[found, j]] + scale]
            work[found, j] = work[pivot, j]
            work[pivot, j] = scaled
        for row in range(size):
            if row != pivot:
                factor = log[work[row, pivot]]
                for j in range(2 * size):
                    work[row, j] ^= exp[factor + log[work[pivot, j]]]
    for row in range(size):
        for j in range(size):
            inverse[row, j] = work[row, size + j]
    return True


@kernel
def _accumulate(log: Array, exp: Array, factors: Array, frames: Array, products: Array) -> None:
    """Add the products to ``products``. ``factors[r, s, j]`` is the logarithm of M_j[r, s]."""
    count, depth, n = frames.shape
    for frame in range(count):
        for r in range(depth):
            for s in range(depth):
                for j in range(n):
                    products[frame, r, j] ^= exp[factors[r, s, j] + log[frames[frame, s, j]]]

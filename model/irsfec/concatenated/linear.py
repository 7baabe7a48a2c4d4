"""The frozen description of a binary linear inner code, B in section VII-A."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import arrays, binary

MAX_LENGTH = 256
#: Exact decoding may visit every syndrome or every codeword, so k or n - k is at most this.
MAX_ENUMERATED = 16


@dataclasses.dataclass(frozen=True, init=False, repr=False)
class LinearCode:
    """The generator of an :class:`irsfec.InnerCode` and what follows from it, with no coding."""

    n: int
    k: int
    _rows: tuple[int, ...]

    def __init__(self, *, generator: ArrayLike | Sequence[str]) -> None:
        matrix = _matrix(generator)
        k, n = matrix.shape
        if n > MAX_LENGTH:
            raise ValueError(f"the inner code has n = {n}, but the limit is {MAX_LENGTH}")
        if k > n:
            raise ValueError(f"generator must have k rows of n >= k bits, not {k} rows of {n}")
        if min(k, n - k) > MAX_ENUMERATED:
            raise ValueError(
                f"the inner code has k = {k} and n - k = {n - k}, "
                f"but exact decoding needs one of them to be at most {MAX_ENUMERATED}"
            )
        rows = binary.to_rows(matrix)
        binary.echelon(rows)  # refuses dependent rows
        vars(self).update(n=n, k=k, _rows=rows)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(generator={generator_strings(self)})"

    @property
    def generator(self) -> NDArray[np.uint8]:
        """G, of shape ``(k, n)``."""
        return binary.to_matrix(self._rows, self.n)

    @property
    def parity_check(self) -> NDArray[np.uint8]:
        """H, of shape ``(n - k, n)``. For ``G = [I | P]`` it is ``[P^T | I]``."""
        return binary.to_matrix(binary.null_space(self._rows, self.n), self.n)

    @property
    def right_inverse(self) -> NDArray[np.uint8]:
        """The ``(n, k)`` matrix that takes a codeword back to its message."""
        origins = {pivot: origin for pivot, (_, origin) in binary.echelon(self._rows).items()}
        return binary.to_matrix([origins.get(j, 0) for j in range(self.n)], self.k)

    @cached_property
    def weight_distribution(self) -> tuple[int, ...]:
        """The number of codewords of each weight from 0 to n."""
        return binary.weight_distribution(self._rows, self.n)

    @property
    def distance(self) -> int:
        """The minimum distance, d."""
        return next(w for w, count in enumerate(self.weight_distribution) if w and count)


def generator_strings(code: LinearCode) -> list[str]:
    """The generator's rows as text, code bit 0 first."""
    return ["".join(map(str, row)) for row in code.generator.tolist()]


def _matrix(generator: Any) -> NDArray[np.uint8]:
    if isinstance(generator, str):
        generator = [line for line in generator.splitlines() if line.strip()]
    if isinstance(generator, np.ndarray):
        generator = generator.tolist()
    if not isinstance(generator, Sequence) or not generator:
        raise ValueError("generator must be a list of rows, each of 0 and 1")
    rows = [_row(f"generator[{i}]", row) for i, row in enumerate(generator)]
    for i, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise ValueError(f"generator[{i}] has {len(row)} bits, but row 0 has {len(rows[0])}")
    return np.array(rows)


def _row(name: str, row: Any) -> NDArray[np.uint8]:
    if isinstance(row, str):
        digits = re.sub(r"[\s_,|]", "", row)
        if stray := re.search("[^01]", digits):
            raise ValueError(f"{name} must hold only 0 and 1, not {stray[0]!r}")
        row = [int(digit) for digit in digits]
    if not isinstance(row, Sequence | np.ndarray) or (bits := arrays.bits(name, row)).ndim != 1:
        raise ValueError(f"{name} must be a list of 0 and 1, or a string of them in quotes")
    return bits

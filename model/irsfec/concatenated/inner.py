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
from .quantizer import InnerDecoder, chase_positions, saturate, soft_width

MAX_LENGTH = 256
#: Exact decoding may visit every syndrome or every codeword, so k or n - k is at most this.
MAX_ENUMERATED = 16


@dataclasses.dataclass(frozen=True, init=False, repr=False)
class InnerCode:
    """The binary code whose words are ``message @ generator``. Code bit 0 is sent first.

    :param generator: k independent rows of n bits, each a sequence of 0 and 1 or a string of them.

    >>> hamming = InnerCode(generator=["1000110", "0100101", "0010011", "0001111"])
    >>> hamming.n, hamming.k, hamming.distance, hamming.weight_distribution
    (7, 4, 3, (1, 0, 0, 7, 7, 0, 0, 1))
    """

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
        return f"InnerCode(generator={generator_strings(self)})"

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

    def encode(self, message: ArrayLike) -> NDArray[np.uint8]:
        """From ``(..., k)`` bits to ``(..., n)``."""
        from .codec import codec_of

        return codec_of(self).encode(arrays.bits("message", message, (self.k,)))

    def decode(
        self,
        received: ArrayLike,
        inner: InnerDecoder = "ml",
        soft_bits: int | None = None,
        positions: int | None = None,
    ) -> NDArray[np.uint8]:
        """From ``(..., n)`` received values to the ``(..., k)`` bits of the best message.

        :param inner: ``ml`` takes real values, positive for bit 0, and gives the most likely
            codeword (26). ``fixed`` does the same on integers of ``soft_bits`` bits, of which the
            most negative saturates. Of equally good codewords both take the one with the smallest
            sum of c_j 2^j. ``hard`` takes bits, and removes the lightest error pattern with their
            syndrome; of equally light ones, that with the smallest sum of e_j 2^j.
            ``chase`` takes what ``fixed`` does, or with no ``soft_bits`` also real values. It tries
            both ways of the ``positions`` least reliable bits, 4 by default:
            see :func:`irsfec.reference.chase.chase`.
        """
        from .codec import codec_of

        width, tested = soft_width(inner, soft_bits), chase_positions(inner, positions)
        words = arrays.shaped("received", received, (self.n,))
        if inner == "hard":
            return codec_of(self).decode_hard(arrays.bits("received", words))
        if tested and soft_bits is None and words.dtype.kind == "f":
            width = None
        values = saturate("received", words, width) if width else arrays.reals("received", words)
        return codec_of(self).decode_soft(values, tested)


def generator_strings(code: InnerCode) -> list[str]:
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

"""Linear algebra over GF(2). A row is an integer whose bit j is its entry in column j."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


def to_rows(matrix: NDArray[np.uint8]) -> tuple[int, ...]:
    """A matrix of 0 and 1 as one integer for each row."""
    packed = np.packbits(matrix, axis=1, bitorder="little")
    return tuple(int.from_bytes(row.tobytes(), "little") for row in packed)


def to_matrix(rows: Sequence[int], width: int) -> NDArray[np.uint8]:
    """The inverse of :func:`to_rows`, read-only."""
    size = -(-width // 8)
    packed = np.frombuffer(b"".join(row.to_bytes(size, "little") for row in rows), np.uint8)
    matrix = np.unpackbits(packed.reshape(len(rows), size), axis=1, count=width, bitorder="little")
    matrix.flags.writeable = False
    return matrix


def echelon(rows: Sequence[int]) -> dict[int, tuple[int, int]]:
    """The reduced row echelon form, with its pivots as far left as they go.

    Maps each pivot column to its row, and to the set of given rows, as bits, whose sum that is.
    """
    reduced: dict[int, tuple[int, int]] = {}
    for index, row in enumerate(rows):
        origin = 1 << index
        for column, (other, other_origin) in reduced.items():
            if row >> column & 1:
                row, origin = row ^ other, origin ^ other_origin
        if not row:
            raise ValueError(f"generator row {index} is 0, or a sum of the rows before it")
        pivot = (row & -row).bit_length() - 1
        for column, (other, other_origin) in reduced.items():
            if other >> pivot & 1:
                reduced[column] = other ^ row, other_origin ^ origin
        reduced[pivot] = row, origin
    return reduced


def null_space(rows: Sequence[int], width: int) -> list[int]:
    """A basis of the vectors orthogonal to the rows. For ``[I | P]`` it is ``[P^T | I]``."""
    reduced = echelon(rows)
    return [
        1 << free | sum((row >> free & 1) << pivot for pivot, (row, _) in reduced.items())
        for free in range(width)
        if free not in reduced
    ]


def span(rows: Sequence[int]) -> list[int]:
    """Every sum of the rows."""
    words = [0]
    for row in rows:
        words += [word ^ row for word in words]
    return words


def weight_distribution(rows: Sequence[int], width: int) -> tuple[int, ...]:
    """A_0 to A_n of the span of these independent rows, by way of its dual if that is smaller."""
    if 2 * len(rows) <= width:
        counts = Counter(map(int.bit_count, span(rows)))
        return tuple(counts[weight] for weight in range(width + 1))
    dual = null_space(rows, width)
    totals = [0] * (width + 1)
    # MacWilliams: A_w = sum of B_x K_w(x) / |dual|, with the Krawtchouk values by their recurrence.
    for x, count in Counter(map(int.bit_count, span(dual))).items():
        before, value = 0, 1
        for w in range(width + 1):
            totals[w] += count * value
            before, value = value, ((width - 2 * x) * value - (width - w + 1) * before) // (w + 1)
    return tuple(total >> len(dual) for total in totals)

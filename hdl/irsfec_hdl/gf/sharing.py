"""Shared terms that let each bit of a constant multiplier fit one 4-input LUT.

Logic synthesis seldom finds these, since the best ones rely on inputs cancelling.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

from irsfec.field import total

LUT_INPUTS = 4


@lru_cache(maxsize=4096)
def share_terms(images: tuple[int, ...], addends: int) -> tuple[list[int], list[int], list[int]]:
    """Split a linear map, whose output bits will each have ``addends`` more bits added.

    Returns three maps, as images of unit vectors: input to shared terms, input to output, and
    shared terms to output. The terms are chosen greedily, by how many outputs each completes.
    """
    m, slots = len(images), LUT_INPUTS - addends
    outputs = _transpose(images)
    signals = [1 << i for i in range(m)]
    while True:
        recipes, partial = _sums(signals, slots), _sums(signals, slots - 1)
        votes = Counter(
            output ^ rest
            for output in outputs
            if output not in recipes
            for rest in partial
            if (output ^ rest).bit_count() <= LUT_INPUTS
        )
        if not votes:
            break
        signals.append(max(votes, key=lambda term: (votes[term], -term)))
    # An output that no term completes is summed straight from its inputs.
    used = [recipes.get(output, output) for output in outputs]
    return (
        _transpose([*signals[m:], *[0] * (2 * m - len(signals))]),
        _transpose([recipe & (1 << m) - 1 for recipe in used]),
        _transpose([recipe >> m for recipe in used]),
    )


def _sums(signals: Sequence[int], most: int) -> dict[int, int]:
    """Each sum of at most ``most`` signals, and as a bit mask the fewest that give it."""
    return {
        total(signals[i] for i in chosen): sum(1 << i for i in chosen)
        for count in range(most, -1, -1)
        for chosen in combinations(range(len(signals)), count)
    }


def _transpose(matrix: Sequence[int]) -> list[int]:
    return [sum((row >> j & 1) << i for i, row in enumerate(matrix)) for j in range(len(matrix))]

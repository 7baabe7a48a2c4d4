"""Sums that several outputs of a linear map share. Logic synthesis seldom finds them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np

from irsfec.field import total

LUT_INPUTS = 4


@lru_cache(maxsize=4096)
def share_terms(images: tuple[int, ...], addends: int) -> tuple[list[int], list[int], list[int]]:
    """Split a linear map, whose output bits will each have ``addends`` more bits added.

    Returns three maps, as images of unit vectors: input to shared terms, input to output, and
    shared terms to output. The terms are chosen greedily, by how many outputs each lets
    fit one LUT. The best ones rely on inputs cancelling.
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


def share_sums(images: Sequence[int], width: int) -> tuple[list[int], list[int]]:
    """Split a large map into sums of up to four inputs that save LUTs, and the rest.

    Returns which of those sums each input is in, and the images of the inputs and then the sums.
    """
    uses = np.array([[image >> j & 1 for j in range(width)] for image in images], np.float32)
    common = uses @ uses.T
    np.fill_diagonal(common, 0)
    members = [0] * len(images)
    shared: list[np.ndarray] = []
    while common.max() > 1:
        group = [*np.unravel_index(common.argmax(), common.shape)]
        outputs = uses[group].prod(axis=0)
        while len(group) < LUT_INPUTS:
            also = uses @ outputs
            also[group] = 0
            if also.max() * len(group) < outputs.sum() * (len(group) - 1):
                break
            group.append(also.argmax())
            outputs = outputs * uses[group[-1]]
        # A LUT takes three more inputs off a sum, so the new one must spare more than that.
        if outputs.sum() * (len(group) - 1) < LUT_INPUTS:
            common[group[0], group[1]] = common[group[1], group[0]] = 0
            continue
        uses[group] -= outputs
        common[group] = np.minimum(common[group], uses[group] @ uses.T)
        common[:, group] = common[group].T
        for i in group:
            members[i] |= 1 << len(shared)
        shared.append(outputs)
    rows = np.vstack([uses, *shared])
    return members, [sum(1 << j for j in np.flatnonzero(row).tolist()) for row in rows]


def _sums(signals: Sequence[int], most: int) -> dict[int, int]:
    """Each sum of at most ``most`` signals, and as a bit mask the fewest that give it."""
    return {
        total(signals[i] for i in chosen): sum(1 << i for i in chosen)
        for count in range(most, -1, -1)
        for chosen in combinations(range(len(signals)), count)
    }


def _transpose(matrix: Sequence[int]) -> list[int]:
    return [sum((row >> j & 1) << i for i, row in enumerate(matrix)) for j in range(len(matrix))]

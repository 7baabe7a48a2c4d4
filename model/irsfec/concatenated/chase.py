"""Chase's second algorithm on many words: the twin of :func:`irsfec.reference.chase.chase`.

Both functions return each word's best test word, for the hard decoder to finish. A candidate is
charged for its pattern and for its correction, even where the two cancel. That changes nothing: the
pattern without those bits gives the same codeword at its true cost, and has a lower number.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..batch.kernel import Array, kernel


def by_table(
    columns: Array, leaders: Array, weights: Array, radius: int, values: Array, positions: int
) -> Array:
    """For a code with a table of coset leaders."""
    words = (values < 0).astype(np.uint8)
    _flip_best(columns, leaders, weights, radius, np.abs(values), positions, words)
    return words


def by_decoder(
    nearest: Callable[[Array], Array], radius: int, values: Array, positions: int
) -> Array:
    """For any code, at the price of a call to its hard decoder for each pattern."""
    hard, costs = (values < 0).astype(np.uint8), np.abs(values)
    weakest = np.argsort(costs, axis=1, kind="stable")[:, :positions]
    best, least = hard.copy(), np.full(len(values), np.inf)
    for pattern in range(1 << positions):
        flips = np.zeros_like(hard)
        np.put_along_axis(flips, weakest, pattern >> np.arange(positions) & 1, axis=1)
        words = hard ^ flips
        errors = words ^ nearest(words)
        metric = (costs * (flips + errors)).sum(axis=1)
        better = (errors.sum(axis=1) <= radius) & (metric < least)
        best[better], least[better] = words[better], metric[better]
    return best


@kernel
def _flip_best(
    columns: Array,
    leaders: Array,
    weights: Array,
    radius: int,
    costs: Array,
    positions: int,
    words: Array,
) -> None:
    weakest = np.zeros(positions + 1, np.int64)
    syndromes, prices = np.zeros(1 << positions, np.int64), np.zeros(1 << positions)
    for word in range(len(words)):
        cost, syndromes[0] = costs[word], 0
        for j in range(len(columns)):
            syndromes[0] ^= columns[j] * words[word, j]
            place = min(j, positions)
            while place and cost[j] < cost[weakest[place - 1]]:
                weakest[place] = weakest[place - 1]
                place -= 1
            weakest[place] = j
        for i in range(positions):
            for lower in range(1 << i):
                syndromes[(1 << i) + lower] = syndromes[lower] ^ columns[weakest[i]]
                prices[(1 << i) + lower] = prices[lower] + cost[weakest[i]]

        best, least = 0, np.inf
        for pattern in range(1 << positions):
            syndrome, metric = syndromes[pattern], prices[pattern]
            if metric < least and weights[syndrome] <= radius:
                for i in range(weights[syndrome]):
                    metric += cost[leaders[syndrome, i]]
                if metric < least:
                    best, least = pattern, metric
        for i in range(positions):
            words[word, weakest[i]] ^= best >> i & 1

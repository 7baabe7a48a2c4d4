"""Exact decoding of an inner code with few syndromes: a bounded search, then the trellis.

The most likely codeword is the hard decision plus the cheapest error pattern with its syndrome,
where flipping bit j costs |y_j|. The search flips sets S of bits, least reliable first, and tries
S plus the leader of the syndrome that is left. If that leader has weight w, any other pattern with
that syndrome has at least max(w, d - w) bits, as the two differ by a codeword. So S need not grow
once its cost and that of the next max(w, d - w) bits exceed the best so far. At the empty set this
is the classical test for optimality, which settles most words. Patterns that cost the same as the
best are still visited, so that the tie rule holds.
"""

from __future__ import annotations

import numpy as np

from ..batch.kernel import Array, kernel
from . import chase, trellis
from .linear import LinearCode

#: A step of the search takes about as long as this many states of the trellis.
_STATES_PER_STEP = 16


class Decoder:
    """Its methods take ``(words, n)`` and return as many bits."""

    def __init__(self, code: LinearCode) -> None:
        self._columns = trellis.check_columns(code)
        patterns = trellis.coset_leaders(code)
        weights = patterns.sum(axis=1, dtype=np.int64)
        self._weights = weights.astype(np.uint8)
        #: Each row starts with the positions of a leader's bits.
        self._leaders = np.zeros((len(patterns), weights.max() + 1), np.uint8)
        used = np.arange(self._leaders.shape[1]) < weights[:, None]
        self._leaders[used] = patterns.nonzero()[1]
        self._next_weights = np.maximum(weights, code.distance - weights)
        # The search gives up when the trellis would have been as quick, so no word costs much more.
        self._steps = code.n * (4 + len(patterns) // _STATES_PER_STEP)

    def hard(self, bits: Array) -> Array:
        """Remove the leader of each word's syndrome."""
        words = bits.copy()
        _remove_leaders(self._columns, self._leaders, self._weights, words)
        return words

    def best_test(self, values: Array, positions: int, radius: int) -> Array:
        """Chase's test words that lead to the best codewords."""
        tables = self._columns, self._leaders, self._weights
        return chase.by_table(*tables, radius, values, positions)

    def soft(self, values: Array) -> Array:
        """The most likely codewords."""
        words, proven = np.empty(values.shape, np.uint8), np.empty(len(values), np.bool_)
        tables = self._columns, self._leaders, self._weights, self._next_weights
        _search(*tables, self._steps, values, words, proven)
        states, zero = len(self._leaders), np.zeros(1, np.int64)
        for word in np.flatnonzero(~proven):
            words[word] = trellis.cheapest_words(self._columns, states, values[word], zero)
        return words


@kernel
def _remove_leaders(columns: Array, leaders: Array, weights: Array, words: Array) -> None:
    for word in range(len(words)):
        syndrome = 0
        for j in range(len(columns)):
            syndrome ^= columns[j] * words[word, j]
        for i in range(weights[syndrome]):
            words[word, leaders[syndrome, i]] ^= 1


@kernel
def _search(
    columns: Array,
    leaders: Array,
    weights: Array,
    next_weights: Array,
    max_steps: int,
    values: Array,
    words: Array,
    proven: Array,
) -> None:
    """Write each word's best codeword so far, and whether the search got to its end."""
    n = len(columns)
    trial = np.empty(n, np.uint8)  # the hard decision with S flipped
    prices = np.empty(n)  # of flipping each bit of ``trial``: negative inside S
    order, sums = np.empty(n, np.uint8), np.zeros(n + 1)
    ties = np.empty(n, np.uint8)
    ranks, costs = np.empty(n, np.int64), np.zeros(n + 1)  # S, and its cost at each size

    for word in range(len(values)):
        syndrome, weakest = np.uint32(0), np.inf
        for j in range(n):
            bit = values[word, j] < 0
            trial[j] = words[word, j] = bit
            prices[j] = abs(values[word, j])
            weakest = min(weakest, prices[j])
            syndrome = np.uint32(syndrome ^ columns[j] * bit)
        best = 0.0
        for i in range(weights[syndrome]):
            best += prices[leaders[syndrome, i]]
            words[word, leaders[syndrome, i]] ^= 1
        proven[word] = best < next_weights[syndrome] * weakest
        if proven[word]:
            continue

        _sort(prices, ties, order, sums)
        size = rank = 0
        for _ in range(max_steps):
            end = rank + next_weights[syndrome]
            grow = end <= n and costs[size] + (sums[end] - sums[rank]) <= best
            if grow:
                ranks[size] = rank
                costs[size + 1] = costs[size] + prices[order[rank]]
                size += 1
            elif size:
                size -= 1
                rank = ranks[size]
            else:
                proven[word] = True
                break
            j = order[rank]
            trial[j] ^= 1
            prices[j] = -prices[j]
            syndrome = np.uint32(syndrome ^ columns[j])
            rank += 1
            if grow:
                cost = costs[size]
                for i in range(weights[syndrome]):
                    cost += prices[leaders[syndrome, i]]
                if cost <= best:
                    _offer(trial, leaders[syndrome, : weights[syndrome]], cost < best, words[word])
                    best = cost


@kernel
def _sort(prices: Array, ties: Array, order: Array, sums: Array) -> None:
    """The bits by rising price, and the sum of the first i prices for each i.

    Counting takes n^2 steps but no branch, which is quickest at these lengths.
    """
    n = len(prices)
    for j in range(n):
        ties[j] = 0
    for j in range(n):
        below, price = 0, prices[j]
        for i in range(n):
            below += prices[i] < price
        order[below + ties[below]] = j
        ties[below] += 1
    for i in range(n):
        sums[i + 1] = sums[i] + prices[order[i]]


@kernel
def _offer(trial: Array, leader: Array, cheaper: bool, best: Array) -> None:
    """Replace ``best`` by ``trial`` plus the leader, if that is cheaper or wins the tie."""
    for j in leader:
        trial[j] ^= 1
    top = len(trial) - 1
    while top and trial[top] == best[top]:
        top -= 1
    if cheaper or trial[top] < best[top]:
        for j in range(len(trial)):
            best[j] = trial[j]
    for j in leader:
        trial[j] ^= 1

"""The syndrome trellis of an inner code: its state is the syndrome of the bits so far.

Where two paths of equal cost meet, the one whose newest bit is 0 survives. The newest bit is the
most significant so far, so the survivor is the path with the smallest sum of c_j 2^j.
"""

from __future__ import annotations

import numpy as np

from ..batch.kernel import Array, kernel
from . import binary
from .linear import LinearCode


def check_columns(code: LinearCode) -> Array:
    """The syndrome of each code bit. Bit i of a syndrome belongs to row i of H."""
    return np.array(binary.to_rows(code.parity_check.T), np.uint32)


def coset_leaders(code: LinearCode) -> Array:
    """``(2^(n-k), n)`` bits: for each syndrome, the error pattern that hard decoding removes."""
    syndromes = np.arange(1 << code.n - code.k)
    return cheapest_words(check_columns(code), len(syndromes), np.ones(code.n), syndromes)


def cheapest_words(columns: Array, states: int, costs: Array, syndromes: Array) -> Array:
    """For each of the syndromes, the word that has it and the smallest sum of c_j ``costs[j]``."""
    words = np.empty((len(syndromes), len(columns)), np.uint8)
    _viterbi(columns, states, costs, syndromes, words)
    return words


@kernel
def _viterbi(columns: Array, states: int, costs: Array, syndromes: Array, words: Array) -> None:
    n = len(columns)
    decisions = np.empty((n, states), np.bool_)
    metrics, following = np.full(states, np.inf), np.empty(states)
    metrics[0] = 0.0
    for j in range(n):
        for state in range(states):
            zero, one = metrics[state], metrics[np.uint32(state ^ columns[j])] + costs[j]
            decisions[j, state] = one < zero
            following[state] = min(zero, one)
        metrics, following = following, metrics
    for word in range(len(syndromes)):
        state = syndromes[word]
        for j in range(n - 1, -1, -1):
            words[word, j] = decisions[j, state]
            if decisions[j, state]:
                state ^= columns[j]

"""Theorem 5: how often collaborative decoding returns a wrong codeword."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from ..code import IRSCode
from ..common import checks
from .counting import log_codeword_shares
from .logs import Logs, log_binomial, log_factorial, log_sum, upper_value

#: The work of (13) grows as the radius squared, for each t. Past this one it is overbounded.
_MAX_EXACT_RADIUS = 256


def miscorrection_bound(code: IRSCode, t: int) -> float:
    """An upper bound on the probability that Algorithm 2 miscorrects t bad columns: (13).

    Each bad column is taken to be uniform over the non-zero vectors. Any t is allowed, also past
    t_max. For a code of depth 1 the bound is the exact probability.

    >>> from irsfec import preset
    >>> [f"{miscorrection_bound(preset('c2-outer'), t):.3g}" for t in (16, 24)]
    ['0', '4.8e-25']
    """
    return upper_value(log_miscorrection(code, checks.integer("t", t, 0, code.n)))


def log_miscorrection(code: IRSCode, t: int) -> float:
    """The logarithm of :func:`miscorrection_bound`, which may be over 0.

    (13) counts the pairs of a codeword and a pattern of weight t that lie within the radius of
    each other, starting from the codeword. Starting from the pattern gives the same number: the
    words of each weight w near one pattern, times the share of codewords at that weight.
    """
    radius = min(t, code.t_max)
    q, n, shares = 1 << code.m * code.depth, code.n, log_codeword_shares(code)
    if radius <= _MAX_EXACT_RADIUS:
        near = shares[t - radius : t + radius + 1]
        return log_sum(_log_neighbours(q, n, t, radius)[: len(near)] + near)
    # Each non-zero symbol is kept, changed or cleared. Each cleared one loses a factor q of values,
    # and gains at most a factor n, which is less, of places to fill. So there are at most
    # q^radius 3^t n^gain / gain! neighbours of weight t + gain.
    first, last = max(t - radius, min(code.parity) + 1), min(t + radius, n)
    places = _log_places(n)[n + first - t : n + last - t + 1]
    return radius * math.log(q) + t * math.log(3) + log_sum(places + shares[first : last + 1])


def _log_neighbours(q: int, n: int, t: int, radius: int) -> Logs:
    """The words of each weight from t - radius to t + radius near one word of weight t.

    That is Lemma 4, summed over the distances up to the radius. A neighbour comes from clearing
    some non-zero symbols, changing some others, and filling some of the zeros.
    """
    counts = np.arange(radius + 1)
    cleared = counts[:, None]
    changes = log_binomial(t - cleared, counts) + counts * math.log(q - 2)
    changes_up_to = np.logaddexp.accumulate(changes, axis=1)
    clearings = log_binomial(t, counts)
    fillings = log_binomial(n - t, counts) + counts * math.log(q - 1)
    neighbours = np.full(2 * radius + 1, -np.inf)
    for clear in range(radius + 1):
        # Filling 0, 1, ... zeros leaves room for left, left - 1, ... changes.
        left = radius - clear
        ways = clearings[clear] + fillings[: left + 1] + changes_up_to[clear, left::-1]
        reached = neighbours[left : 2 * left + 1]
        np.logaddexp(reached, ways, out=reached)
    return neighbours


@lru_cache(maxsize=16)
def _log_places(n: int) -> Logs:
    """n^gain / gain!, for each gain from -n to n. A negative gain has no factorial."""
    gain = np.arange(-n, n + 1)
    return gain * math.log(n) - log_factorial(np.maximum(gain, 0))

"""Counting words in Hamming space: Lemma 4, and the weight distribution of an IRS code."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..code import IRSCode
from ..common import checks
from .logs import Logs, log_binomial

#: Term j of the inclusion-exclusion sum is under 1 / j! of the first, as n is under q.
_TERMS = 24


def sphere_points(*, q: int, n: int, r1: int, r2: int, distance: int) -> int:
    """Lemma 4, U(q, r2, r1, rho): the words of weight r2 at this distance from one of weight r1.

    Words have n symbols from an alphabet of q. The count is exact.

    >>> sphere_points(q=4, n=5, r1=3, r2=2, distance=2)
    12
    """
    q, n = checks.integer("q", q, 2), checks.integer("n", n, 0)
    r1, r2 = checks.integer("r1", r1, 0, n), checks.integer("r2", r2, 0, n)
    excess = r1 + r2 - checks.integer("distance", distance, 0)
    # The two words are both non-zero in i places, and differ in 2i - excess of those.
    return sum(
        math.comb(r1, i)
        * math.comb(i, 2 * i - excess)
        * math.comb(n - r1, r2 - i)
        * (q - 2) ** (2 * i - excess)
        * (q - 1) ** (r2 - i)
        for i in range(max(0, (excess + 1) // 2), min(excess, r1, r2) + 1)
    )


def log_codeword_share(m: int, parity: Sequence[int], weights: NDArray[np.int_]) -> Logs:
    """log of A_w / (C(n, w) (Q - 1)^w): the share of codewords among frames of w non-zero columns.

    The rows are MDS codes over GF(q), q = 2^m, with these numbers of parity symbols, and Q = q^l.
    A row has q^max(0, s - parity) words within any s columns, so inclusion and exclusion give A_w
    exactly. For equal rows that is the MDS weight distribution under Theorem 5. For unequal ones
    it is the best possible choice of the paper's upper estimate.
    """
    log_q, shares = m * math.log(2), np.full(len(weights), -np.inf)
    possible = weights > min(parity)
    w, j = weights[possible, None], np.arange(_TERMS)
    within = log_q * dimension(parity, w - j)
    # The sets' non-zero words are counted, so that the sum ends where a set holds none.
    terms = np.exp(log_binomial(w, j) + within - within[:, :1]) * -np.expm1(-within)
    count = within[:, 0] + np.log(terms @ (-1.0) ** j)
    shares[possible] = count - w[:, 0] * math.log((1 << m * len(parity)) - 1)
    return shares


@lru_cache(maxsize=16)
def log_codeword_shares(code: IRSCode) -> Logs:
    """:func:`log_codeword_share` for each weight from 0 to n."""
    return log_codeword_share(code.m, code.parity, np.arange(code.n + 1))


def dimension(parity: Sequence[int], columns: NDArray[np.int_]) -> NDArray[np.int_]:
    """The dimension of the codewords within any s columns: the sum of max(0, s - parity)."""
    ordered = np.sort(parity)
    rows = np.searchsorted(ordered, columns)
    return rows * columns - np.append(0, ordered.cumsum())[rows]

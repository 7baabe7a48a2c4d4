"""Theorem 6: how often collaborative decoding fails within its radius."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ..code import IRSCode
from ..common import checks
from .counting import dimension, log_codeword_share
from .logs import log_binomial, log_sum, upper_value

#: Past this many columns, the first term of each count in (21) stands for it, and is no less.
_MAX_EXACT_COLUMNS = 1024
#: Terms that fall faster than 1 / i! are lost in the rounding after this many.
_TAIL = 24


def failure_bound(code: IRSCode, t: int) -> float:
    """An upper bound on the probability that Algorithm 2 fails on t bad columns.

    Each bad column is taken to be uniform over the non-zero vectors. The bound is 0 up to t_g
    (Theorem 1) and 1 past t_max (Theorem 2). Between them it is (17) if the rows have equal k.
    For unequal rows (17) is no bound, so they get the sum (21) that it is derived from, which
    holds whether or not they meet Theorem 3.

    >>> from irsfec import preset
    >>> [f"{failure_bound(preset('c2-outer'), t):.3g}" for t in (16, 23, 24, 25)]
    ['0', '9.13e-13', '0.00392', '1']
    """
    return upper_value(log_failure(code, checks.integer("t", t, 0, code.n)))


def log_failure(code: IRSCode, t: int) -> float:
    """The logarithm of :func:`failure_bound`, which may be over 0."""
    if t <= code.t_guaranteed:
        return -math.inf
    if t > code.t_max:
        return 0.0
    q, depth = 1 << code.m, code.depth
    equations = [parity - t for parity in code.parity]
    if len(set(equations)) == 1:
        # (l + 1)(t_max - t), with the fraction of t_max, is the number of equations to spare.
        growth = t * math.log1p((q - 1) / (q * (q**depth - 1)))
        return growth - (sum(equations) - t) * math.log(q) - math.log(q - 1)
    # Lemma 6 gives a row with more equations than omega less than one solution, yet it always
    # has the zero word. So P_omega is counted exactly here, and weighted by M_omega of (22).
    exact = t <= _MAX_EXACT_COLUMNS
    omega = np.arange(1, t + 1) if exact else _weights_that_matter(equations, t)
    vectors = log_binomial(t, omega) + (omega - 1) * math.log(q - 1)
    if exact:
        return log_sum(vectors + log_codeword_share(code.m, equations, omega))
    words = dimension(equations, omega) * math.log(q)
    return log_sum(vectors + words - omega * math.log(q**depth - 1))


def _weights_that_matter(equations: list[int], t: int) -> NDArray[np.int_]:
    """The terms of (21) fall while two rows have more equations than omega, and rise once none has.

    So only the first few count, the last few, and those where just one row has more.
    """
    ordered = sorted(equations)
    first = ordered[0] + 1
    middle = max(first + _TAIL, ordered[-2])
    last = max(first + _TAIL, t - _TAIL)
    spans = (first, first + _TAIL), (middle, min(ordered[-1] + 1, last)), (last, t + 1)
    return np.concatenate([np.arange(start, min(stop, t + 1)) for start, stop in spans])

"""Theorem 6: how often collaborative decoding fails within its radius."""

from __future__ import annotations

import math

from .. import checks
from ..code import IRSCode


def failure_bound(code: IRSCode, t: int) -> float:
    """An upper bound on the probability that Algorithm 2 fails on t bad columns: equation (17).

    Each bad column is taken to be uniform over the non-zero vectors. The bound is 0 up to t_g
    (Theorem 1) and 1 past t_max (Theorem 2). Between them it uses t_max with its fraction. Rows
    that break Theorem 3 are outside Theorem 6: they get the smaller t_max of (10).

    >>> from irsfec import preset
    >>> [f"{failure_bound(preset('c2-outer'), t):.3g}" for t in (16, 23, 24, 25)]
    ['0', '9.13e-13', '0.00392', '1']
    """
    t = checks.integer("t", t, 0, code.n)
    if t <= code.t_guaranteed:
        return 0.0
    if t > code.t_max:
        return 1.0
    q, depth = 1 << code.m, code.depth
    # (l + 1)(t_max - t) is a whole number. Logarithms keep q^l, up to 2^4096, out of floats.
    spare = min(sum(code.parity), (depth + 1) * min(code.parity)) - (depth + 1) * t
    growth = t * math.log1p((q - 1) / (q * (q**depth - 1)))
    return math.exp(min(0.0, growth - spare * math.log(q) - math.log(q - 1)))

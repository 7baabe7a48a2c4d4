"""Word error rates of the outer code: (23), (24), Lemma 7 and Theorems 7 to 9."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..channels.patterns import check_probability
from ..code import IRSCode
from ..common import checks
from .failure import log_failure
from .logs import Logs, log_binomial, log_sum, upper_value
from .miscorrection import log_miscorrection


@dataclass(frozen=True)
class OuterBounds:
    """Bounds on the share of frames that are lost, by failure or by miscorrection.

    :param collaborative_upper: (24), or (35) behind an inner code.
    :param independent_upper: (39), which holds for any values in the bad columns.
    :param independent_lower: (42), or (41) behind an inner code.
    """

    collaborative_upper: float
    independent_upper: float
    independent_lower: float


def weight_bounds(code: IRSCode, t: int) -> OuterBounds:
    """The bounds for exactly t uniform bad columns: (23), Theorem 1, and (40) of Lemma 7.

    >>> from irsfec import preset
    >>> bounds = weight_bounds(preset("c1-outer"), 5)
    >>> print(f"{bounds.collaborative_upper:.3g} {bounds.independent_lower:.3g}")
    7.69e-08 0.994
    """
    t = checks.integer("t", t, 0, code.n)
    return from_logs(*(losses[t] for losses in _log_losses(code)))


def column_bounds(code: IRSCode, p: float) -> OuterBounds:
    """The bounds when each column is bad with probability p, and then uniform.

    >>> from irsfec import preset
    >>> bounds = column_bounds(preset("c2-outer"), 0.01)
    >>> print(f"{bounds.collaborative_upper:.3g} {bounds.independent_lower:.3g}")
    3.14e-17 1.4e-09
    """
    check_probability(p)
    if p == 0:
        return weight_bounds(code, 0)
    return from_logs(*log_outer_bounds(code, math.log(p), math.log(p)))


def from_logs(collaborative: float, upper: float, lower: float) -> OuterBounds:
    """The three bounds, from their logarithms."""
    return OuterBounds(upper_value(collaborative), upper_value(upper), math.exp(min(lower, 0.0)))


def log_outer_bounds(code: IRSCode, log_low: float, log_high: float) -> tuple[float, float, float]:
    """The logarithms of (35), (39) and (41), for a column error probability from low to high."""
    n, t = code.n, np.arange(code.n + 1)
    # p^t (1 - p)^(n - t) peaks at p = t / n: so it falls with p for few errors, and rises for many.
    few, many = t <= n * math.exp(log_low), t >= n * math.exp(log_high)
    bad_low, bad_high = t * log_low, t * log_high
    good_low, good_high = _log_all_good(log_low, n), _log_all_good(log_high, n)
    at_low, at_high = bad_low + good_low, bad_high + good_high
    places = log_binomial(n, t)
    most = places + np.select([few, many], [at_low, at_high], bad_high + good_low)
    least = places + np.select([few, many], [at_high, at_low], bad_low + good_high)
    collaborative, upper, lower = _log_losses(code)
    return log_sum(most + collaborative), log_sum(most + upper), log_sum(least + lower)


def _log_all_good(log_p: float, n: int) -> Logs:
    """log (1 - p)^(n - t), for t from 0 to n."""
    p = math.exp(log_p)
    log_good = math.log1p(-p) if p < 1 else -math.inf
    return np.append(np.arange(n, 0, -1) * log_good, 0.0)


@lru_cache(maxsize=16)
def _log_losses(code: IRSCode) -> tuple[Logs, Logs, Logs]:
    """The logarithms of the fields of :func:`weight_bounds`, for t from 0 to n."""
    upper = np.where(np.arange(code.n + 1) > code.t_guaranteed, 0.0, -np.inf)
    collaborative, lower = upper.copy(), upper.copy()
    for t in range(code.t_guaranteed + 1, code.t_max + 1):
        collaborative[t] = min(0.0, log_sum([log_failure(code, t), log_miscorrection(code, t)]))
    for t in range(code.t_guaranteed + 1, code.n + 1):
        corrected = math.exp(_log_rows_correctable(code, t))
        lower[t] = math.log1p(-corrected)
        if 1 - corrected == 1:
            break
    return collaborative, upper, lower


def _log_rows_correctable(code: IRSCode, t: int) -> float:
    """The logarithm of the fraction in (40). It is under 0 past t_g, where alone it is used."""
    q, patterns = 1 << code.m, 0.0
    for parity, rows in Counter(code.parity).items():
        errors = np.arange(parity // 2 + 1)
        patterns += rows * log_sum(log_binomial(t, errors) + errors * math.log(q - 1))
    return patterns - t * math.log(q**code.depth - 1)

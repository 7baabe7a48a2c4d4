"""How often the hybrid mode loses a frame. The paper has no such mode."""

from __future__ import annotations

import dataclasses
import math
from collections import Counter
from functools import lru_cache

import numpy as np

from ..code import IRSCode
from ..rules.belief import Rule
from ..rules.policy import Policy
from .logs import log_binomial, log_sum, upper_value
from .miscorrection import log_miscorrection
from .outer import weight_bounds

_log_row_miscorrection = lru_cache(maxsize=1 << 16)(log_miscorrection)
_HYBRID = Policy("hybrid")


def hybrid_bound(code: IRSCode, t: int, policy: Policy = _HYBRID) -> float:
    """An upper bound on the share of frames with t uniform bad columns that are lost.

    Either collaborative decoding loses the frame too, or its result is refused, or it never gets
    the frame: every row alone decodes, and one of them wrongly.
    """
    if policy.limit(t) < t:
        return 1.0
    collaborative = weight_bounds(code, t).collaborative_upper
    if collaborative in (0, 1):
        return collaborative
    if rule := policy.rule(code, erasures=False):
        collaborative += _refused(code, t, rule)
    # Were zero columns allowed, the rows would be independent, each with a binomial weight.
    q, weights = 1 << code.m, np.arange(t + 1)
    chances = log_binomial(t, weights) + weights * math.log(q - 1) - t * math.log(q)
    all_decode, one_errs = -t * math.log1p(-(2.0 ** (-code.m * code.depth))), []
    for k, rows in Counter(code.k).items():
        row = dataclasses.replace(code, k=(k,), first_root=(0,))
        past = row.t_max + 1
        # Theorem 5 is exact for one row.
        wrong = log_sum(
            chances[past:] + [_log_row_miscorrection(row, w) for w in range(past, t + 1)]
        )
        decodes = log_sum([*chances[:past], wrong])
        all_decode += rows * decodes
        one_errs.append(math.log(rows) + wrong - decodes)
    return min(1.0, collaborative + upper_value(all_decode + log_sum(one_errs)))


def _refused(code: IRSCode, t: int, rule: Rule) -> float:
    """A union bound: for some set of rows, more columns lie in it alone than its evidence bears."""
    evidence, total = code.m * (min(code.parity) - t), 0.0
    if evidence < rule.row:
        return 1.0
    for rows in range(1, code.depth + 1):
        too_many = 1 + sum(bits <= rows * evidence for bits in rule.scattered)
        if too_many <= min(t, len(rule.scattered)):
            inside = ((1 << code.m * rows) - 1) / ((1 << code.m * code.depth) - 1)
            total += math.comb(code.depth, rows) * math.comb(t, too_many) * inside**too_many
    return total

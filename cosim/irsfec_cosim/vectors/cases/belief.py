"""Cases on both sides of the rule by which hybrid mode believes a shared locator.

In each, a row fails alone and the shared locator is valid. With a risk of 1 there are none.

- ``made-up-columns``: a row of noise fits the other rows' columns and some more. It is refused.
- ``thin-columns-believed``, ``thin-columns-refused``: nearly t_max bad columns, some of which are
  bad in only a few rows.
- ``thin-burst-believed``, ``thin-burst-refused``: the same, with columns that adjoin.
- ``row-checked``, ``row-unchecked``: with erasures: those and the bad columns leave a row two
  checks, or none.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from irsfec import IRSCode
from irsfec.rules.policy import Policy

from ..patterns import Errata, Pattern, Patterns
from .case import SUCCESS, Case


def belief_cases(code: IRSCode, policy: Policy, erasures: bool) -> Iterator[Case]:
    """Frames that only the shared locator decodes. There are none if it is always believed."""
    longest, some = policy.limit(code.t_max), range(1, code.depth + 1)
    case = partial(Case, reasons=SUCCESS, failed_rows=some, policy=policy)
    if policy.rule(code, erasures=False):
        yield case("made-up-columns", partial(_noisy_row, longest=longest), believed=False)
        for name, adjoining in ("thin-columns", False), ("thin-burst", True):
            errors = partial(thin_columns, longest=longest, adjoining=adjoining)
            yield case(f"{name}-believed", errors, believed=True)
            yield case(f"{name}-refused", errors, believed=False)
    if erasures and policy.rule(code, erasures=True):
        for name, checks in ("row-unchecked", 0), ("row-checked", 2):
            errata = partial(_checked_row, longest=longest, checks=checks)
            yield case(name, errata, believed=bool(checks))


def thin_columns(p: Patterns, longest: int, adjoining: bool) -> Pattern:
    """Nearly the most bad columns, of which some are bad in only a few rows, which have gaps."""
    code, draws = p.code, p.draws
    weight = max(longest - draws.below(3) * draws.below(2), 1)
    start = draws.below(code.n - weight + 1)
    columns = draws.sample(range(start, start + weight) if adjoining else range(code.n), weight)
    errors = p.at(columns)
    rows = draws.sample(range(code.depth), min(1 + draws.below(2) * draws.below(3), code.depth))
    thin = draws.between(1, max(min(sum(code.parity[row] - weight for row in rows), weight), 1))
    for row in range(code.depth):
        errors[row, draws.sample(columns, draws.below(3)) if row in rows else columns[:thin]] = 0
    return errors


def _noisy_row(p: Patterns, longest: int) -> Pattern:
    """The other rows' columns leave the weakest row's noise so few checks that it often fits."""
    code = p.code
    row = code.k.index(max(code.k))
    errors = p.uniform(max(2 * longest - code.parity[row], 0))
    errors[row] = p.draws.symbols(code.m, code.n)
    return errors


def _checked_row(p: Patterns, longest: int, checks: int) -> Errata:
    """Erasures and the bad columns leave one row this many checks."""
    code, weight = p.code, min(p.code.t_guaranteed, longest)
    errors, row = p.uniform(weight), p.draws.below(code.depth)
    counts = [max(n - weight - checks, 0) * (own == row) for own, n in enumerate(code.parity)]
    return p.erase(errors, p.free_places(np.logical_or.reduce(errors != 0), counts))

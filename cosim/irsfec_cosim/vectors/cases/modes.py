"""Cases for a decoder that solves each row alone, and may choose between two results."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from irsfec import IRSCode

from ..patterns import Errata, Pattern, Patterns
from .case import FAILURE, SUCCESS, Case
from .erasures import uneven_counts


def mode_cases(code: IRSCode, erasures: bool) -> Iterator[Case]:
    """Each way in which the rows' own results and the shared locator's can meet."""
    depth, radii = code.depth, [parity // 2 for parity in code.parity]
    yield Case("rows-at-radius", lambda p: p.in_rows(radii), failed_rows=[0])
    if erasures:
        counts = uneven_counts(code)
        yield Case("rows-at-radius-with-erasures", lambda p: _errata(p, counts), failed_rows=[0])
    for row in range(depth):
        weights = [radius + (other == row) for other, radius in enumerate(radii)]
        yield Case("one-row-fails", partial(Patterns.in_rows, weights=weights), FAILURE, [1])
    if depth == 1:
        return
    yield Case("all-rows-fail", lambda p: p.in_rows([r + 1 for r in radii]), FAILURE, [depth])
    if code.t_max > code.t_guaranteed:
        yield Case("only-together", lambda p: p.uniform(code.t_max), SUCCESS, range(1, depth + 1))
        past = code.t_guaranteed + 1
        yield Case("one-row-saved", lambda p: _around(p, p.uniform(past)), SUCCESS, [1])
        if min(code.parity) + 1 - code.t_guaranteed <= code.t_max:
            yield Case("modes-disagree", lambda p: _around(p, p.toward_codeword()), SUCCESS, [0])


def _errata(p: Patterns, counts: Sequence[int]) -> Errata:
    """These numbers of erasures, and in each row as many errors as they leave room for."""
    errors = p.in_rows([(m - count) // 2 for m, count in zip(p.code.parity, counts, strict=True)])
    return p.erase(errors, p.free_places(errors != 0, counts))


def _around(p: Patterns, pattern: Pattern) -> Pattern:
    """The weakest row's errors in ``pattern``. Each other row has t_g errors in those columns."""
    weakest = p.code.k.index(max(p.code.k))
    columns = pattern[weakest].nonzero()[0].tolist()
    errors = p.in_rows([p.code.t_guaranteed] * p.code.depth, columns)
    errors[weakest] = pattern[weakest]
    return errors

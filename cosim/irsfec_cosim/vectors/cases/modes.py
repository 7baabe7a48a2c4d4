"""Cases for a decoder that solves each row alone, and may choose between two results.

A row's radius is half of what its erasures leave of n - k.

- ``rows-at-radius``, ``rows-at-radius-with-erasures``: each row is mended alone, at its own radius.
- ``one-row-fails``: each row in turn fails alone, and so do all rows together.
- ``all-rows-fail``: every row fails alone, and so do all together.
- ``only-together``: some rows fail alone on t_max bad columns, and all together are mended.
- ``one-row-saved``: one row fails alone, and all together are mended.
- ``modes-disagree``: all rows pass alone, one of them wrongly, and together they give another
  frame.

With a radius, any mode adds ``at-radius`` and ``past-radius``: that many bad columns, and one more.
A set of mixed codes adds ``between``: each parity at a random length, with t_max bad columns.
"""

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
        errors = partial(_errata, counts=uneven_counts(code), extra=[0] * depth)
        yield Case("rows-at-radius-with-erasures", errors, failed_rows=[0])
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


def random_rows(p: Patterns, erasures: bool) -> Errata:
    """Each row has erasures of its own, and errors up to its radius or just past it."""
    counts = [
        p.draws.between(0, parity) // p.draws.between(1, 3) if erasures else 0
        for parity in p.code.parity
    ]
    return _errata(p, counts, [p.draws.between(-1, 1) for _ in counts])


def _errata(p: Patterns, counts: Sequence[int], extra: Sequence[int]) -> Errata:
    """These numbers of erasures, and ``extra`` errors more than they leave room for in each row."""
    rows = zip(p.code.parity, counts, extra, strict=True)
    errors = p.in_rows([max((parity - count) // 2 + more, 0) for parity, count, more in rows])
    return p.erase(errors, p.free_places(errors != 0, counts))


def _around(p: Patterns, pattern: Pattern) -> Pattern:
    """The weakest row's errors in ``pattern``. Each other row has t_g errors in those columns."""
    weakest = p.code.k.index(max(p.code.k))
    columns = pattern[weakest].nonzero()[0].tolist()
    errors = p.in_rows([p.code.t_guaranteed] * p.code.depth, columns)
    errors[weakest] = pattern[weakest]
    return errors

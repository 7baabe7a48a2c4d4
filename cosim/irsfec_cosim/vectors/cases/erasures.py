"""Cases for a decoder that takes erasures (section III-D).

An erased symbol is wrong unless the case says otherwise, and t_max is the frame's own, from its
shortened syndromes.

- ``erased-but-right``, ``erased-to-zero``, ``erased-zeros``: erased symbols that are right anyway;
  that arrive as 0; that were sent as 0.
- ``erased-first-symbol``, ``erased-last-symbol``, ``erased-columns``: the frame's edges; its last
  min (n - k) columns.
- ``erasure-count``: each number in every row, with t_max bad columns.
- ``all-parity-spent``, ``row-parity-spent``: exactly n - k in every row; in the first row, and in
  the last.
- ``row-parity-spent-and-error``: the same with one bad column, which collaborative decoding cannot
  locate.
- ``too-many-erasures``, ``too-many-erasures-but-right``, ``all-erased``: n - k + 1 in one row;
  every symbol.
- ``uneven-erasures``, ``uneven-erasures-past-t-max``: more from row to row, with each number of bad
  columns up to t_max, and one more.
- ``weak-row``, ``weak-row-past-t-max``: so many in one row that it alone limits t_max, with t_max
  bad columns and one more.
- ``error-column-erased``: t_max bad columns, one of which is erased in one row.
- ``double-root``: a valid locator whose root is erased, and syndromes that need that root twice: it
  must fail.
- ``tight-double-root``: the same in a row with only two syndromes left, where few terms of the
  errata's check show it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from irsfec import IRSCode, Reason
from irsfec.description import max_radius

from ..patterns import Errata, Patterns
from .case import FAILURE, SUCCESS, Case


def erasure_cases(code: IRSCode) -> list[Case]:
    """By the place of the erasures, by their number, and with errors beside them."""
    return [*_by_place(code), *_by_count(code), *_with_errors(code)]


def random_errata(p: Patterns) -> Errata:
    """Up to a random share of each row's parity, or rarely one more, and errors near the limit."""
    share = p.draws.below(9)
    counts = [p.draws.between(0, parity * share // 8 + (share == 8)) for parity in p.code.parity]
    radius = max(_radius(p.code, counts), 0)
    weight = p.draws.between(0 if p.draws.below(2) else radius, radius + 1)
    if p.draws.below(2):
        return _mixed(p, counts, weight)
    # These erasures pay no heed to the errors, and so may fall on them.
    return p.erase(p.uniform(weight), p.free_places(np.zeros(p.code.n, bool), counts))


def uneven_counts(code: IRSCode) -> list[int]:
    """Numbers of erasures that grow from row to row, to half of the last one's parity."""
    return [-(-parity * (row + 1) // (2 * code.depth)) for row, parity in enumerate(code.parity)]


def _by_place(code: IRSCode) -> Iterator[Case]:
    some, last_row = uneven_counts(code), code.depth - 1
    yield Case("erased-but-right", lambda p: _right(p, some))
    yield Case("erased-to-zero", lambda p: _mixed(p, some), blank=True)
    yield Case("erased-zeros", lambda p: _mixed(p, some), fill=0)
    yield Case("erased-first-symbol", lambda p: p.erase(p.none(), {0: [0]}))
    yield Case("erased-last-symbol", lambda p: p.erase(p.none(), {last_row: [code.n - 1]}))
    burst = dict.fromkeys(range(code.depth), range(code.n - min(code.parity), code.n))
    yield Case("erased-columns", lambda p: p.erase(p.none(), burst))


def _by_count(code: IRSCode) -> Iterator[Case]:
    for count in range(1, min(code.parity)):
        counts = [count] * code.depth
        errors = partial(_mixed, counts=counts, weight=_radius(code, counts))
        yield Case("erasure-count", errors, SUCCESS)
    yield Case("all-parity-spent", lambda p: _mixed(p, code.parity))
    for row in _edge_rows(code):
        full, over = (_in_row(code, row, code.parity[row] + extra) for extra in (0, 1))
        yield Case("row-parity-spent", partial(_mixed, counts=full))
        if code.depth > 1:
            yield Case(
                "row-parity-spent-and-error", partial(_mixed, counts=full, weight=1), FAILURE
            )
        yield Case("too-many-erasures", partial(_mixed, counts=over))
    yield Case("too-many-erasures-but-right", lambda p: _right(p, over))
    yield Case("all-erased", lambda p: _mixed(p, [code.n] * code.depth))


def _with_errors(code: IRSCode) -> Iterator[Case]:
    uneven = uneven_counts(code)
    for weight in range(1, _radius(code, uneven) + 1):
        yield Case("uneven-erasures", partial(_mixed, counts=uneven, weight=weight), SUCCESS)
    past = _radius(code, uneven) + 1
    yield Case("uneven-erasures-past-t-max", lambda p: _mixed(p, uneven, past), FAILURE)

    # Here it is the weakest row that limits t_max in (10), not the sum of all rows.
    left = (code.t_guaranteed + 1) // 2
    weak = _in_row(code, 0, code.parity[0] - left)
    if code.depth > 1 and left:
        yield Case("weak-row", lambda p: _mixed(p, weak, _radius(code, weak)), SUCCESS)
        yield Case("weak-row-past-t-max", lambda p: _mixed(p, weak, left + 1), FAILURE)

    for row in _edge_rows(code):
        if code.depth > 1 and (weight := _radius(code, _in_row(code, row, 1))):
            errors = partial(_error_column_erased, row=row, weight=weight)
            yield Case("error-column-erased", errors, SUCCESS)
    for row, others in ((0, 0), (code.depth - 1, (min(code.parity) - 3) // 2)):
        if code.parity[row] > 2 and others >= 0:
            errors = partial(Patterns.double_root, row=row, others=others)
            yield Case("double-root", errors, {Reason.INVALID_LOCATOR})
    for row in _edge_rows(code):
        if code.parity[row] > 3:
            errors = partial(_tight_double_root, row=row)
            yield Case("tight-double-root", errors, {Reason.INVALID_LOCATOR})


def _mixed(p: Patterns, counts: Sequence[int], weight: int = 0) -> Errata:
    """``weight`` bad columns, and each row's count of erasures outside them."""
    errors = p.uniform(weight)
    return p.erase(errors, p.free_places((errors != 0).any(axis=0, keepdims=True), counts))


def _right(p: Patterns, counts: Sequence[int]) -> Errata:
    return Errata(p.none(), _mixed(p, counts).erased)


def _error_column_erased(p: Patterns, row: int, weight: int) -> Errata:
    errors = p.uniform(weight)
    return p.erase(errors, {row: [int(errors.any(axis=0).argmax())]})


def _tight_double_root(p: Patterns, row: int) -> Errata:
    """Further erasures leave the row two syndromes, the fewest that can give the locator."""
    errors, erased = p.double_root(row, others=0)
    more = p.erase(errors, p.free_places(erased, _in_row(p.code, row, p.code.parity[row] - 3)))
    return Errata(more.errors, more.erased | erased)


def _radius(code: IRSCode, counts: Sequence[int]) -> int:
    """The t_max of a frame with these numbers of erasures."""
    return max_radius([parity - count for parity, count in zip(code.parity, counts, strict=True)])


def _in_row(code: IRSCode, row: int, count: int) -> list[int]:
    return [count * (other == row) for other in range(code.depth)]


def _edge_rows(code: IRSCode) -> list[int]:
    return sorted({0, code.depth - 1})

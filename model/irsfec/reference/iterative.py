"""The iterative mode: rows that are solved say where the bursts were (after Paaske, 1990)."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from ..description import Description, rows_of
from ..rules.belief import trial_columns
from ..rules.forecast import erasure_steps
from ..rules.policy import Policy
from .belief import believed
from .trace import Solution

#: Algorithm 2 on some rows, with each row's erased columns.
Solve = Callable[[tuple[int, ...], Sequence[set[int]]], Solution]


def iterate(
    code: Description,
    policy: Policy,
    alone: Sequence[Solution],
    erased: Sequence[set[int]],
    solve: Solve,
) -> list[Solution]:
    """The trials that are believed, in their order, for a frame that hybrid mode has lost.

    In each round every failed row is tried alone. If none is solved, they are tried together.
    """
    errors = {row: own.errors[0] for row, own in enumerate(alone) if not own.reason}
    taken: list[Solution] = []
    while errors and (failed := tuple(row for row in range(code.depth) if row not in errors)):
        hints = {row: suspects(code, row, errors, erased[row]) for row in failed}
        trials = [_try(code, policy, (row,), hints, erased, solve) for row in failed]
        if not any(trials) and len(failed) > 1:
            trials = [_try(code, policy, failed, hints, erased, solve)]
        if not any(trials):
            break
        for solution in filter(None, trials):
            errors.update(zip(solution.rows, solution.errors, strict=True))
            taken.append(solution)
    return taken


def suspects(
    code: Description, row: int, errors: Mapping[int, Sequence[int]], erased: set[int]
) -> list[int]:
    """The row's columns that lie next to a corrected error on the wire, the likeliest first.

    Only the nearest solved symbol on each side counts: if that was right, the burst ended there.
    Two wrong neighbours say more than one, and a near one more than a far one.
    """
    before, after = (
        next(gap for gap in range(1, code.depth) if (row + side * gap) % code.depth in errors)
        for side in (-1, 1)
    )

    def wrong(place: int) -> bool:
        column, other = divmod(place, code.depth)
        return 0 <= column < code.n and errors[other][column] != 0

    places = range(row, code.depth * code.n, code.depth)
    scores = [wrong(place - before) * after + wrong(place + after) * before for place in places]
    ranked = sorted(range(code.n), key=lambda column: -scores[column])
    return [column for column in ranked if scores[column] and column not in erased]


def _try(
    code: Description,
    policy: Policy,
    rows: tuple[int, ...],
    hints: Mapping[int, list[int]],
    erased: Sequence[set[int]],
    solve: Solve,
) -> Solution | None:
    """Erase more and more of the rows' suspects, until a result is too unlikely to be chance."""
    risk = policy.risk_for(code)
    rule = replace(policy, risk=risk).rule(rows_of(code, rows), erasures=True)
    for count in [0] * (len(rows) > 1) + [*erasure_steps(code)]:
        more = [own.union(hints.get(row, [])[:count]) for row, own in enumerate(erased)]
        solution = solve(rows, more)
        columns = code.n - len(more[rows[0]]) * (len(rows) == 1)
        syndromes = sum(code.parity[row] - len(more[row]) for row in rows)
        if (
            believed(code, rule, solution, more)
            and solution.length <= trial_columns(code.m, columns, len(rows), syndromes, risk)
            and _changed(solution, erased) <= policy.limit(code.n)
        ):
            return solution
    return None


def _changed(solution: Solution, erased: Sequence[set[int]]) -> int:
    """The columns that count against a radius. Guessing that they are bad is no excuse."""
    return len(
        {
            column
            for row, values in zip(solution.rows, solution.errors, strict=True)
            for column, value in enumerate(values)
            if value and column not in erased[row]
        }
    )

"""Whether the parity supports a shared locator's result: see :class:`irsfec.rules.belief.Rule`."""

from __future__ import annotations

from collections.abc import Sequence

from ..description import Description
from ..rules.belief import Rule
from .trace import Solution


def believed(
    code: Description, rule: Rule | None, solution: Solution, erased: Sequence[set[int]]
) -> bool:
    """Whether the solution is valid, and noise in some of its rows would hardly give as good."""
    located = set(solution.positions)
    if solution.reason or not rule or not located:
        return not solution.reason

    evidence, witnesses = {}, {column: set[int]() for column in located}
    for row, values in zip(solution.rows, solution.errors, strict=True):
        changed = {column for column in located - erased[row] if values[column]}
        spare = code.parity[row] - len(located | erased[row])
        zeros = min(len(located - erased[row] - changed), len(rule.zeros) - 1)
        evidence[row] = code.m * spare + rule.zeros[zeros]
        for column in changed:
            witnesses[column].add(row)

    needs = rule.adjoining if max(located) - min(located) < len(located) else rule.scattered
    for rows in witnesses.values():
        made_up = sum(others <= rows for others in witnesses.values())
        if sum(evidence[row] for row in rows) < needs[min(made_up, len(needs)) - 1]:
            return False
    return min(evidence.values()) >= rule.row

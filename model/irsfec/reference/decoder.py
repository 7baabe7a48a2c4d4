"""Algorithm 2 with erasures (section III-D), one function for each stage, and the modes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from ..description import Description, max_radius, root_power
from ..result import Mode, Reason
from ..rules.policy import Policy
from .belief import believed
from .iterative import iterate
from .lookup import conversions
from .polynomial import add, evaluate, from_locators, multiply
from .synthesizer import synthesize
from .trace import Solution, Trace, locator_terms, row_groups


def decode(
    code: Description,
    word: Sequence[Sequence[int]],
    erasures: Sequence[Sequence[bool]] | None = None,
    mode: Mode | Policy = "collaborative",
) -> Trace:
    """Decode one frame. In hybrid mode both decoders always run, as they do in the hardware."""
    erased = [
        {column for column, flag in enumerate(flags) if flag}
        for flags in erasures or [()] * code.depth
    ]
    all_syndromes = [syndromes(code, row, word[row]) for row in range(code.depth)]
    policy = Policy.of(mode)
    mode, solver = policy.mode, partial(solve, code, policy, all_syndromes)
    solutions = [solver(rows, erased) for rows in row_groups(code, mode)]

    collaborative = mode == "collaborative" or (
        mode != "independent"
        and any(solution.reason for solution in solutions[:-1])
        and believed(code, policy.rule(code, any(erased)), solutions[-1], erased)
    )
    chosen = solutions[-1:] if collaborative else solutions[: code.depth]
    if mode == "iterative" and not collaborative:
        trials = iterate(code, policy, chosen, erased, solver)
        solutions, chosen = solutions + trials, chosen + trials
    # A row's last solution counts.
    errors = {
        row: values for own in chosen for row, values in zip(own.rows, own.errors, strict=True)
    }
    reasons = list({row: own.reason for own in chosen for row in own.rows}.values())
    reason = next(filter(None, reasons), Reason.NONE)
    return Trace(
        syndromes=all_syndromes,
        solutions=solutions,
        codeword=[add(word[row], values) for row, values in errors.items()],
        error_columns=[
            c for c, values in enumerate(zip(*errors.values(), strict=True)) if any(values)
        ],
        row_ok=[not own for own in reasons],
        reason=reason,
        collaborative=collaborative and not reason,
    )


def solve(
    code: Description,
    policy: Policy,
    all_syndromes: Sequence[Sequence[int]],
    rows: tuple[int, ...],
    erased: Sequence[set[int]],
) -> Solution:
    """Algorithm 2, from the syndromes on, for rows that share one locator."""
    parity = [code.parity[row] for row in rows]
    sequences = [shortened_syndromes(code, all_syndromes[row], erased[row]) for row in rows]
    terms = locator_terms(parity, policy.radius)
    steps = synthesize(code.field, sequences, rounds=max(parity), terms=terms)
    positions = root_search(code, steps[-1].locator)

    reason = Reason.NONE
    errors = [[0] * code.n for _ in rows]
    if any(len(erased[row]) > code.parity[row] for row in rows):
        reason = Reason.TOO_MANY_ERASURES
    elif steps[-1].length > policy.limit(max_radius([len(own) for own in sequences])):
        reason = Reason.TOO_MANY_ERRORS
    elif len(positions) != steps[-1].length:
        reason = Reason.INVALID_LOCATOR
    else:
        values = [
            error_values(code, row, all_syndromes[row], erased[row].union(positions))
            for row in rows
        ]
        if None in values:
            reason = Reason.INVALID_LOCATOR
        else:
            errors = [row_values for row_values in values if row_values is not None]
    return Solution(rows, sequences, steps, positions, errors, reason)


def syndromes(code: Description, row: int, symbols: Sequence[int]) -> list[int]:
    """The received row, read as a polynomial, at each of its code's roots."""
    to_field, _ = conversions(code)
    received = [to_field(symbol) for symbol in reversed(symbols)]
    return [
        evaluate(code.field, received, root_power(code, code.first_root[row] + i))
        for i in range(code.parity[row])
    ]


def shortened_syndromes(code: Description, sequence: Sequence[int], erased: set[int]) -> list[int]:
    """The coefficients of Psi(x) S(x) that the erased symbols do not reach (section III-D)."""
    if len(erased) >= len(sequence):
        return []
    erasure_locator = _locator_of(code, erased)
    return multiply(code.field, erasure_locator, sequence)[len(erased) : len(sequence)]


def root_search(code: Description, locator: Sequence[int]) -> list[int]:
    """The columns whose locator X has Lambda(1/X) = 0. Omitted positions are never tried."""
    return [
        column
        for column in range(code.n)
        if evaluate(code.field, locator, root_power(code, column + 1 - code.n)) == 0
    ]


def error_values(
    code: Description, row: int, sequence: Sequence[int], errata: set[int]
) -> list[int] | None:
    """Forney's formula for one row, or None if no values at ``errata`` give these syndromes.

    A valid locator rules None out unless one of its roots is erased in this row. The shortened
    syndromes can then ask for a double root, which no pattern of errors has.
    """
    field = code.field
    _, to_wire = conversions(code)
    locator = _locator_of(code, errata)
    evaluator = multiply(field, locator, sequence)[: len(sequence)]
    if any(evaluator[len(errata) :]):
        return None
    odd_part = [coefficient if i % 2 else 0 for i, coefficient in enumerate(locator)]
    values = [0] * code.n
    for column in errata:
        exponent = column + 1 - code.n
        x = root_power(code, exponent)
        value = field.mul(evaluate(field, evaluator, x), field.inv(evaluate(field, odd_part, x)))
        value = field.mul(value, root_power(code, exponent * code.first_root[row]))
        values[column] = to_wire(value)
    return values


def _locator_of(code: Description, columns: set[int]) -> list[int]:
    return from_locators(code.field, (root_power(code, code.n - 1 - c) for c in columns))

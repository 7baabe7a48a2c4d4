"""Algorithm 1: the shortest shift register that generates several sequences."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..field import Field, total
from .polynomial import add, scale


@dataclass(frozen=True)
class Step:
    """The synthesizer's registers after one visit to one sequence."""

    #: Delta; 0 where the guard skips the sequence.
    discrepancy: int
    #: t, the length of the shift register.
    length: int
    #: Lambda(x), constant term first, scaled as in the hardware.
    locator: tuple[int, ...]


@dataclass(frozen=True)
class _Auxiliary:
    """The register as it stood when a sequence last made it longer."""

    round: int  # m^(l)
    length: int = 0  # t^(l)
    locator: Sequence[int] = ()  # Lambda^(l)(x)
    discrepancy: int = 1  # Delta^(l)


def synthesize(
    field: Field,
    sequences: Sequence[Sequence[int]],
    *,
    rounds: int | None = None,
    terms: int | None = None,
) -> list[Step]:
    """Run Algorithm 1, and return the state after every step. The last one is the answer.

    The guard and the start value of m^(l) are the corrected ones of docs/paper.md. As in the
    hardware, each step multiplies Lambda by Delta^(l) rather than dividing by it, which scales
    the locator and moves none of its roots.

    :param rounds: M. The sequences end together in the last round. By default, the longest length.
    :param terms: how many coefficients of Lambda to keep. By default, all. A register that
        outgrows them has a length of at least ``terms``, and its coefficients mean nothing.
    """
    rounds = max(map(len, sequences)) if rounds is None else rounds
    terms = rounds + 1 if terms is None else terms
    starts = [rounds - len(sequence) for sequence in sequences]
    auxiliaries = [_Auxiliary(round=start - 1) for start in starts]
    length, locator = 0, [1] + [0] * (terms - 1)
    steps = []
    for m in range(rounds):
        for row, sequence in enumerate(sequences):
            index, auxiliary = m - starts[row], auxiliaries[row]
            discrepancy = 0
            if index >= length:
                discrepancy = total(
                    field.mul(coefficient, sequence[index - i])
                    for i, coefficient in enumerate(locator[: length + 1])
                )
            shift = m - auxiliary.round
            updated = scale(field, auxiliary.discrepancy, locator)
            if discrepancy:
                updated = add(updated, scale(field, discrepancy, auxiliary.locator, shift))
                if shift > length - auxiliary.length:
                    auxiliaries[row] = _Auxiliary(m, length, locator, discrepancy)
                    length = shift + auxiliary.length
            locator = updated[:terms]
            steps.append(Step(discrepancy, length, tuple(locator)))
    return steps

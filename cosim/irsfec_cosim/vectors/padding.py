"""What the decoder's stages hold for a frame of a shorter or weaker code than their own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from irsfec import IRSCode
from irsfec.description import root_power
from irsfec.reference import Solution, Trace, locator_terms, synthesize
from irsfec.reference.decoder import shortened_syndromes, syndromes
from irsfec.reference.polynomial import evaluate
from irsfec.rules.policy import Policy


def padded_trace(
    code: IRSCode,
    own: IRSCode,
    word: NDArray[np.integer],
    erased: NDArray[np.bool_],
    policy: Policy,
    zeros: tuple[int, int],
) -> Trace:
    """The trace of a frame of the code ``own``, in stages that are built for ``code``.

    They work out all of that code's syndromes, spend its rounds and keep its coefficients. The
    outcome, the roots and the error values are still the frame's own.

    :param zeros: the columns before the frame and after it. Those after it scale the syndromes.
    """
    trace, (before, after) = own.trace(word, erased, **policy.keywords), zeros
    held = [syndromes(code, row, [*line, *[0] * after]) for row, line in enumerate(word.tolist())]

    def sequence(row: int) -> list[int]:
        columns = set(np.flatnonzero(erased[row]).tolist())  # With erasures, none come before.
        return shortened_syndromes(code, held[row][: own.parity[row]], columns)

    def solved(solution: Solution) -> Solution:
        parity, sequences = (
            [code.parity[row] for row in solution.rows],
            [*map(sequence, solution.rows)],
        )
        terms = locator_terms(parity, policy.radius)
        steps = synthesize(code.field, sequences, rounds=max(parity), terms=terms)
        points = (root_power(code, column + 1 - own.n - after) for column in range(own.n))
        roots = [
            c
            for c, x in enumerate(points, before)
            if not evaluate(code.field, steps[-1].locator, x)
        ]
        return replace(solution, sequences=sequences, steps=steps, positions=roots)

    return replace(trace, syndromes=held, solutions=[*map(solved, trace.solutions)])

"""What the iterative mode may try. Both paths follow this."""

from __future__ import annotations

from ..description import Description

_STEPS = 8


def erasure_steps(code: Description) -> range:
    """How many of its most suspect symbols a row has erased in each trial: 2, 4 and so on to 16.

    Rows with over 32 parity symbols take longer steps, so that there are never more than eight.
    """
    step = 2 * -(-max(code.parity) // (4 * _STEPS))
    return range(step, min(_STEPS * step + 1, max(code.parity)), step)


def most_trials(code: Description) -> int:
    """The most trials on one frame. Each round but the last solves a row."""
    steps = len(erasure_steps(code))
    return sum(failed * steps + (failed > 1) * (steps + 1) for failed in range(1, code.depth))

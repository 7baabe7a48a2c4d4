"""What the iterative mode may try, and when it believes the result. Both paths follow this."""

from __future__ import annotations

from functools import lru_cache
from math import comb

from .code import IRSCode

#: A trial accepts at most this share of random syndromes.
TRIAL_RISK = 1e-6
_STEPS = 8


def erasure_steps(code: IRSCode) -> range:
    """How many of its most suspect symbols a row has erased in each trial: 2, 4 and so on to 16.

    Rows with over 32 parity symbols take longer steps, so that there are never more than eight.
    """
    step = 2 * -(-max(code.parity) // (4 * _STEPS))
    return range(step, min(_STEPS * step + 1, max(code.parity)), step)


@lru_cache(maxsize=1 << 14)
def believable(m: int, columns: int, rows: int, syndromes: int) -> int:
    """The most columns that a trial may locate, or -1 if even none would prove too little.

    :param columns: those that can have errors, in each of the ``rows``.
    :param syndromes: the number that the erasures leave, in all rows.

    >>> [believable(8, 255 - erased, 1, 32 - erased) for erased in (8, 12, 16)]
    [12, 10, 7]
    """
    room, values = (1 << m * max(syndromes, 0)) // round(1 / TRIAL_RISK), (1 << m * rows) - 1
    for count in range(columns + 1):
        room -= comb(columns, count) * values**count
        if room < 0:
            return count - 1
    return columns


def most_trials(code: IRSCode) -> int:
    """The most trials on one frame. Each round but the last solves a row."""
    steps = len(erasure_steps(code))
    return sum(failed * steps + (failed > 1) * (steps + 1) for failed in range(1, code.depth))

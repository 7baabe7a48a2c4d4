"""The constants that the inner stages need, derived from the inner code's matrices."""

from __future__ import annotations

from irsfec import InnerCode
from irsfec.concatenated.binary import to_rows


def check_columns(code: InnerCode) -> tuple[int, ...]:
    """The syndrome of an error in each position."""
    return to_rows(code.parity_check.T) if code.n > code.k else (0,) * code.n


def message_rows(code: InnerCode) -> tuple[int, ...]:
    """What each bit of a codeword adds to its message."""
    return to_rows(code.right_inverse)


def coset_leaders(code: InnerCode) -> list[int]:
    """For each syndrome its lightest error pattern; of several, the smallest as a number."""
    leaders = {0: 0}
    for j, column in enumerate(check_columns(code)):
        for syndrome, pattern in list(leaders.items()):
            rival = leaders.setdefault(syndrome ^ column, pattern | 1 << j)
            if pattern.bit_count() + 1 < rival.bit_count():
                leaders[syndrome ^ column] = pattern | 1 << j
    return [leaders[syndrome] for syndrome in range(len(leaders))]


def radius(code: InnerCode) -> int:
    """The most errors that are always corrected."""
    return (code.distance - 1) // 2


def correctable(code: InnerCode) -> dict[int, int]:
    """The error patterns of at most that weight, by their syndromes."""
    leaders, most = enumerate(coset_leaders(code)), radius(code)
    return {syndrome: leader for syndrome, leader in leaders if leader.bit_count() <= most}

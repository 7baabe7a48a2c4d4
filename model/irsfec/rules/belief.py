"""When a result is too unlikely to be chance. Both paths and the hardware take their limits here.

Noise satisfies b bits of parity checks with the chance 2^-b. If it has some number of ways to look
like a result, then that result needs log2(ways / risk) bits of checks that it did not use up: its
*evidence*. The same sum judges a shared locator's columns and the iterative mode's trials.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import count, takewhile
from math import comb
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..description import Description

RISK = 1e-3
#: A frame has many trials, so each may take only this chance.
TRIAL_RISK = Fraction(1, 10**6)
#: A decoder for this many errors accepts under 1 / 7! of all noise, which is less than RISK.
_SAFE_RADIUS = 7


def needed_bits(ways: int, risk: float | Fraction) -> int:
    """The evidence that leaves noise at most this risk, if it has so many ways to fit.

    >>> needed_bits(1, 1e-3), needed_bits(255, 1e-3)
    (10, 18)
    """
    numerator, denominator = risk.as_integer_ratio()
    return ((ways * denominator - 1) // numerator).bit_length()


@lru_cache(maxsize=256)
def default_risk(code: Description) -> float:
    """1e-3, or the chance that a standard decoder accepts a row of noise, if that is larger."""
    return weak_risk(code.m, code.n, set(code.parity))


def weak_risk(m: int, n: int, parities: Iterable[int]) -> float:
    """The same, from the only numbers of a code that it depends on."""
    q = 1 << m
    chances = (
        sum(comb(n, w) * (q - 1) ** w for w in range(parity // 2 + 1)) / q**parity
        for parity in parities
        if parity // 2 < _SAFE_RADIUS
    )
    return max([RISK, *chances])


@dataclass(frozen=True)
class Rule:
    """The evidence, in bits, that a shared locator's result must have.

    A row has m bits for each parity symbol that its erasures and the located columns leave over,
    and more for its zeros: the located symbols that were right. A column has the sum of the rows
    that change it. Noise in just those rows could have made up all the columns that no other row
    changes, so their number decides what the column needs.
    """

    #: By the number of a row's zeros, what they add. The last holds for any more.
    zeros: tuple[int, ...]
    #: What a column needs, if 1, 2 and so on may be made up. The last holds for any more: checks
    #: cannot single out more columns than their own number.
    scattered: tuple[int, ...]
    #: The same where all located columns adjoin, as in one burst. Noise seldom fits there.
    adjoining: tuple[int, ...]
    #: What every row needs, against noise that lies outside the located columns.
    row: int

    @property
    def enough(self) -> int:
        """With this much in every row, any result is believed."""
        return max(self.row, *self.scattered)


@lru_cache(maxsize=256)
def rule_of(code: Description, risk: float, longest: int, erasures: bool) -> Rule | None:
    """The rule for locators of up to this length, or None if it would refuse nothing."""
    if risk >= 1 or code.depth == 1 or not longest:
        return None
    m, t = code.m, code.t_max
    (scattered, adjoining), row = column_needs(m, code.n - t, risk, longest), row_needs(m, risk)
    if not erasures and m * (min(code.parity) - longest) >= max(row, *scattered):
        return None
    zeros = [0]
    while len(zeros) <= longest and zeros[-1] < max(row, *scattered):
        zeros.append(zero_evidence(m, t, len(zeros)))
    return Rule(tuple(zeros), scattered, adjoining, row)


@lru_cache(maxsize=1 << 13)
def column_needs(m: int, free: int, risk: float, longest: int) -> tuple[tuple[int, ...], ...]:
    """``scattered`` and ``adjoining``. Made-up columns lie in the ``free`` ones, n - t_max."""
    needs = (needed_bits(comb(free + u, u), risk) for u in count(1))
    pairs = takewhile(lambda pair: pair[0] == 1 or pair[1] > m * pair[0], enumerate(needs, 1))
    scattered = tuple(bits for u, bits in takewhile(lambda pair: pair[0] <= longest, pairs))
    adjoining = (min(needed_bits(u + 1, risk), bits) for u, bits in enumerate(scattered, 1))
    return scattered, tuple(adjoining)


def row_needs(m: int, risk: float) -> int:
    """The longest bursts leave a row one check, and nothing tells them from a burst with noise."""
    alone = needed_bits(1, risk)
    return min(alone, max(alone - m, m))


def zero_evidence(m: int, t: int, zeros: int) -> int:
    """Noise has each of a row's zeros with the chance 2^-m, in any of t - 1 places."""
    return zeros and m * zeros - (comb(t - 1, zeros) ** 2).bit_length() // 2


@lru_cache(maxsize=1 << 14)
def trial_columns(m: int, columns: int, rows: int, syndromes: int, risk: float = 1.0) -> int:
    """The most columns that a trial may locate, or -1 if even none would prove too little.

    :param columns: those that can have errors, in each of the ``rows``.
    :param syndromes: the number that the erasures leave, in all rows.

    >>> [trial_columns(8, 255 - erased, 1, 32 - erased) for erased in (8, 12, 16)]
    [12, 10, 7]
    """
    ways = 0
    for located in range(columns + 1):
        ways += comb(columns, located) * ((1 << m * rows) - 1) ** located
        if needed_bits(ways, min(TRIAL_RISK, Fraction(risk))) > m * syndromes:
            return located - 1
    return columns

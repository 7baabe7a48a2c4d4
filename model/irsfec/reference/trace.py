"""The record of one frame's way through the decoder's stages.

Syndromes and locators are field elements in the polynomial basis. Error values and symbols are
as on the wire.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..description import Description, max_radius
from ..result import Mode, Reason
from .synthesizer import Step


@dataclass(frozen=True)
class Solution:
    """Algorithm 2 on one group of rows that share a locator."""

    rows: tuple[int, ...]
    #: What the synthesizer reads for each row: its syndromes, less one for each erasure.
    sequences: list[list[int]]
    #: One entry for each round and row, rows ascending within a round.
    steps: list[Step]
    #: The columns at which the locator has a root, ascending, whether or not it is valid.
    positions: list[int]
    #: For each of ``rows``, the n values to add to it. All 0 on failure.
    errors: list[list[int]]
    reason: Reason

    @property
    def locator(self) -> tuple[int, ...]:
        """The final Lambda(x), constant term first."""
        return self.steps[-1].locator

    @property
    def length(self) -> int:
        """The final t."""
        return self.steps[-1].length


@dataclass(frozen=True)
class Trace:
    """Every stage's values, and the outcome as :class:`irsfec.DecodeResult` defines it."""

    #: For each row, its n - k syndromes, that of the first root first.
    syndromes: list[list[int]]
    #: One for each group of :func:`row_groups`, and then the iterative mode's believed trials.
    solutions: list[Solution]
    codeword: list[list[int]]
    #: The numbers of the changed columns.
    error_columns: list[int]
    row_ok: list[bool]
    reason: Reason
    collaborative: bool

    @property
    def ok(self) -> bool:
        """Whether the frame is now a codeword."""
        return self.reason is Reason.NONE


def row_groups(code: Description, mode: Mode) -> list[tuple[int, ...]]:
    """The groups of rows that a mode solves: each row alone, all together, or both in turn."""
    alone: list[tuple[int, ...]] = [(row,) for row in range(code.depth)]
    together = [tuple(range(code.depth))]
    return {"collaborative": together, "independent": alone}.get(mode, alone + together)


def locator_terms(parity: Sequence[int], radius: int | None = None) -> int:
    """How many locator coefficients the hardware keeps for rows with this much parity."""
    longest = max_radius(parity)
    return max(longest if radius is None else min(longest, radius), 1) + 1

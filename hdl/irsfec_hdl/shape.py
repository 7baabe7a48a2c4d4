"""What the stages take on one clock, for a bus's beat. This module does not import Amaranth."""

from __future__ import annotations

from dataclasses import dataclass

from irsfec import IRSCode


@dataclass(frozen=True)
class Shape:
    """Several whole columns a clock, or a column in several phases. Never both.

    The default is one column a clock.
    """

    columns: int = 1
    #: Phase p has the rows from ``p * depth / phases`` on.
    phases: int = 1
    #: The rounds of syndromes that pass between stages on one clock.
    rounds: int = 1

    @classmethod
    def next_to(cls, code: IRSCode, beat: int, n: int) -> Shape:
        """The narrowest shape with at least ``beat`` symbols, for frames of n columns."""
        depth = code.depth
        if beat <= depth:
            return cls(phases=depth // min(r for r in range(beat, depth + 1) if depth % r == 0))
        columns = -(-beat // depth)
        clocks = max(-(-n // columns), 3)  # The syndromes need one of them to spare.
        return cls(columns, rounds=-(-max(code.parity) // (clocks - 1)))

    def symbols(self, depth: int) -> int:
        """The symbols in a beat."""
        return depth * self.columns // self.phases

    def steps(self, columns: int) -> int:
        """The beats that one row is in, for this many columns."""
        return -(-columns // self.columns)

    def beats(self, columns: int) -> int:
        """The beats that all rows take."""
        return self.steps(columns) * self.phases


COLUMN = Shape()


def synthesis_clocks(depth: int, rounds: int, slices: int = 1) -> int:
    """A synthesizer's for a frame: two a slice of each step and an empty one; start; handover."""
    return 2 * slices * (depth * rounds + 1) + 2


def most_slices(depth: int, rounds: int, terms: int, clocks: int) -> int:
    """How finely a synthesizer can cut ``terms`` coefficients, and still end within ``clocks``."""
    fitting = (n for n in range(terms, 1, -1) if synthesis_clocks(depth, rounds, n) <= clocks)
    return -(-terms // -(-terms // next(fitting, 1)))

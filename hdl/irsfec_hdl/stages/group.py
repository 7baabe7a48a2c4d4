"""Rows that go through the stages together, and the payloads that pass between their stages."""

from __future__ import annotations

from dataclasses import dataclass

from amaranth.lib import data

from irsfec import IRSCode
from irsfec.code import max_radius
from irsfec.reference import locator_terms

from ..shape import COLUMN, Shape


@dataclass(frozen=True)
class RowGroup:
    """Some rows of a code. Payloads have their symbols in wire order, as if no other rows were."""

    code: IRSCode
    rows: tuple[int, ...]
    shape: Shape = COLUMN
    #: The rows have one locator. Otherwise each has its own.
    shared: bool = True
    #: The :attr:`degree`, if not that of the rows' own locators.
    highest_power: int | None = None

    @classmethod
    def whole(cls, code: IRSCode, shape: Shape = COLUMN) -> RowGroup:
        """All the rows."""
        return cls(code, tuple(range(code.depth)), shape)

    @property
    def depth(self) -> int:
        """The number of rows, l."""
        return len(self.rows)

    @property
    def lanes(self) -> int:
        """The rows that are in one beat."""
        return self.depth // self.shape.phases

    @property
    def name(self) -> str:
        """What starts the names of its stages."""
        return "shared" if self.shared else "rows"

    @property
    def locators(self) -> int:
        """The locators of the rows in one beat."""
        return 1 if self.shared else self.lanes

    @property
    def turns(self) -> int:
        """How many such sets of locators a frame has."""
        return 1 if self.shared else self.shape.phases

    @property
    def column_bits(self) -> int:
        """The width of one symbol from each of those."""
        return self.lanes * self.code.m

    @property
    def beat_bits(self) -> int:
        """The width of a beat of the frame."""
        return self.column_bits * self.shape.columns

    @property
    def beats(self) -> int:
        """The beats in a frame."""
        return self.shape.beats(self.code.n)

    def round_beats(self, rounds: int) -> int:
        """The beats that one row is in, for this many rounds of syndromes."""
        return -(-rounds // self.shape.rounds)

    def in_lane(self, lane: int) -> range:
        """The group's rows that take turns in a lane, by phase."""
        return range(lane, self.depth, self.lanes)

    @property
    def parity(self) -> list[int]:
        """Each row's number of syndromes, M^(l)."""
        return [self.code.parity[row] for row in self.rows]

    @property
    def rounds(self) -> int:
        """The rounds of Algorithm 1, M."""
        return max(self.parity)

    def t_max(self, row: int) -> int:
        """The longest locator that is accepted for the group's row."""
        return max_radius(self.parity if self.shared else [self.parity[row]])

    def degree_of(self, row: int) -> int:
        """The highest power of x that the model keeps of that locator."""
        return locator_terms(self.parity if self.shared else [self.parity[row]]) - 1

    @property
    def degree(self) -> int:
        """The highest power of x that a locator register holds."""
        return self.highest_power or self.degree_of(self.parity.index(self.rounds))

    def solutions(self, lane: int) -> tuple[int, ...]:
        """Where the model's trace has the solutions of a lane's rows, if each has its own."""
        return tuple(self.rows[row] for row in self.in_lane(lane))

    def forney_offset(self, i: int) -> int:
        """The power of x by which the i-th row's evaluator is multiplied in Forney's formula.

        That is the row's first root plus its parity, since the evaluator is the high-order one.
        """
        return self.code.first_root[self.rows[i]] + self.parity[i]

    @property
    def syndrome_column(self) -> data.StructLayout:
        """A beat of syndromes. The rows end together, so not all are ``usable`` at first."""
        count = self.lanes * self.shape.rounds
        return data.StructLayout({"symbols": count * self.code.m, "usable": count, "last": 1})

    @property
    def locator(self) -> data.StructLayout:
        """Lambda(x), constant term first, and t, for each of :attr:`locators`."""
        bits = (self.degree + 1) * self.code.m, self.rounds.bit_length()
        return data.StructLayout(
            {"locator": self.locators * bits[0], "length": self.locators * bits[1]}
        )

    @property
    def weight(self) -> dict[str, int]:
        """For each column and locator, the inverse of Forney's denominator at a root, or else 0."""
        return {"weight": self.shape.columns * self.locators * self.code.m}

    @property
    def erasure_column(self) -> data.StructLayout:
        """One beat's erasure flags."""
        return data.StructLayout({"erased": self.depth * self.shape.columns, "last": 1})

    @property
    def outcome(self) -> dict[str, int]:
        """A frame's :class:`irsfec.Reason` and, if they fail one by one, the ``rows`` that did."""
        return {"reason": 3} if self.shared else {"reason": 3, "rows": self.depth}

    @property
    def verdict(self) -> dict[str, int]:
        """The outcome and, for a shared locator, the number of columns to correct."""
        return self.outcome | ({"count": self.degree.bit_length()} if self.shared else {})

    @property
    def error_column(self) -> data.StructLayout:
        """The values to add to one beat, with the frame's verdict."""
        return data.StructLayout({"errors": self.beat_bits, **self.verdict, "last": 1})

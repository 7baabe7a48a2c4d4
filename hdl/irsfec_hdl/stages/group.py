"""Rows that share a locator, and the payloads that pass between their stages."""

from __future__ import annotations

from dataclasses import dataclass

from amaranth.lib import data

from irsfec import IRSCode
from irsfec.code import max_radius
from irsfec.reference import locator_terms


@dataclass(frozen=True)
class RowGroup:
    """Some rows of a code. In a payload, the group's i-th row is symbol i."""

    code: IRSCode
    rows: tuple[int, ...]

    @classmethod
    def whole(cls, code: IRSCode) -> RowGroup:
        """All the rows."""
        return cls(code, tuple(range(code.depth)))

    @property
    def depth(self) -> int:
        """The number of rows, l."""
        return len(self.rows)

    @property
    def column_bits(self) -> int:
        """The width of one symbol from each row."""
        return self.depth * self.code.m

    @property
    def parity(self) -> list[int]:
        """Each row's number of syndromes, M^(l)."""
        return [self.code.parity[row] for row in self.rows]

    @property
    def rounds(self) -> int:
        """The rounds of Algorithm 1, M."""
        return max(self.parity)

    @property
    def t_max(self) -> int:
        """The longest locator that is accepted."""
        return max_radius(self.parity)

    @property
    def degree(self) -> int:
        """The highest power of x that a locator register holds."""
        return locator_terms(self.parity) - 1

    def forney_offset(self, i: int) -> int:
        """The power of x by which the i-th row's evaluator is multiplied in Forney's formula.

        That is the row's first root plus its parity, since the evaluator is the high-order one.
        """
        return self.code.first_root[self.rows[i]] + self.parity[i]

    @property
    def syndrome_column(self) -> data.StructLayout:
        """One round's syndromes. A row with fewer than ``rounds`` is not ``usable`` at first."""
        return data.StructLayout({"symbols": self.column_bits, "usable": self.depth, "last": 1})

    @property
    def locator(self) -> data.StructLayout:
        """Lambda(x), constant term first, and t."""
        bits = (self.degree + 1) * self.code.m
        return data.StructLayout({"locator": bits, "length": range(self.rounds + 1)})

    @property
    def weight(self) -> data.StructLayout:
        """For one column, the inverse of Forney's denominator at a root, and 0 elsewhere."""
        return data.StructLayout({"weight": self.code.m})

    @property
    def erasure_column(self) -> data.StructLayout:
        """One column's erasure flags."""
        return data.StructLayout({"erased": self.depth, "last": 1})

    @property
    def errata(self) -> data.StructLayout:
        """Each row's errata locator and evaluator, and the frame's :class:`irsfec.Reason`."""
        fields = {"reason": 3}
        for i, parity in enumerate(self.parity):
            fields[f"locator_{i}"] = (parity + 1) * self.code.m
            fields[f"evaluator_{i}"] = parity * self.code.m
        return data.StructLayout(fields)

    @property
    def verdict(self) -> data.StructLayout:
        """A frame's :class:`irsfec.Reason`, and the number of columns to correct."""
        return data.StructLayout({"reason": 3, "count": range(self.degree + 1)})

    @property
    def error_column(self) -> data.StructLayout:
        """The values to add to one column, with the frame's verdict."""
        return data.StructLayout({"errors": self.column_bits, **self.verdict.members, "last": 1})

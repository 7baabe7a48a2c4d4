"""Rows that go through the stages together, and the payloads that pass between their stages."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from amaranth.lib import data

from irsfec import IRSCode
from irsfec.description import max_radius
from irsfec.reference import locator_terms

from .ranges import CodeRange
from .shape import COLUMN, Shape


@dataclass(frozen=True)
class RowGroup:
    """Some rows of a code. Payloads have their symbols in wire order, as if no other rows were."""

    code: IRSCode
    rows: tuple[int, ...]
    shape: Shape = COLUMN
    #: The rows have one locator. Otherwise each has its own.
    shared: bool = True
    #: No longer locator is accepted.
    radius: int | None = None
    #: The codes that frames may name, if they do.
    codes: CodeRange | None = None
    #: If some frames have fewer beats than others, the fewest columns. They all end together.
    shortest: int | None = None

    @classmethod
    def whole(cls, code: IRSCode, shape: Shape = COLUMN, **more: Any) -> RowGroup:
        """All the rows."""
        return cls(code, tuple(range(code.depth)), shape, **more)

    @property
    def n(self) -> int:
        """The columns that the stages number. Frames of any length must fill their last beat."""
        return self.shape.steps(self.code.n) * self.shape.columns if self.shortest else self.code.n

    @property
    def lengths(self) -> range | None:
        """Those that a frame may name."""
        return self.codes.lengths if self.codes and self.codes.min_n else None

    @property
    def parities(self) -> range | None:
        """Those that a frame may name."""
        return self.codes.parities if self.codes and self.codes.min_parity else None

    @property
    def frame_code(self) -> dict[str, data.StructLayout]:
        """If frames differ: a ``code``, with a frame's ``n``, ``parity`` and ``skipped`` steps."""
        skipped = {"skipped": self.shape.steps(self.n).bit_length()} if self.shortest else {}
        return {"code": data.StructLayout(self.codes.widths | skipped)} if self.codes else {}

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
    def column_bits(self) -> int:
        """The width of one symbol from each row of a beat."""
        return self.lanes * self.code.m

    @property
    def beat_bits(self) -> int:
        """The width of a beat of the frame."""
        return self.column_bits * self.shape.columns

    @property
    def beats(self) -> int:
        """The beats in a frame."""
        return self.shape.beats(self.code.n)

    @property
    def period(self) -> int:
        """The beats in the shortest."""
        return self.shape.beats(self.shortest or self.code.n)

    def round_beats(self, rounds: int) -> int:
        """The beats that one row is in, for this many rounds of syndromes."""
        return -(-rounds // self.shape.rounds)

    def in_lane(self, lane: int) -> range:
        """The group's rows that take turns in a lane, by phase."""
        return range(lane, self.depth, self.lanes)

    @cached_property
    def parity(self) -> list[int]:
        """Each row's number of syndromes, M^(l)."""
        return [self.code.parity[row] for row in self.rows]

    @cached_property
    def rounds(self) -> int:
        """The rounds of Algorithm 1, M."""
        return max(self.parity)

    def t_max(self, row: int, parity: int | None = None) -> int:
        """The longest locator that is accepted for the group's row, if a frame has this parity."""
        longest = max_radius([parity or own for own in self._sharing(row)])
        return longest if self.radius is None else min(longest, self.radius)

    def degree_of(self, row: int) -> int:
        """The highest power of x that the model keeps of that locator."""
        return locator_terms(self._sharing(row), self.radius) - 1

    def _sharing(self, row: int) -> list[int]:
        return self.parity if self.shared else [self.parity[row]]

    @cached_property
    def degree(self) -> int:
        """The highest power of x that a locator register holds."""
        return self.degree_of(self.parity.index(self.rounds))

    @property
    def lines(self) -> int:
        """The beats that one row's syndromes are in."""
        return self.round_beats(self.rounds)

    @property
    def held_syndromes(self) -> data.StructLayout:
        """All ``syndromes`` of the rows of one ``phase``, round by round."""
        bits = self.lines * self.shape.rounds * self.column_bits
        return data.StructLayout({"syndromes": bits, "phase": range(self.shape.phases)})

    @property
    def syndrome_column(self) -> data.StructLayout:
        """A beat of syndromes. The rows end together, so not all are ``usable`` at first."""
        count = self.lanes * self.shape.rounds
        return data.StructLayout({"symbols": count * self.code.m, "usable": count, "last": 1})

    @property
    def locator(self) -> data.StructLayout:
        """Lambda(x), constant term first, and t."""
        return data.StructLayout(
            {"locator": (self.degree + 1) * self.code.m, "length": self.rounds.bit_length()}
        )

    @property
    def erasure_column(self) -> data.StructLayout:
        """One beat's erasure flags."""
        return data.StructLayout({"erased": self.depth * self.shape.columns, "last": 1})

    @property
    def column(self) -> dict[str, int]:
        """Which column: the ``beat`` that one row has it in, and its ``place`` there."""
        steps, columns = self.shape.steps(self.code.n), self.shape.columns
        return {"beat": (steps - 1).bit_length(), "place": (columns - 1).bit_length()}

"""Bounded-distance decoding of the inner code by trapping the errors, with no table.

Take n - k positions whose check columns are independent. In their basis, a syndrome *is* the
error on them, once the errors elsewhere are taken off. So each guess at those others needs only a
count of ones. A few such bases cover every correctable pattern: for Golay, two with 37 guesses
stand for a table of 2,048 entries.
"""

from __future__ import annotations

import operator
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache, reduce

from amaranth.hdl import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from irsfec import InnerCode
from irsfec.field import linear_map

from ..streams import Timed, named
from .matrices import check_columns, correctable, radius
from .stage import times_matrix


@dataclass(frozen=True)
class Basis:
    """Positions with independent check columns, and the errors elsewhere that are tried."""

    positions: tuple[int, ...]
    #: For each bit of a syndrome, the error on those positions that gives it.
    inverse: tuple[int, ...]
    guesses: tuple[int, ...]


@lru_cache(maxsize=16)
def bases(code: InnerCode) -> list[Basis]:
    """Each takes in the positions that occur most in the patterns that are still to be covered."""
    columns, missing, found = check_columns(code), set(correctable(code).values()), []
    while missing:
        uses = Counter(j for pattern in missing for j in range(code.n) if pattern >> j & 1)
        positions: list[int] = []
        errors = {0: 0}
        for j in sorted(range(code.n), key=lambda j: (-uses[j], -j)):
            if columns[j] not in errors:
                errors |= {s ^ columns[j]: e | 1 << len(positions) for s, e in errors.items()}
                positions.append(j)
        outside = ~sum(1 << j for j in positions)
        guesses = {pattern & outside for pattern in missing}
        # A light guess covers many patterns. Another basis is worth more than many heavy ones.
        light = {guess for guess in guesses if guess.bit_count() <= 1}
        if light and len(guesses) > 2 * (code.k + 1):
            guesses = light
        missing = {pattern for pattern in missing if pattern & outside not in guesses}
        inverse = tuple(errors[1 << i] for i in range(len(positions)))
        found.append(Basis(tuple(positions), inverse, tuple(sorted(guesses))))
    return found


class Trap(wiring.Component):
    """Gives the correctable ``errors`` that have this ``syndrome``, if any are ``found``."""

    latency = 3

    def __init__(self, code: InnerCode) -> None:
        self._code = code
        super().__init__(
            {"syndrome": In(max(code.n - code.k, 1)), "errors": Out(code.n), "found": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, errors, hits = self._code, [], []
        columns, size = check_columns(code), len(self.syndrome)
        for number, basis in enumerate(bases(code)):
            rows = basis.inverse or (0,)
            inside = Timed(m, f"basis{number}_syndrome", times_matrix(self.syndrome, rows, size), 1)
            shifts = [linear_map(rows, linear_map(columns, guess)) for guess in basis.guesses]
            allowed = [radius(code) - guess.bit_count() for guess in basis.guesses]
            # Each vector has a bit for each guess. At most one of them is right.
            left = [
                bit.replicate(len(shifts)) ^ _mask([shift >> i & 1 for shift in shifts])
                for i, bit in enumerate(inside.at(1))
            ]
            over = _at_least(m, f"basis{number}", left, max(allowed) + 1)
            wrong = _any([o & _mask([a == i for a in allowed]) for i, o in enumerate(over)])
            right = Timed(m, f"basis{number}_right", ~wrong, 2).at(2)
            hits.append(named(m, f"basis{number}_hit", right.any()))
            trapped = Mux(hits[-1], inside.at(2) ^ times_matrix(right, shifts, size), 0)
            places = [1 << j for j in basis.positions] or [0]
            errors += [
                times_matrix(named(m, f"basis{number}_trapped", trapped), places, code.n),
                times_matrix(right, basis.guesses, code.n),
            ]
        m.d.comb += [
            self.errors.eq(Timed(m, "all_errors", _any(errors), 3).at(3)),
            self.found.eq(Timed(m, "any_hit", Cat(hits).any(), 3).at(3)),
        ]
        return m


def _at_least(m: Module, name: str, vectors: list[Value], most: int) -> list[Value]:
    """Entry i says, bit by bit, that more than i of the vectors are set."""
    if len(vectors) == 1:
        return vectors
    half = len(vectors) // 2
    low = _at_least(m, f"{name}_low", vectors[:half], most)
    high = _at_least(m, f"{name}_high", vectors[half:], most)
    return [
        named(
            m,
            f"{name}_over{i}",
            _any(
                [*low[i : i + 1], *high[i : i + 1]]
                + [a & high[i - 1 - j] for j, a in enumerate(low[:i]) if i - 1 - j < len(high)]
            ),
        )
        for i in range(min(most, len(vectors)))
    ]


def _mask(bits: list[int] | list[bool]) -> Value:
    return Const(sum(bit << i for i, bit in enumerate(bits)), len(bits))


def _any(vectors: list[Value]) -> Value:
    return reduce(operator.or_, vectors)

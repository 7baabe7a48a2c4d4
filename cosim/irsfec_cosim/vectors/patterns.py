"""Error patterns. Each is a ``(depth, n)`` array of wire symbols, to be added to a codeword."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from irsfec import IRSCode
from irsfec.common.draws import Draws
from irsfec.description import root_power, wire_bases
from irsfec.field import linear_map
from irsfec.files import to_frames
from irsfec.reference.decoder import error_values
from irsfec.reference.polynomial import evaluate, from_locators

Pattern = NDArray[np.integer]


class Errata(NamedTuple):
    """A pattern, and the symbols that are flagged as erased."""

    errors: Pattern
    erased: NDArray[np.bool_]

    @classmethod
    def unflagged(cls, errors: Pattern) -> Errata:
        """With no erasure."""
        return cls(errors, np.zeros(errors.shape, np.bool_))


class Patterns:
    """Random error patterns of a given kind."""

    def __init__(self, code: IRSCode, draws: Draws) -> None:
        self.code = code
        self.draws = draws

    def none(self) -> Pattern:
        """No error."""
        return np.zeros((self.code.depth, self.code.n), self.code.dtype)

    def at(self, columns: Iterable[int]) -> Pattern:
        """Each of these columns is uniform over the non-zero columns, as equation (17) assumes."""
        errors = self.none()
        for column in columns:
            while not errors[:, column].any():
                errors[:, column] = self.draws.symbols(self.code.m, self.code.depth)
        return errors

    def uniform(self, weight: int, among: range | None = None) -> Pattern:
        """``weight`` bad columns, anywhere or ``among`` the given ones."""
        return self.at(self.draws.sample(among or range(self.code.n), weight))

    def symbols(self, rows: Sequence[int]) -> Pattern:
        """One bad symbol for each entry of ``rows``, all in different columns."""
        errors = self.none()
        for row, column in zip(rows, self._columns(len(rows)), strict=False):
            errors[row, column] = self._nonzero()
        return errors

    def in_rows(self, weights: Sequence[int], among: Sequence[int] | None = None) -> Pattern:
        """Each row's number of bad symbols, anywhere or ``among`` the given columns."""
        errors = self.none()
        for row, weight in enumerate(weights):
            for column in self.draws.sample(among or range(self.code.n), weight):
                errors[row, column] = self._nonzero()
        return errors

    def bit(self) -> Pattern:
        """One wrong bit."""
        errors = self.symbols([self.draws.below(self.code.depth)])
        errors[errors != 0] = 1 << self.draws.below(self.code.m)
        return errors

    def burst(self, weight: int) -> Pattern:
        """Consecutive wire symbols that reach into ``weight`` columns, from any row on."""
        depth, n = self.code.depth, self.code.n
        start = self.draws.between(0, n - weight) * depth + self.draws.below(depth)
        wire = self.none().reshape(-1)
        for index in range(start, start + (weight - 1) * depth + 1):
            wire[index] = self._nonzero()
        return to_frames(wire, depth, n)[0]

    def singular(self, weight: int) -> Pattern:
        """``weight`` bad columns whose key equations (4) have more than one solution.

        These are the rare failures within the radius, far too rare on most codes to be found by
        chance. With t = ``weight``, row r gets g_j f_r(X_j) / X_j^first_root at the locator X_j.
        The g_j are shared by the rows, and f_r is any polynomial with 2t - (n - k_r) terms.
        """
        code, field = self.code, self.code.field
        shared = {column: self._nonzero() for column in self._columns(weight)}
        errors = self.none()
        for row, parity in enumerate(code.parity):
            f = [self._nonzero() for _ in range(2 * weight - parity)]
            for column, g in shared.items():
                power = code.n - 1 - column
                value = field.mul(g, evaluate(field, f, root_power(code, power)))
                twist = root_power(code, -power * code.first_root[row])
                errors[row, column] = self._to_wire(field.mul(value, twist))
        return errors

    def vanishing(self, syndromes: range) -> Pattern:
        """``len(syndromes) + 1`` adjacent bad columns that leave these syndromes 0 in each row."""
        code = self.code
        start = self.draws.below(code.n - len(syndromes))
        errors = self.none()
        for row, first in enumerate(code.first_root):
            factor = self._nonzero()
            roots = (root_power(code, first + i) for i in syndromes)
            for column, value in enumerate(from_locators(code.field, roots), start):
                errors[row, column] = self._to_wire(code.field.mul(factor, value))
        return errors

    def late_syndromes(self, zeros: Sequence[int], weight: int) -> Pattern:
        """``weight`` bad columns that leave each row's number of first syndromes 0.

        Each row is a light word of the code with only those roots, so its number must be from 1
        to ``weight - 1``.
        """
        n, most = self.code.n, max(zeros)
        wider = dataclasses.replace(self.code, k=tuple(n - count for count in zeros))
        errors = self.uniform(weight - most, range(n - most)) ^ self.at(range(n - most, n))
        errors *= np.arange(n) < np.array(wider.k)[:, None]
        return wider.encode(errors[:, : max(wider.k)])

    def syndromes_only(self, indices: range) -> Pattern:
        """Errors that make these syndromes of each row non-zero, and all others 0."""
        return np.array(
            [
                self._with_syndromes(row, [self._nonzero() * (i in indices) for i in range(parity)])
                for row, parity in enumerate(self.code.parity)
            ]
        )

    def missing_roots(self, roots: int, missing: int) -> Pattern:
        """A locator with ``roots`` roots, whose length is greater by ``missing``."""
        return self.uniform(roots) ^ self.syndromes_only(range(missing))

    def toward_codeword(self) -> Pattern:
        """Enough of a lightest codeword to leave the frame t_g columns from the wrong one."""
        code = self.code
        message = np.zeros((code.depth, max(code.k)), code.dtype)
        message[:, -1] = [self._nonzero() if k == max(code.k) else 0 for k in code.k]
        errors = code.encode(message)
        errors[:, self.draws.sample(range(max(code.k) - 1, code.n), code.t_guaranteed)] = 0
        return errors

    def omitted_position(self) -> Pattern:
        """The syndromes of one error just before column 0, where a shortened code has no symbol."""
        code = self.code
        longer = dataclasses.replace(code, n=code.n + 1, k=tuple(k + 1 for k in code.k))
        message = np.zeros((code.depth, max(longer.k)), code.dtype)
        message[:, 0] = [self._nonzero() for _ in code.k]
        return longer.encode(message)[:, 1:]

    def free_places(self, taken: NDArray[np.bool_], counts: Sequence[int]) -> dict[int, list[int]]:
        """For each row, its count of columns that are not ``taken``, in it or in all rows."""
        free = ~np.broadcast_to(taken, (self.code.depth, self.code.n))
        return {
            row: self.draws.sample(free[row].nonzero()[0].tolist(), count)
            for row, count in enumerate(counts)
        }

    def erase(self, errors: Pattern, places: Mapping[int, Sequence[int]]) -> Errata:
        """``errors``, with each row's symbols in the given columns wrong and erased."""
        errata = Errata.unflagged(errors.copy())
        for row, columns in places.items():
            for column in columns:
                errata.errors[row, column], errata.erased[row, column] = self._nonzero(), True
        return errata

    def double_root(self, row: int, others: int) -> Errata:
        """A valid locator for ``others`` bad columns and an erased symbol, which no errors fit.

        With X the erased symbol's locator, the row's syndromes gain the term i X^i, which
        (1 - X x)^2 generates. The erasure accounts for only one of the two factors.
        """
        code = self.code
        column, *bad = self._columns(1 + others)
        factor, power = self._nonzero(), code.n - 1 - column
        syndromes = [
            i % 2 * code.field.mul(factor, root_power(code, power * i))
            for i in range(code.parity[row])
        ]
        errors = self.at(bad)
        errors[row] ^= self._with_syndromes(row, syndromes)
        errata = Errata.unflagged(errors)
        errata.erased[row, column] = True
        return errata

    def _with_syndromes(self, row: int, syndromes: list[int]) -> Pattern:
        """Values in a row's parity columns can give it any syndromes."""
        code = self.code
        values = error_values(code, row, syndromes, set(range(code.k[row], code.n)))
        return np.array(values, code.dtype)

    def _columns(self, count: int) -> list[int]:
        return self.draws.sample(range(self.code.n), count)

    def _nonzero(self) -> int:
        return self.draws.between(1, self.code.field.order)

    def _to_wire(self, element: int) -> int:
        return linear_map(wire_bases(self.code)[1], element)

"""The one frozen description of an interleaved Reed-Solomon code."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .common import checks
from .field import CCSDS_DUAL_BASIS, CCSDS_POLY, Field, linear_map

MAX_DEPTH = 512
_Code = TypeVar("_Code", bound="Description")
BASES = ("dual", "conventional")


def max_radius(parity: Sequence[int]) -> int:
    """The floor of t_max, equation (10), for rows with these numbers of usable syndromes."""
    return min(sum(parity) // (len(parity) + 1), *parity)


@dataclasses.dataclass(frozen=True, init=False)
class Description:
    """The fields of :class:`irsfec.IRSCode` and what follows from them, with no coding."""

    m: int
    n: int
    k: tuple[int, ...]
    poly: int
    first_root: tuple[int, ...]
    root_step: int
    dual_basis: bool

    def __init__(
        self,
        *,
        m: int,
        n: int,
        k: int | Sequence[int],
        poly: int,
        first_root: int | Sequence[int] = 0,
        root_step: int = 1,
        dual_basis: bool = False,
    ) -> None:
        field = Field(m, poly)
        n = checks.integer("n", n, 2)
        if n > field.order:
            extended = n <= field.order + 2
            raise ValueError(
                f"n = {n} is too long for m = {field.m}: n can be at most {field.order}, "
                f"and this length needs m >= {n.bit_length()}"
                + "; extended codes, of length 2^m or 2^m + 1, are not supported"
                * extended
            )
        root_step = checks.integer("root_step", root_step)
        order = root_order(field, root_step)
        if order < n:
            raise ValueError(
                f"root_step = {root_step} gives a root of order {order}, under n = {n}; "
                f"a step with no factor in common with {field.order} would do"
            )
        dimensions = _per_row("k", k, 1, 1, n - 1)
        roots = _per_row("first_root", first_root, len(dimensions))
        if len(roots) != len(dimensions):
            raise ValueError(
                f"first_root must be one number or {len(dimensions)}, one for each row, "
                f"not {len(roots)} numbers"
            )
        if not isinstance(dual_basis, bool | np.bool_):
            raise ValueError(f"dual_basis must be true or false, not {dual_basis!r}")
        if dual_basis and field.poly != CCSDS_POLY:
            raise ValueError(
                f"dual_basis is the CCSDS basis, which needs m = 8 and poly = {CCSDS_POLY:#x}"
            )
        vars(self).update(
            m=field.m,
            n=n,
            k=dimensions,
            poly=field.poly,
            first_root=roots,
            root_step=root_step,
            dual_basis=bool(dual_basis),
        )

    @cached_property
    def field(self) -> Field:
        """The field of the symbols."""
        return Field(self.m, self.poly)

    @property
    def depth(self) -> int:
        """The number of rows, l."""
        return len(self.k)

    @property
    def parity(self) -> tuple[int, ...]:
        """n - k for each row, M^(l)."""
        return tuple(self.n - k for k in self.k)

    @property
    def rate(self) -> float:
        """Message symbols for each code symbol."""
        return sum(self.k) / (self.depth * self.n)

    @property
    def dtype(self) -> np.dtype[np.unsignedinteger]:
        """The type of the symbols in returned arrays: uint8 up to m = 8, then uint16."""
        return np.dtype(np.uint8 if self.m <= 8 else np.uint16)

    @property
    def t_guaranteed(self) -> int:
        """The number of bad columns that is always corrected: t_g, equation (8)."""
        return min(self.parity) // 2

    @property
    def t_max(self) -> int:
        """The most bad columns that collaborative decoding corrects: the floor of (10)."""
        return max_radius(self.parity)

    @property
    def balanced(self) -> bool:
        """Whether the rows meet Theorem 3, so that the weakest one does not limit t_max."""
        return Fraction(sum(self.parity), self.depth + 1) <= min(self.parity)


def rows_of(code: _Code, rows: Iterable[int]) -> _Code:
    """The code of only these rows."""
    k, first_root = zip(*((code.k[row], code.first_root[row]) for row in rows), strict=True)
    return dataclasses.replace(code, k=k, first_root=first_root)


def in_message(code: Description) -> NDArray[np.bool_]:
    """``(depth, max k)``: which entries of a message a row has. The others are 0."""
    return np.arange(max(code.k)) < np.array(code.k)[:, None]


def arguments(code: Description) -> dict[str, Any]:
    """The code as JSON or TOML data, such that ``IRSCode(**arguments(code)) == code``."""
    values = dataclasses.asdict(code)
    return {key: list(item) if isinstance(item, tuple) else item for key, item in values.items()}


def adapted(code: _Code, shorten: int | None = None, basis: str | None = None) -> _Code:
    """The code without the first ``shorten`` symbols of each row, and in one of :data:`BASES`."""
    if shorten is not None:
        fill = checks.integer("--shorten", shorten, 0, min(code.k) - 1)
        code = dataclasses.replace(code, n=code.n - fill, k=tuple(k - fill for k in code.k))
    if basis is not None:
        if basis not in BASES:
            raise ValueError(f"the basis must be one of {', '.join(BASES)}, not {basis!r}")
        if basis == "dual" and code.poly != CCSDS_POLY:
            raise ValueError(
                f"--basis dual is that of CCSDS, whose poly is {CCSDS_POLY:#x}, not {code.poly:#x}"
            )
        code = dataclasses.replace(code, dual_basis=basis == "dual")
    return code


def root_power(code: Description, i: int) -> int:
    """beta^i, where beta = alpha^root_step. Column c has the locator beta^(n-1-c)."""
    return code.field.exp(code.root_step * i)


@lru_cache(maxsize=64)
def wire_bases(code: Description) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The images of the unit vectors under wire-to-field and under field-to-wire conversion."""
    units = tuple(1 << i for i in range(code.m))
    if not code.dual_basis:
        return units, units
    to_wire = {linear_map(CCSDS_DUAL_BASIS, symbol): symbol for symbol in range(256)}
    return CCSDS_DUAL_BASIS, tuple(to_wire[unit] for unit in units)


def root_order(field: Field, root_step: int) -> int:
    """The order of beta, which is the length of the code before any shortening."""
    return field.order // math.gcd(root_step, field.order)


def _per_row(name: str, value: Any, repeat: int, *limits: int) -> tuple[int, ...]:
    """One integer for each row, from a sequence or from one number used ``repeat`` times."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, str) or not isinstance(value, Sequence):
        return (checks.integer(name, value, *limits),) * repeat
    if not 1 <= len(value) <= MAX_DEPTH:
        raise ValueError(f"{name} lists {len(value)} rows, but depth must be from 1 to {MAX_DEPTH}")
    return tuple(checks.integer(f"{name}[{r}]", item, *limits) for r, item in enumerate(value))

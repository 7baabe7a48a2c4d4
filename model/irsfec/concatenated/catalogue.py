"""The paper's two inner codes (section VIII). Both are systematic, message first."""

from __future__ import annotations

from functools import cache

from . import binary
from .inner import InnerCode

_GOLAY_POLY = 0b1010_1110_0011  # x^11 + x^9 + x^7 + x^6 + x^5 + x + 1


def _golay() -> list[int]:
    """The cyclic (23,12,7) code. Code bit j is the coefficient of x^(22-j)."""
    reversed_poly = int(f"{_GOLAY_POLY:b}"[::-1], 2)
    return [reversed_poly << shift for shift in range(12)]


def _reed_muller() -> list[int]:
    """RM(3,5) shortened twice, to (30,24,4): its parity-check columns are 32 + i, for i below 30.

    Six independent columns go last, so that the first 24 bits can hold the message.
    """
    parity = [0, 1, 2, 4, 8, 16]
    columns = [32 + i for i in range(30) if i not in parity] + [32 + i for i in parity]
    checks = binary.to_rows(binary.to_matrix(columns, 6).T)
    return binary.null_space(checks, 30)


_BASES = {"golay-23": (_golay, 23), "rm-30": (_reed_muller, 30)}


@cache
def inner_preset(name: str) -> InnerCode:
    """``golay-23``, the (23,12,7) code of C1, or ``rm-30``, the (30,24,4) code of C2."""
    key = name.strip().lower()
    if key not in _BASES:
        raise ValueError(f"there is no inner code {name!r}; try {', '.join(_BASES)}")
    basis, n = _BASES[key]
    systematic = [row for _, (row, _) in sorted(binary.echelon(basis()).items())]
    return InnerCode(generator=binary.to_matrix(systematic, n))

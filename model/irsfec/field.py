"""The field GF(2^m) in its polynomial basis, and the CCSDS change of basis."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from .common import checks

MIN_M, MAX_M = 2, 16

CCSDS_POLY = 0x187
#: The polynomial-basis elements that bits 0 to 7 of a CCSDS dual-basis symbol stand for.
CCSDS_DUAL_BASIS = (0xCC, 0xAC, 0x79, 0xF0, 0xFD, 0x2E, 0x42, 0xC5)


@dataclass(frozen=True)
class Field:
    """GF(2^m). Bit i of an element is the coefficient of x^i, and alpha = x.

    ``poly`` is a primitive polynomial, written with its x^m term. Addition is ``^``.

    >>> field = Field(m=3, poly=0b1011)
    >>> field.mul(0b010, 0b100), field.inv(0b010), field.exp(-1)
    (3, 5, 5)
    """

    m: int
    poly: int

    def __post_init__(self) -> None:
        m = checks.integer("m", self.m, MIN_M, MAX_M)
        poly = checks.integer("poly", self.poly)
        object.__setattr__(self, "m", m)
        object.__setattr__(self, "poly", poly)
        if poly >> m != 1:
            raise ValueError(_wrong_degree(m, poly))
        if not is_primitive(m, poly):
            raise ValueError(_not_primitive(m, poly))

    @property
    def order(self) -> int:
        """The order of alpha: q - 1."""
        return (1 << self.m) - 1

    @cached_property
    def powers(self) -> tuple[int, ...]:
        """alpha^i for i below q - 1."""
        return _powers(self.m, self.poly)

    @cached_property
    def _logs(self) -> dict[int, int]:
        return {element: i for i, element in enumerate(self.powers)}

    def exp(self, i: int) -> int:
        """alpha^i, for any integer i."""
        return self.powers[i % self.order]

    def log(self, a: int) -> int:
        """The i below q - 1 with alpha^i = a."""
        if a not in self._logs:
            raise ValueError(f"{a!r} is not a non-zero element of GF(2^{self.m})")
        return self._logs[a]

    def mul(self, a: int, b: int) -> int:
        """The product of two elements."""
        return self.exp(self.log(a) + self.log(b)) if a and b else 0

    def inv(self, a: int) -> int:
        """The inverse of a non-zero element."""
        return self.exp(-self.log(a))


def is_primitive(m: int, poly: int) -> bool:
    """Whether x has order 2^m - 1 modulo ``poly``, a polynomial of degree m."""
    return bool(poly & 1) and len(_powers(m, poly)) == (1 << m) - 1


def linear_map(images: Sequence[int], value: int) -> int:
    """Apply the GF(2)-linear map that sends bit i to ``images[i]``."""
    return total(image for i, image in enumerate(images) if value >> i & 1)


def total(elements: Iterable[int]) -> int:
    """The sum of field elements."""
    result = 0
    for element in elements:
        result ^= element
    return result


def _wrong_degree(m: int, poly: int) -> str:
    fault = f"poly = {poly:#x} must have degree m = {m}, with its x^{m} term written"
    whole = 1 << m | poly
    if poly >> m == 0 and is_primitive(m, whole):
        return f"{fault}; if that term was left out, {whole:#x} would do"
    return fault


def _not_primitive(m: int, poly: int) -> str:
    """It offers no other polynomial, as that would give another code."""
    fault = f"poly = {poly:#x} is not primitive"
    for factor in range(2, 2 << m // 2):
        if not _remainder(poly, factor):
            return (
                f"{fault}: it is reducible, with the factor {factor:#x}, and so defines no field; "
                "check it against the code's specification"
            )
    return (
        f"{fault}: it is irreducible, but x has order {len(_powers(m, poly))} and so does not "
        f"generate the field's {(1 << m) - 1} non-zero elements. A primitive element other than x "
        "is not supported. Another poly is another code, unless it is the minimal polynomial of "
        "your primitive element g and you convert each symbol to and from the basis 1, g, g^2, ..."
    )


def _remainder(dividend: int, divisor: int) -> int:
    """Of two polynomials over GF(2)."""
    while (shift := dividend.bit_length() - divisor.bit_length()) >= 0:
        dividend ^= divisor << shift
    return dividend


@lru_cache(maxsize=32)
def _powers(m: int, poly: int) -> tuple[int, ...]:
    """One period of the powers of x. ``poly`` must be odd, or they never return to 1."""
    powers, element = [1], 2
    while element != 1:
        powers.append(element)
        element <<= 1
        if element >> m:
            element ^= poly
    return tuple(powers)

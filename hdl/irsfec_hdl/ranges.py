"""The codes that a core's frames may name. This module does not import Amaranth."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from irsfec import IRSCode
from irsfec.common import checks


@dataclass(frozen=True)
class CodeRange:
    """A code, shortened down to ``min_n`` and with its first roots down to ``min_parity``.

    It is false if frames name neither. Where rows differ, a frame's parity is the largest.

    >>> codes = CodeRange(IRSCode(m=8, n=255, k=223, poly=0x11D), 64, 4)
    >>> codes.code_of(100, 8).k, codes.has(100, 3)
    ((92,), False)
    """

    code: IRSCode
    min_n: int | None = None
    min_parity: int | None = None

    def __post_init__(self) -> None:
        code = self.code
        if self.min_parity is not None:
            if len(set(code.k)) > 1:
                raise ValueError(f"min_parity needs rows of equal k, not k = {list(code.k)}")
            checks.integer("min_parity", self.min_parity, 1, max(code.parity))
        if self.min_n is not None:
            least = self.parities[0]
            checks.integer(f"min_n, for n - k = {least},", self.min_n, least + 1, code.n)

    def __bool__(self) -> bool:
        return bool(self.widths)

    @property
    def lengths(self) -> range:
        """The values of n."""
        return range(self.min_n or self.code.n, self.code.n + 1)

    @property
    def parities(self) -> range:
        """The values of n - k."""
        most = max(self.code.parity)
        return range(self.min_parity or most, most + 1)

    @property
    def longest(self) -> tuple[int, int]:
        """The code's own n and n - k. A frame that names no code of the range is taken for this."""
        return self.lengths[-1], self.parities[-1]

    @property
    def roomiest(self) -> IRSCode:
        """The code with the longest message."""
        return self.code_of(self.lengths[-1], self.parities[0])

    @property
    def widths(self) -> dict[str, int]:
        """Those of the inputs ``s_frame_n`` and ``s_frame_parity``, if a core has them."""
        named = zip(("n", "parity"), self.longest, (self.min_n, self.min_parity), strict=True)
        return {name: most.bit_length() for name, most, least in named if least}

    def has(self, n: int, parity: int) -> bool:
        """Whether both are in their ranges, and leave a message."""
        return n in self.lengths and parity in self.parities and parity < n

    def lengths_for(self, parity: int) -> range:
        """The values of n that go with this parity."""
        return range(max(self.lengths[0], parity + 1), self.lengths.stop)

    def code_of(self, n: int, parity: int) -> IRSCode:
        """The code of a frame that names these."""
        if not self.has(n, parity):
            raise ValueError(f"n = {n} with n - k = {parity} is no code with {self}")
        return replace(self.code, n=n, k=tuple(n - own for own in self.row_parities(parity)))

    def row_parities(self, parity: int) -> tuple[int, ...]:
        """Each row's n - k in such a frame."""
        return (parity,) * self.code.depth if self.min_parity else self.code.parity

    @property
    def corners(self) -> list[tuple[int, int]]:
        """The n and n - k at the ends of both ranges, the code's own first."""
        (most, parity), least, weakest = self.longest, self.lengths[0], self.parities[0]
        ends = [(most, parity), (least, weakest), (most, weakest), (least, min(parity, least - 1))]
        return list(dict.fromkeys([*ends, (max(least, parity + 1), parity)]))

    def outside(self) -> list[tuple[int, int]]:
        """Values for the inputs that name no code: just past each end, 0 and the largest."""
        pairs = [(n + step, parity) for n, parity in self.corners for step in (-1, 1)]
        pairs += [(n, parity + step) for n, parity in self.corners for step in (-1, 1)]
        (n, parity), sizes = self.longest, {k: 1 << bits for k, bits in self.widths.items()}
        inputs = [
            range(sizes[k]) if k in sizes else [own] for k, own in (("n", n), ("parity", parity))
        ]
        pairs += [(inputs[0][end], parity) for end in (0, -1)]
        pairs += [(n, inputs[1][end]) for end in (0, -1)]
        possible = (pair for pair in pairs if pair[0] in inputs[0] and pair[1] in inputs[1])
        return [pair for pair in dict.fromkeys(possible) if not self.has(*pair)]

    def draw(self, below: Callable[[int], int]) -> tuple[int, int]:
        """An n and an n - k from a source of random numbers. Each is often at an end."""

        def one(values: range) -> int:
            return values[-below(2)] if below(4) == 0 else values[below(len(values))]

        parity = one(self.parities)
        return one(self.lengths_for(parity)), parity

    def __str__(self) -> str:
        def span(values: range) -> str:
            return f"from {values[0]} to {values[-1]}" if len(values) > 1 else f"= {values[0]}"

        return f"n {span(self.lengths)} and n - k {span(self.parities)}"

"""How long each frame is inside a core, where frames name their codes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from ..ranges import CodeRange
from ..shape import Shape
from ..streams import spills

#: A count learns where it ends only after this many beats on the bus, or steps in the stages.
_LEAST_BEATS, _LEAST_STEPS = 4, 3


@dataclass(frozen=True)
class FramePlan:
    """Zeros after a frame multiply its rows by a power of x, so a codeword stays a codeword.

    A frame of fewer than ``shortest`` columns is padded to so many, and cut again as it leaves.
    """

    codes: CodeRange
    shape: Shape
    #: The symbols in a beat on the bus.
    beat: int
    shortest: int

    def lasting(self, clocks: int) -> FramePlan:
        """The plan with as much more padding as keeps frames' ends this far apart, if any does."""
        for n in range(self.shortest, self.codes.code.n):
            plan = replace(self, shortest=n)
            long_enough = plan.beats(n) >= _LEAST_BEATS and plan.steps(n) >= _LEAST_STEPS
            if long_enough and plan.spacing >= clocks:
                return plan
        return replace(self, shortest=self.codes.code.n)

    @property
    def varies(self) -> bool:
        """Whether frames differ in length even so."""
        return self.shortest < self.codes.code.n

    @property
    def geared(self) -> bool:
        """Whether the stages' beat is not that of the bus."""
        return self._wide != self.beat

    @property
    def spacing(self) -> int:
        """The fewest clocks between the ends of two frames, as the stages get them."""
        return self.beats(self.shortest) - (self.geared and self.varies)

    def steps(self, n: int) -> int:
        """The beats that one row is in."""
        return self.shape.steps(max(n, self.shortest))

    def beats(self, n: int) -> int:
        """Those on the bus."""
        return -(-self._symbols(n) // self.beat)

    def spills(self, n: int) -> bool:
        """Whether the last of them makes two for the stages."""
        return self.geared and spills(self._symbols(n), self.beat, self._wide)

    def by_n(self, latency: int, interval: int, *, decodes: bool) -> dict[str, Any] | None:
        """The manifest's timing for each n, given the longest frame's.

        A decoder's latency counts from a frame's last beat, so a shorter frame has less.
        """
        if not self.codes.min_n:
            return None
        lengths, depth = self.codes.lengths, self.codes.code.depth
        ends = [self.beats(n) + self.spills(n) for n in lengths]
        intervals = [self.beats(n) if self.varies else interval for n in lengths]
        pairs = zip(lengths, intervals, strict=True)
        slow = max((n for n, own in pairs if own > -(-n * depth // self.beat)), default=0)
        return {
            "min_n": lengths[0],
            "line_rate_n": None if slow == lengths[-1] else max(slow + 1, lengths[0]),
            "padded_n": self.shortest,
            "latency": [latency - (ends[-1] - end) * decodes for end in ends],
            "frame_interval": intervals,
        }

    def _symbols(self, n: int) -> int:
        return max(n, self.shortest) * self.codes.code.depth

    @property
    def _wide(self) -> int:
        return self.shape.symbols(self.codes.code.depth)

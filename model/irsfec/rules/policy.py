"""A decoder's mode, and which of its results it accepts."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

from ..common import checks
from ..result import Mode, check_mode
from .belief import Rule, default_risk, rule_of

if TYPE_CHECKING:
    from ..description import Description

#: Goes with any figure that rests on the paper's bounds.
ASSUMPTION = (
    "The bounds on collaborative decoding assume that every bad column is random in all rows.\n"
    "They do not hold for scattered errors, a dead row or erasures."
)


@dataclass(frozen=True)
class Policy:
    """The keywords of :meth:`irsfec.IRSCode.decode`, checked."""

    mode: Mode = "collaborative"
    risk: float | None = None
    radius: int | None = None

    def __post_init__(self) -> None:
        check_mode(self.mode)
        if (risk := self.risk) is not None:
            if isinstance(risk, bool) or not isinstance(risk, Real) or not 0 < risk <= 1:
                raise ValueError(f"risk must be over 0 and at most 1, not {risk!r}")
            object.__setattr__(self, "risk", float(risk))
        if self.radius is not None:
            object.__setattr__(self, "radius", checks.integer("radius", self.radius, 0))

    @classmethod
    def of(cls, mode: Mode | Policy) -> Policy:
        """A mode alone stands for its policy with the defaults."""
        return mode if isinstance(mode, Policy) else cls(mode)

    @property
    def keywords(self) -> dict[str, Any]:
        """For ``decode`` and ``trace``."""
        return dict(vars(self))

    @property
    def weighs(self) -> bool:
        """Whether the mode weighs a shared result before it takes it."""
        return self.mode in ("hybrid", "iterative")

    def risk_for(self, code: Description) -> float:
        """The risk, with its default filled in. Other modes believe all results."""
        return (self.risk or default_risk(code)) if self.weighs else 1.0

    def limit(self, length: int) -> int:
        """The longest locator that is accepted, where the parity allows this length."""
        return length if self.radius is None else min(length, self.radius)

    def rule(self, code: Description, erasures: bool) -> Rule | None:
        """What a locator that the code's rows share must pass, if anything."""
        return rule_of(code, self.risk_for(code), self.limit(code.t_max), erasures)

    def advice(self, code: Description) -> list[str]:
        """What users should know of this way to decode the code."""
        lines = []
        if self.mode == "collaborative" and sum(p // 2 for p in code.parity) > code.t_guaranteed:
            lines.append(
                "collaborative mode can lose frames that a standard decoder corrects, where errors "
                "do not fill whole columns, as behind a Viterbi decoder; --mode hybrid never does"
            )
        return [*lines, *filter(None, [self.warning(code)])]

    def warning(self, code: Description) -> str | None:
        """That part of the advice which is about wrong frames, if there is any."""
        risk, longest = default_risk(code), self.limit(code.t_max)
        if self.mode == "independent" or self.risk_for(code) <= risk:
            return None
        if longest <= code.t_guaranteed or not rule_of(code, risk, longest, False):
            return None
        safe = next(t for t in range(longest, -1, -1) if not rule_of(code, risk, t, False))
        who, mend = "collaborative mode", "--mode hybrid"
        if self.weighs:
            who, mend = f"{self.mode} mode at a risk of {self.risk:g}", "the default risk"
        return (
            f"{who} is prone to pass wrong frames of this code as corrected, where scattered "
            f"errors come with a burst; {mend} refuses nearly all of those, and so does "
            f"--radius {safe}"
        )

"""What a simulation returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from ..result import Mode

#: The chance that an interval misses the true rate.
ALPHA = 0.05
#: Counts that chance gives less often than this contradict a bound.
_INCREDIBLE = 1e-6
#: The bounds' integrals are tested to this relative error.
_BOUND_ERROR = 1e-6

Stop = Literal["min-errors", "max-frames"]
Basis = Literal["exact", "counted", "bound", "unseen", "skipped"]
Kind = Literal["estimate", "at-least", "at-most", "none"]


@dataclass(frozen=True)
class Stratum:
    """How often one decoder loses a frame that has exactly ``columns`` bad columns.

    ``basis`` says where ``loss`` and its interval come from.

    - ``exact``: the decoder loses all such frames, or none.
    - ``counted``: from the lost frames that were seen.
    - ``bound``: none was seen, and the bound (23) stands for the loss and its upper end.
    - ``unseen``: none was seen. For the hybrid decoder a bound may lower the upper end.
    - ``skipped``: not simulated, so that the upper end is 1.

    The last two take the least loss that is proven: Lemma 7's where it applies, and else 0.
    """

    columns: int
    basis: Basis
    #: The probability of this many bad columns, by the binomial law.
    weight: float
    frames: int
    frame_errors: int
    loss: float
    loss_low: float
    loss_high: float
    #: The counted share fell by chance outside the proven range, and ``loss`` is that range's edge.
    held: bool = False


@dataclass(frozen=True)
class Result:
    """One decoder at one point of a sweep.

    A frame error is a failure or a miscorrection. In a stratified estimate the counts are sums over
    the strata, so that ``wer`` is not their ratio, and ``wer_kind`` says what it is.

    - ``estimate``: most of it is measured or exact.
    - ``at-least``: strata in which no loss was seen could add more than all of it.
    - ``at-most``: most of it comes from an upper bound.
    - ``none``: it is NaN.

    The interval holds for each kind.
    """

    #: Eb/N0 in dB, or the share of the channel's units that are wrong.
    point: float
    decoder: Mode
    frames: int
    frame_errors: int
    #: The frame errors that the decoder took for successes.
    miscorrections: int
    #: The word error rate, and the ends of its 95 % interval.
    wer: float
    wer_low: float
    wer_high: float
    #: The share of columns that reach the outer decoder bad: the inner word error rate, p_w.
    bad_column_rate: float
    stop: Stop
    #: All frames of the point, over the wall-clock time that they took.
    frames_per_second: float
    #: Empty in a plain simulation. Otherwise one for each number of bad columns from 0 to n.
    strata: tuple[Stratum, ...] = ()
    wer_kind: Kind = "estimate"
    #: Why ``wer`` is no estimate, if it is none.
    reason: str = ""

    @property
    def flagged(self) -> int:
        """The frame errors that the decoder reported as failures."""
        return self.frame_errors - self.miscorrections


def interval(errors: int, trials: int, alpha: float = ALPHA) -> tuple[float, float]:
    """Clopper and Pearson's interval, which misses with at most ``alpha / 2`` at each end.

    >>> [round(end, 4) for end in interval(0, 100)]
    [0.0, 0.0362]
    """
    from scipy.special import betaincinv

    low = betaincinv(errors, trials - errors + 1, alpha / 2) if errors else 0
    high = betaincinv(errors + 1, trials - errors, 1 - alpha / 2) if errors < trials else 1
    return float(low), float(high)


def hold(errors: int, trials: int, least: float, most: float) -> float | None:
    """The likeliest rate within a proven range, or None if chance cannot explain the counts.

    >>> hold(30, 100, 0, 0.5), hold(55, 100, 0, 0.5), hold(90, 100, 0, 0.5)
    (0.3, 0.5, None)
    """
    low, high = interval(errors, trials, _INCREDIBLE)
    if low > most * (1 + _BOUND_ERROR) or high < least * (1 - _BOUND_ERROR):
        return None
    return min(max(errors / trials, least), most)

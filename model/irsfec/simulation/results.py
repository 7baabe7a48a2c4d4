"""What a simulation returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from ..result import Mode

#: The chance that an interval misses the true rate.
ALPHA = 0.05

Stop = Literal["min-errors", "max-frames"]
Basis = Literal["exact", "counted", "bound", "unseen", "skipped"]


@dataclass(frozen=True)
class Stratum:
    """How often one decoder loses a frame that has exactly ``columns`` bad columns.

    ``basis`` says where ``loss`` and its interval come from.

    - ``exact``: the decoder loses all such frames, or none.
    - ``counted``: from the lost frames that were seen.
    - ``bound``: none was seen, and the bound (23) stands for the loss and its upper end.
    - ``unseen``: none was seen, and no theorem says more than that. The loss is taken as 0.
    - ``skipped``: not simulated. The loss is taken as 0, and its upper end as 1.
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


@dataclass(frozen=True)
class Result:
    """One decoder at one point of a sweep.

    A frame error is a failure or a miscorrection. In a stratified estimate the counts are sums over
    the strata, so that ``wer`` is not their ratio.
    """

    #: Eb/N0 in dB, or the column error probability.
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


def interval(errors: int, trials: int, alpha: float = ALPHA) -> tuple[float, float]:
    """Clopper and Pearson's interval, which misses with at most ``alpha / 2`` at each end.

    >>> [round(end, 4) for end in interval(0, 100)]
    [0.0, 0.0362]
    """
    from scipy.special import betaincinv

    low = betaincinv(errors, trials - errors + 1, alpha / 2) if errors else 0
    high = betaincinv(errors + 1, trials - errors, 1 - alpha / 2) if errors < trials else 1
    return float(low), float(high)

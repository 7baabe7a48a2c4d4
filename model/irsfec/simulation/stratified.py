"""The stratified estimate: the sum over t of P(t bad columns) P(frame lost | t), as in (24).

Columns go bad independently, so the first factor is binomial in the inner word error rate. The
second is measured on frames with exactly t bad columns, however rare these are on the channel.
"""

from __future__ import annotations

import dataclasses
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import xlog1py, xlogy

from ..bounds import weight_bounds
from ..bounds.logs import FLOOR, log_binomial
from ..code import IRSCode
from ..result import Mode
from .checkpoint import Tally
from .results import ALPHA, Basis, Result, Stop, Stratum, interval
from .runner import Runner
from .trials import Counts, FixedWeight, InnerErrors, Link, Patterns, miscorrected

#: The estimate goes with about the t-th power of the inner error rate, which therefore needs this
#: many times the errors that a stratum does.
_INNER_ERRORS = 1000
#: Fewer errors than this are too poor a sample of the inner decoder's patterns to simulate with.
_MIN_PATTERNS = 1000
#: Strata are skipped once all that are left could add only this share to any decoder's estimate.
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class _Columns:
    """How often a column is bad, with an interval, and the errors seen behind an inner code."""

    rate: float
    low: float
    high: float
    measured: Counts | None = None


def estimate(runner: Runner, link: Link, name: str, point: float) -> list[Result]:
    """Each decoder's result at one point."""
    runs: list[tuple[Tally, Stop]] = []
    code = link.code
    if isinstance(code, IRSCode):
        columns = _Columns(point, point, point)
    else:
        trial = InnerErrors(link, dataclasses.replace(code, randomizer_seed=None), point)
        goal = {"bad columns": _INNER_ERRORS * runner.min_errors}
        runs.append(runner.run(f"{name}, inner code", trial, goal))
        counts = runs[0][0].counts
        bad, words = counts["bad columns"], counts["frames"] * code.outer.n
        columns = _Columns(bad / words, *interval(bad, words, ALPHA / 2), counts)

    strata = _run_strata(runner, link, name, columns)
    runs += strata.values()
    seconds = sum(tally.seconds for tally, _ in runs)
    speed = sum(tally.counts["frames"] for tally, _ in runs) / seconds if seconds else 0.0
    stop: Stop = "max-frames" if any(why == "max-frames" for _, why in runs) else "min-errors"
    measured = {t: tally.counts for t, (tally, _) in strata.items()}
    return [
        _combine(link, decoder, point, columns, measured, stop, speed) for decoder in link.decoders
    ]


def _run_strata(
    runner: Runner, link: Link, name: str, columns: _Columns
) -> dict[int, tuple[Tally, Stop]]:
    """Simulate the strata that matter, the likeliest first."""
    outer, patterns = link.outer, None
    if columns.measured is not None:
        if columns.measured["bad columns"] < _MIN_PATTERNS:
            return {}
        patterns = Patterns.seen(outer, columns.measured)
    weights = _binomial(outer.n, columns.rate)
    unknown = {decoder: _unknown(outer, decoder) for decoder in link.decoders}
    # For each decoder: the estimate so far, and the weight of each stratum still to come.
    found = {decoder: weights[span.stop :].sum() for decoder, span in unknown.items()}
    left = {d: weights * np.isin(np.arange(outer.n + 1), span) for d, span in unknown.items()}
    runs = {}
    for t in np.argsort(-weights, kind="stable").tolist():
        decoders = [d for d in link.decoders if left[d][t]]
        if any(left[d].sum() > _NEGLIGIBLE * found[d] for d in decoders):
            trial = FixedWeight(link.code, tuple(decoders), t, patterns)
            goals: dict[str, int] = dict.fromkeys(decoders, runner.min_errors)
            runs[t] = runner.run(f"{name}, {t} bad columns", trial, goals)
            counts = runs[t][0].counts
            for decoder in decoders:
                found[decoder] += weights[t] * counts[decoder] / counts["frames"]
                left[decoder][t] = 0
    return runs


def _unknown(code: IRSCode, decoder: Mode) -> range:
    """The numbers of bad columns at which a decoder loses some frames but maybe not all.

    Row by row it corrects at most the sum of the rows' radii, if no two errors share a column.
    """
    by_rows = sum(parity // 2 for parity in code.parity)
    most = {"collaborative": code.t_max, "independent": by_rows, "hybrid": max(code.t_max, by_rows)}
    return range(code.t_guaranteed + 1, min(most[decoder], code.n) + 1)


def _combine(
    link: Link,
    decoder: Mode,
    point: float,
    columns: _Columns,
    measured: dict[int, Counts],
    stop: Stop,
    speed: float,
) -> Result:
    n, unknown = link.outer.n, _unknown(link.outer, decoder)
    counted = {t: counts for t, counts in measured.items() if t in unknown}
    # Bonferroni: half of the risk is the inner error rate's, and the strata share the other half.
    alpha = ALPHA / 2 / max(1, len(counted))
    strata = tuple(
        _stratum(link, decoder, t, weight, counted.get(t, Counter()), alpha)
        if t in unknown
        else Stratum(t, "exact", weight, 0, 0, *[float(t >= unknown.stop)] * 3)
        for t, weight in enumerate(_binomial(n, columns.rate).tolist())
    )
    # As in (36): a stratum's weight peaks where the rate is t / n, and falls to either side.
    least = np.minimum(_binomial(n, columns.low), _binomial(n, columns.high))
    most = _binomial(n, np.clip(np.arange(n + 1) / n, columns.low, columns.high))
    high = min(1.0, float(most @ [stratum.loss_high for stratum in strata]))
    total = sum(counted.values(), Counter())
    return Result(
        point=point,
        decoder=decoder,
        frames=total["frames"],
        frame_errors=total[decoder],
        miscorrections=total[miscorrected(decoder)],
        wer=min(high, sum(stratum.weight * stratum.loss for stratum in strata)),
        wer_low=min(high, float(least @ [stratum.loss_low for stratum in strata])),
        wer_high=max(high, FLOOR) if columns.high else 0.0,
        bad_column_rate=columns.rate,
        stop=stop,
        frames_per_second=speed,
        strata=strata,
    )


def _stratum(
    link: Link, decoder: Mode, t: int, weight: float, counts: Counts, alpha: float
) -> Stratum:
    frames, errors = counts["frames"], counts[decoder]
    low, high = interval(errors, frames, alpha)
    basis: Basis = "counted" if errors else "unseen" if frames else "skipped"
    loss = errors / frames if errors else 0.0
    if not errors and decoder == "collaborative" and _theorem_6_holds(link):
        bound = weight_bounds(link.outer, t).collaborative_upper
        if bound < high:
            basis, loss, high = "bound", bound, bound
    return Stratum(t, basis, weight, frames, errors, loss, low, high)


def _theorem_6_holds(link: Link) -> bool:
    """It needs uniform bad columns, which an inner decoder gives only with the randomiser."""
    return isinstance(link.code, IRSCode) or link.code.randomizer_seed is not None


def _binomial(n: int, rate: ArrayLike) -> NDArray[np.float64]:
    """The probability of t bad columns, for t from 0 to n."""
    t = np.arange(n + 1)
    return np.exp(log_binomial(n, t) + xlogy(t, rate) + xlog1py(n - t, np.negative(rate)))

"""The stratified estimate: the sum over t of P(t bad columns) P(frame lost | t), as in (24).

Columns go bad independently, so the first factor is binomial in the inner word error rate. The
second is measured on frames with exactly t bad columns, however rare these are on the channel.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import xlog1py, xlogy

from ..bounds import OuterBounds, weight_bounds
from ..bounds.hybrid import hybrid_bound
from ..bounds.logs import FLOOR, log_binomial
from ..code import IRSCode
from ..result import Mode
from ..rules.policy import Policy
from .checkpoint import Tally
from .columns import Columns, measure_columns
from .results import ALPHA, Basis, Kind, Result, Stop, Stratum, hold, interval
from .runner import Runner
from .trials import Counts, FixedWeight, Link, miscorrected

#: Strata are skipped once all that are left could add only this share to any decoder's estimate.
_NEGLIGIBLE = 1e-3


def estimate(runner: Runner, link: Link, name: str, point: float) -> list[Result]:
    """Each decoder's result at one point."""
    columns = measure_columns(runner, link, name, point)
    strata = {} if columns.flaw else _run_strata(runner, link, name, columns)
    runs = [run for run in (columns.run, *strata.values()) if run]
    seconds = sum(tally.seconds for tally, _ in runs)
    speed = sum(tally.counts["frames"] for tally, _ in runs) / seconds if seconds else 0.0
    stop: Stop = "max-frames" if any(why == "max-frames" for _, why in runs) else "min-errors"
    measured = {t: tally.counts for t, (tally, _) in strata.items()}
    return [
        _combine(link, decoder, point, columns, measured, stop, speed) for decoder in link.decoders
    ]


def _run_strata(
    runner: Runner, link: Link, name: str, columns: Columns
) -> dict[int, tuple[Tally, Stop]]:
    """Simulate the strata that matter, the likeliest first."""
    outer = link.outer
    weights = _binomial(outer.n, columns.rate)
    unknown = {decoder: _unknown(outer, link.policy(decoder)) for decoder in link.decoders}
    # For each decoder: the estimate so far, and the weight of each stratum still to come.
    found = {decoder: weights[span.stop :].sum() for decoder, span in unknown.items()}
    left = {d: weights * np.isin(np.arange(outer.n + 1), span) for d, span in unknown.items()}
    runs = {}
    for t in np.argsort(-weights, kind="stable").tolist():
        decoders = [d for d in link.decoders if left[d][t]]
        if any(left[d].sum() > _NEGLIGIBLE * found[d] for d in decoders):
            trial = FixedWeight(link.code, tuple(map(link.policy, decoders)), t, columns.patterns)
            goals: dict[str, int] = dict.fromkeys(decoders, runner.min_errors)
            runs[t] = runner.run(f"{name}, {t} bad columns", trial, goals)
            counts = runs[t][0].counts
            for decoder in decoders:
                found[decoder] += weights[t] * counts[decoder] / counts["frames"]
                left[decoder][t] = 0
    return runs


def _unknown(code: IRSCode, policy: Policy) -> range:
    """The numbers of bad columns at which a decoder loses some frames but maybe not all.

    Row by row it corrects at most the sum of the rows' radii, if no two errors share a column.
    With erasures that it guesses, it corrects no more symbols than there is parity.
    """
    by_rows = sum(policy.limit(parity // 2) for parity in code.parity)
    shared = policy.limit(code.t_max)
    most = {"collaborative": shared, "independent": by_rows, "hybrid": max(shared, by_rows)}
    last = min(most.get(policy.mode, sum(code.parity)), code.n)
    return range(policy.limit(code.t_guaranteed) + 1, last + 1)


def _combine(
    link: Link,
    decoder: Mode,
    point: float,
    columns: Columns,
    measured: dict[int, Counts],
    stop: Stop,
    speed: float,
) -> Result:
    n, unknown = link.outer.n, _unknown(link.outer, link.policy(decoder))
    counted = {t: counts for t, counts in measured.items() if t in unknown}
    # Bonferroni: half of the risk is the inner error rate's, and the strata share the other half.
    alpha = ALPHA / 2 / max(1, len(counted))
    strata = tuple(
        _stratum(link, decoder, t, weight, counted.get(t, Counter()), alpha)
        if t in unknown
        else _exact(t, weight, float(t >= unknown.stop))
        for t, weight in enumerate(_binomial(n, columns.rate).tolist())
    )
    # As in (36): a stratum's weight peaks where the rate is t / n, and falls to either side.
    least = np.minimum(_binomial(n, columns.low), _binomial(n, columns.high))
    most = _binomial(n, np.clip(np.arange(n + 1) / n, columns.low, columns.high))
    high = min(1.0, float(most @ [stratum.loss_high for stratum in strata]))
    low = min(high, float(least @ [stratum.loss_low for stratum in strata]))
    wer = min(high, sum(stratum.weight * stratum.loss for stratum in strata))
    # Where the bounds are tight they are this same sum, but rounded another way.
    for bound in _proven(link, decoder, columns.bounds):
        if math.isclose(wer, bound, rel_tol=1e-9):
            wer = bound
    kind, reason = _kind(columns, strata, wer)
    total = sum(counted.values(), Counter())
    return Result(
        point=point,
        decoder=decoder,
        frames=total["frames"],
        frame_errors=total[decoder],
        miscorrections=total[miscorrected(decoder)],
        wer=math.nan if kind == "none" else wer,
        wer_low=min(low, wer),
        wer_high=max(high, wer, FLOOR) if columns.high else 0.0,
        bad_column_rate=columns.rate,
        stop=stop,
        frames_per_second=speed,
        strata=strata,
        wer_kind=kind,
        reason=reason,
    )


def _exact(t: int, weight: float, loss: float) -> Stratum:
    return Stratum(t, "exact", weight, 0, 0, loss, loss, loss)


def _stratum(
    link: Link, decoder: Mode, t: int, weight: float, counts: Counts, alpha: float
) -> Stratum:
    """Its loss is NaN if its counts contradict its bounds."""
    frames, errors = counts["frames"], counts[decoder]
    low, high = interval(errors, frames, alpha)
    least, most = _proven(link, decoder, weight_bounds(link.outer, t) if _uniform(link) else None)
    if not errors and most < high:
        return Stratum(t, "bound", weight, frames, errors, most, low, most)
    basis: Basis = "counted" if errors else "unseen" if frames else "skipped"
    if frames and decoder == "hybrid" and _uniform(link):
        most = hybrid_bound(link.outer, t, link.policy(decoder))
        high = high if errors else min(high, most)
    loss = hold(errors, frames, least, most) if frames else least
    if loss is None:
        return Stratum(t, basis, weight, frames, errors, math.nan, low, high)
    held = bool(errors) and not math.isclose(loss, errors / frames)
    return Stratum(t, basis, weight, frames, errors, loss, min(low, loss), max(high, loss), held)


def _kind(columns: Columns, strata: Sequence[Stratum], wer: float) -> tuple[Kind, str]:
    """What the sum over the strata is worth, and why."""
    if columns.flaw:
        return "none", columns.flaw
    for stratum in strata:
        if math.isnan(stratum.loss):
            return "none", f"the losses at {stratum.columns} bad columns contradict their bounds"
    unseen = [stratum for stratum in strata if stratum.basis in ("unseen", "skipped")]
    if sum(stratum.weight * (stratum.loss_high - stratum.loss) for stratum in unseen) > wer:
        reason = "the strata with no loss seen could outweigh the rest"
        return "at-least" if wer else "none", reason
    if wer < FLOOR and columns.high:
        return "none", f"the rate is under {FLOOR:g}"
    if sum(item.weight * item.loss for item in strata if item.basis == "bound") > wer / 2:
        return "at-most", "most of it is the bound (23), for strata with no loss seen"
    return "estimate", ""


def _proven(link: Link, decoder: Mode, bounds: OuterBounds | None) -> tuple[float, float]:
    """The least and the most that the bounds let this decoder lose. They know no radius."""
    policy, code = link.policy(decoder), link.outer
    reach = code.t_max if decoder == "collaborative" else code.t_guaranteed
    if bounds is None or policy.limit(reach) < reach:
        return 0.0, 1.0
    if _uniform(link) and decoder == "collaborative":
        return 0.0, bounds.collaborative_upper
    if _uniform(link) and decoder == "independent":
        return bounds.independent_lower, bounds.independent_upper
    return 0.0, bounds.independent_upper


def _uniform(link: Link) -> bool:
    """Whether bad columns are uniform, which an inner decoder's are only with the randomiser."""
    return isinstance(link.code, IRSCode) or link.code.randomizer_seed is not None


def _binomial(n: int, rate: ArrayLike) -> NDArray[np.float64]:
    """The probability of t bad columns, for t from 0 to n."""
    t = np.arange(n + 1)
    return np.exp(log_binomial(n, t) + xlogy(t, rate) + xlog1py(n - t, np.negative(rate)))

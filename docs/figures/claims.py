"""The paper's statements about Figures 3 to 7, each beside our figure for it."""

from __future__ import annotations

import math

import numpy as np
from measure import DECODERS, Name, Series
from scipy.optimize import brentq

from irsfec import preset
from irsfec.bounds import awgn_bounds, failure_bound, guaranteed_gain, miscorrection_bound
from irsfec.result import Mode

Table = list[tuple[str, ...]]
Simulated = dict[tuple[Mode, bool], Series]

TARGET = 1e-6
#: What section VIII-A says, in the order of the rows of :func:`simulated`.
_PAPER = {
    "c1": ("about 0.6 dB", "about 100", "", "about 0.2 dB", "about 0.2 dB"),
    "c2": ("about 0.3 dB", "about 1,000", "", "about 0.4 dB", "about 0.3 dB"),
}


def failure_and_miscorrection() -> Table:
    """Figure 3."""
    code = preset("c2-outer")
    table: Table = [("Bad columns", "Failure, (17)", "Miscorrection, (13)", "Orders apart")]
    for t in code.t_guaranteed + 1, (code.t_guaranteed + code.t_max) // 2, code.t_max:
        failure, wrong = failure_bound(code, t), miscorrection_bound(code, t)
        apart = math.log10(failure / wrong)
        table.append((str(t), f"{failure:.1e}", f"{wrong:.1e}", f"{apart:.0f}"))
    return table


def simulated(name: Name, series: Simulated) -> Table:
    """Figure 4 or 5."""
    independent_bound = _bound_reaches(name, "independent_upper")
    collaborative_bound = _bound_reaches(name, "collaborative_upper")
    columns = []
    for randomised in False, True:
        independent, collaborative = (series[decoder, randomised] for decoder in DECODERS)
        late, early = independent.reaches(TARGET), collaborative.reaches(TARGET)
        columns.append(
            (
                _gain(independent, collaborative),
                *(_rounded(independent.rate(x) / collaborative.rate(x)) for x in (early, late)),
                f"{independent_bound - late:.2f} dB",
                f"{collaborative_bound - early:.2f} dB",
            )
        )
    quantities = (
        "Gain at 1e-6",
        "Times fewer word errors, where collaborative decoding is at 1e-6",
        "The same, where independent decoding is at 1e-6",
        "Bound (39) from independent decoding, at 1e-6",
        "Bound (35) from collaborative decoding, at 1e-6",
    )
    reached = [f"{series['collaborative', on].reaches(TARGET):.2f} dB" for on in (False, True)]
    return [
        ("", "Paper", "Ours, not randomised", "Ours, randomised"),
        *zip(quantities, _PAPER[name], *columns, strict=True),
        ("Collaborative decoding reaches 1e-6 at", "the same either way", *reached),
    ]


def behind_chase(by_code: dict[Name, dict[Mode, Series]]) -> Table:
    """What collaborative decoding gains with the hardware's inner decoder."""
    table: Table = [("Code", "Independent reaches 1e-6 at", "Collaborative", "Gain")]
    for name, series in by_code.items():
        both = [series[decoder] for decoder in DECODERS]
        table.append(
            (f"`{name}`", *(f"{own.reaches(TARGET):.2f} dB" for own in both), _gain(*both))
        )
    return table


def _gain(independent: Series, collaborative: Series) -> str:
    gain, least, most = (
        independent.reaches(TARGET, late) - collaborative.reaches(TARGET, early)
        for late, early in (("wer", "wer"), ("wer_low", "wer_high"), ("wer_high", "wer_low"))
    )
    return f"{gain:.2f} dB ({least:.2f} to {most:.2f})"


def checks(name: Name, series: Simulated) -> Table:
    """How the simulated points of Figure 4 or 5 stand to the bounds and to each other."""
    points = inside = 0
    for (decoder, randomised), results in series.items():
        for result in results.counted + results.estimated:
            bounds = awgn_bounds(preset(name), result.point)
            # (35) and (41) assume the randomiser.
            low = bounds.independent_lower if randomised and decoder == "independent" else 0
            high = bounds.independent_upper
            if randomised and decoder == "collaborative":
                high = bounds.collaborative_upper
            points += 1
            inside += (
                low <= result.wer <= high
                and bounds.inner_lower <= result.bad_column_rate <= bounds.inner_upper
            )
    pairs = [(results.counted[-1], results.estimated[0]) for results in series.values()]
    agreeing = sum(a.wer_low <= b.wer_high and b.wer_low <= a.wer_high for a, b in pairs)
    without, randomised_run = (series["collaborative", on].estimated for on in (False, True))
    effect = max(abs(a.wer / b.wer - 1) for a, b in zip(without, randomised_run, strict=True))
    offset = _bound_reaches(name, "independent_upper") - _bound_reaches(name, "collaborative_upper")
    claimed_offset = "0.5 to 0.6 dB" if name == "c1" else '"a bit optimistic"'
    return [
        ("", "Paper", "Ours"),
        ("Bound (35) from bound (39), at 1e-6", claimed_offset, f"{offset:.2f} dB"),
        (
            "Most that randomising changes the collaborative estimate",
            '"no significant influence"',
            f"{effect:.1%}",
        ),
        ("Points with inner and outer rates within their bounds", "", f"{inside} of {points}"),
        (
            f"Curves whose counted and stratified intervals overlap at {pairs[0][0].point} dB",
            "",
            f"{agreeing} of {len(pairs)}",
        ),
    ]


def asymptotic(name: Name) -> Table:
    """Figure 6 or 7."""
    code = preset(name)
    table: Table = [("Eb/N0", "(35)", "(39)", "(39) over (41)", "Guaranteed gain")]
    gains = {x: guaranteed_gain(code, x) for x in np.arange(6, 12.1, 0.25).tolist()}
    peak = max(gains, key=lambda x: gains[x] or 0)
    for x in sorted({6, 7, 8, 9, 10, 11, peak}):
        bounds = awgn_bounds(code, x)
        gain = "none" if gains[x] is None else f"{gains[x]:.2f} dB" + ", the most" * (x == peak)
        upper = bounds.independent_upper
        ratio = _rounded(upper / bounds.independent_lower)
        table.append(
            (f"{x:g} dB", f"{bounds.collaborative_upper:.0e}", f"{upper:.0e}", ratio, gain)
        )
    return table


def _bound_reaches(name: Name, field: str) -> float:
    code = preset(name)
    return brentq(lambda x: math.log(getattr(awgn_bounds(code, x), field) / TARGET), 3, 6)


def _rounded(ratio: float) -> str:
    """To two digits."""
    if ratio < 10:
        return f"{ratio:.1f}"
    return f"{float(f'{ratio:.1e}'):,.0f}" if ratio < 1e7 else f"{ratio:.0e}"

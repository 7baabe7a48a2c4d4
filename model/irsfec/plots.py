"""Error-rate plots in one style. Matplotlib is loaded only when one is checked or drawn."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .bounds.logs import FLOOR
from .channels.links import EBN0_AXIS
from .common.storage import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Kind = Literal["counted", "estimated", "upper", "lower", "wrong"]

_FORMATS = ("png", "svg", "pdf")
#: Okabe and Ito's colours, which readers with any colour vision tell apart, each with a marker
#: and its size. The first are larger, so that they show behind later curves that coincide.
_GROUPS = (
    ("#0072B2", "o", 8),
    ("#D55E00", "s", 7),
    ("#009E73", "^", 4.5),
    ("#CC79A7", "D", 4),
    ("#555555", "|", 8),
)
_KINDS: dict[Kind, dict[str, Any]] = {
    "counted": {"linestyle": "-"},
    "estimated": {"linestyle": "-", "linewidth": 0.7, "markerfacecolor": "white"},
    "upper": {"linestyle": "--", "marker": ""},
    "lower": {"linestyle": ":", "linewidth": 2.2, "marker": ""},
    "wrong": {"linestyle": "-.", "linewidth": 1.0, "marker": "x", "markersize": 7},
}


@dataclass(frozen=True)
class Curve:
    """One line of a plot. Points whose rate is 0 are left out, as the axis is logarithmic.

    A point whose rate is NaN has no estimate, and is drawn as its interval alone.

    :param label: the legend's text. An empty one leaves the curve out of the legend.
    :param kind: ``counted`` has filled markers and ``estimated`` hollow ones; an ``upper`` bound
        is dashed and a ``lower`` one dotted. Frames that were passed ``wrong`` have crosses.
    :param group: curves with the same number share a colour and a marker.
    :param intervals: the low and the high end of each point's error bar.
    """

    label: str
    x: Sequence[float]
    y: Sequence[float]
    kind: Kind = "counted"
    group: int = 0
    intervals: Sequence[tuple[float, float]] | None = None


def plot_format(path: Path) -> str:
    """The format that the file's extension names. Call it to refuse a path before long work."""
    extension = path.suffix.lower().removeprefix(".")
    if extension not in _FORMATS:
        raise ValueError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    return extension


def save_plot(
    path: Path,
    curves: Sequence[Curve],
    *,
    title: str,
    x_label: str = EBN0_AXIS,
    y_label: str = "word error rate",
) -> None:
    """Draw the curves over a logarithmic axis, and write the file whole or not at all."""
    file_format = plot_format(path)
    # A bare Figure needs no display, and leaves the caller's pyplot state alone.
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.2, 5.4), dpi=110, layout="constrained")
    axes = figure.subplots()
    rates = [rate for curve in curves for rate in curve.y if rate > 0]
    rates += [end for curve in curves for _, *ends in _bare(curve) for end in ends if end > 0]
    lowest = max(min(rates, default=0.1), FLOOR)
    top = math.log10(max([lowest, *rates]))
    bottom = math.floor(math.log10(lowest) - 0.2)
    axes.set(yscale="log", xlabel=x_label, ylabel=y_label)
    ceiling = top + 0.03 * (top - bottom)
    axes.set_ylim(10.0**bottom, 10**ceiling)
    # Matplotlib's own ticks would be at odd powers, and at rates over 1.
    stride = next(step for step in (1, 2, 5, 10, 20, 50) if top - bottom <= 13 * step)
    powers = [power for power in range(0, bottom - 1, -stride) if power <= ceiling]
    axes.set_yticks([10.0**power for power in powers])
    if stride > 1:
        axes.minorticks_off()
    # The title may hold a user's file name, in which $ is no formula.
    axes.set_title(title, fontsize=11, parse_math=False)
    axes.grid(color="0.88", linewidth=0.6)
    for curve in curves:
        _draw(axes, curve)
        _draw_bare(axes, curve)
    if axes.get_legend_handles_labels()[1]:
        figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    with replacing(path) as file:
        figure.savefig(file, format=file_format)


def _draw(axes: Axes, curve: Curve) -> None:
    shown = np.asarray(curve.y) > 0
    if not shown.any():
        return
    x, y = np.asarray(curve.x)[shown], np.asarray(curve.y)[shown]
    colour, marker, size = _GROUPS[curve.group % len(_GROUPS)]
    style: dict[str, Any] = {
        "color": colour,
        "marker": marker,
        "markersize": size,
        "linewidth": 1.4,
    }
    style |= _KINDS[curve.kind]
    if len(x) == 1 and not style["marker"]:
        style["marker"] = "v" if curve.kind == "upper" else "^"
    axes.plot(x, y, label=curve.label, **style)
    if curve.intervals is not None:
        low, high = np.asarray(curve.intervals)[shown].T
        axes.vlines(x, low, high, color=colour, linewidth=0.9, zorder=1.9)


def _bare(curve: Curve) -> list[tuple[float, float, float]]:
    """The x and the interval of each point that has no estimate."""
    points = zip(curve.x, curve.y, curve.intervals or (), strict=False)
    return [(x, *ends) for x, y, ends in points if math.isnan(y)]


def _draw_bare(axes: Axes, curve: Curve) -> None:
    if points := _bare(curve):
        x, low, high = np.transpose(points)
        colour, _, size = _GROUPS[curve.group % len(_GROUPS)]
        label = curve.label and f"{curve.label}: interval only, no estimate"
        axes.vlines(x, low, high, color=colour, linewidth=0.9, zorder=1.9)
        axes.plot([*x, *x], [*low, *high], "_", color=colour, markersize=1.5 * size, label=label)

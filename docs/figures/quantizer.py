"""The fixed-point inner decoder's loss against floating-point ML, at a word error rate of 1e-3."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from irsfec import preset, storage
from irsfec.concatenated import DEFAULT_SOFT_BITS
from irsfec.simulation import simulate

#: Where collaborative decoding behind floating-point ML loses about one frame in a thousand.
POINTS = {"c1": 3.29, "c2": 3.98}
#: The most that the default width may lose, in dB.
TARGET = 0.1
_SLOPE_STEP = 0.1


@dataclass(frozen=True)
class Loss:
    """How much more Eb/N0 a width needs for ML's rate, and its own rate where last measured."""

    width: int
    rate: float
    exact_rate: float
    db: float


def losses(name: str, widths: Iterable[int], checkpoints: Path | None = None) -> list[Loss]:
    """All widths see the noise that ML does, so most of the sampling error cancels."""

    def rate(ebn0_db: float, width: int | None = None) -> float:
        label = f"{name}-{ebn0_db}dB-" + (f"{width}-bits" if width else "ml")
        (result,) = simulate(
            preset(name),
            ebn0_db,
            decoders=["collaborative"],
            inner="fixed" if width else "ml",
            soft_bits=width,
            stratified=True,
            max_frames=15_000,
            checkpoint=checkpoints / f"quantizer-{label}.json" if checkpoints else None,
        )
        return result.wer

    ebn0_db = POINTS[name]
    exact = rate(ebn0_db)
    slope = math.log(rate(round(ebn0_db - _SLOPE_STEP, 2)) / exact) / _SLOPE_STEP

    def loss(width: int, shift: float = 0) -> Loss:
        found = rate(round(ebn0_db + shift, 2), width)
        rest = math.log(found / exact) / slope
        # The slope holds only near the point, so a width that is far off is measured again there.
        if abs(rest) > _SLOPE_STEP:
            return loss(width, round(shift + rest, 2))
        return Loss(width, found, exact, shift + rest)

    return [loss(width) for width in widths]


def draw_losses(path: Path, by_code: Mapping[str, Sequence[Loss]]) -> None:
    """The loss against the width, for each code."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.8), dpi=110, layout="constrained")
    axes = figure.subplots()
    styles = (("#0072B2", "o", 8), ("#D55E00", "s", 5))
    for (name, found), (colour, marker, size) in zip(by_code.items(), styles, strict=True):
        widths, db = [loss.width for loss in found], [loss.db for loss in found]
        axes.plot(widths, db, color=colour, marker=marker, markersize=size, label=name)
        axes.set_xticks(
            widths, [f"{w}\n(default)" if w == DEFAULT_SOFT_BITS else str(w) for w in widths]
        )
    axes.axhline(TARGET, color="0.4", linestyle="--", linewidth=1, label=f"{TARGET} dB")
    axes.set(xlabel="width of a soft bit, W", ylabel="loss against floating-point ML (dB)")
    axes.set_title("Quantiser loss at a word error rate of 1e-3", fontsize=11)
    axes.grid(color="0.88", linewidth=0.6)
    axes.legend(frameon=False)
    with storage.replacing(path) as file:
        figure.savefig(file, format="png")

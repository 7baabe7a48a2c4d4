"""The hardware's inner decoders' loss against floating-point ML, at a word error rate of 1e-3."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from irsfec import preset
from irsfec.common import storage
from irsfec.concatenated import DEFAULT_SOFT_BITS, InnerDecoder
from irsfec.simulation import simulate

#: Where collaborative decoding behind floating-point ML loses about one frame in a thousand.
POINTS = {"c1": 3.29, "c2": 3.98}
#: The most that a decoder's defaults may lose, in dB.
TARGET = 0.1
_SLOPE_STEP = 0.1


@dataclass(frozen=True)
class Decoder:
    """The exact decoder on quantised inputs, or with ``positions`` Chase's."""

    width: int = DEFAULT_SOFT_BITS
    positions: int | None = None

    @property
    def inner(self) -> InnerDecoder:
        return "chase" if self.positions else "fixed"

    def __str__(self) -> str:
        return f"{self.width}-bits" + (f"-{self.positions}-positions" if self.positions else "")


@dataclass(frozen=True)
class Loss:
    """How much more Eb/N0 a decoder needs for ML's rate, and its own rate where last measured."""

    decoder: Decoder
    rate: float
    exact_rate: float
    db: float


def losses(name: str, decoders: Iterable[Decoder], checkpoints: Path | None = None) -> list[Loss]:
    """All decoders see the noise that ML does, so most of the sampling error cancels."""

    def rate(ebn0_db: float, decoder: Decoder | None = None) -> float:
        label = f"{name}-{ebn0_db}dB-{decoder or 'ml'}"
        (result,) = simulate(
            preset(name),
            ebn0_db,
            decoders=["collaborative"],
            inner=decoder.inner if decoder else "ml",
            soft_bits=decoder.width if decoder else None,
            positions=decoder.positions if decoder else None,
            stratified=True,
            max_frames=15_000,
            checkpoint=checkpoints / f"quantizer-{label}.json" if checkpoints else None,
        )
        return result.wer

    ebn0_db = POINTS[name]
    exact = rate(ebn0_db)
    slope = math.log(rate(round(ebn0_db - _SLOPE_STEP, 2)) / exact) / _SLOPE_STEP

    def loss(decoder: Decoder, shift: float = 0) -> Loss:
        found = rate(round(ebn0_db + shift, 2), decoder)
        rest = math.log(found / exact) / slope
        # The slope holds only near the point, so one that is far off is measured again there.
        if abs(rest) > _SLOPE_STEP:
            return loss(decoder, round(shift + rest, 2))
        return Loss(decoder, found, exact, shift + rest)

    return [loss(decoder) for decoder in decoders]


def draw_losses(
    path: Path, by_code: Mapping[str, Sequence[Loss]], key: str, default: int, labels: Sequence[str]
) -> None:
    """The loss against one of the decoder's settings, for each code.

    :param labels: the title, and that of the horizontal axis.
    """
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.8), dpi=110, layout="constrained")
    axes = figure.subplots()
    styles = (("#0072B2", "o", 8), ("#D55E00", "s", 5))
    for (name, found), (colour, marker, size) in zip(by_code.items(), styles, strict=True):
        x, db = [getattr(loss.decoder, key) for loss in found], [loss.db for loss in found]
        axes.plot(x, db, color=colour, marker=marker, markersize=size, label=name)
        axes.set_xticks(x, [f"{at}\n(default)" if at == default else str(at) for at in x])
    axes.axhline(TARGET, color="0.4", linestyle="--", linewidth=1, label=f"{TARGET} dB")
    axes.set(xlabel=labels[1], ylabel="loss against floating-point ML (dB)")
    axes.set_title(f"{labels[0]} at a word error rate of 1e-3", fontsize=11)
    axes.grid(color="0.88", linewidth=0.6)
    axes.legend(frameon=False)
    with storage.replacing(path) as file:
        figure.savefig(file, format="png")

"""The simulations behind Figures 4 and 5. Their checkpoints make a second run free."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from scipy.interpolate import PchipInterpolator

from irsfec import preset
from irsfec.concatenated import InnerDecoder
from irsfec.result import Mode
from irsfec.simulation import Result, simulate

Name = Literal["c1", "c2"]

DECODERS: tuple[Mode, ...] = ("independent", "collaborative")

CHECKPOINTS = Path(__file__).resolve().parents[2] / "build" / "figures"
#: Eb/N0 for counting, and for the stratified estimate. They overlap, so that each checks the other.
_POINTS = {
    "c1": ([2.0, 2.25, 2.5, 2.75, 3.0, 3.25, 3.5], [3.5, 3.75, 4.0, 4.25, 4.5, 4.75]),
    "c2": ([3.4, 3.6, 3.8, 4.0], [4.0, 4.2, 4.4, 4.6, 4.8]),
}
_MAX_COUNTED_FRAMES = {"c1": 200_000, "c2": 50_000}


@dataclass(frozen=True)
class Series:
    """One decoder's results, with or without the randomiser."""

    counted: list[Result]
    estimated: list[Result]

    def rate(self, ebn0_db: float) -> float:
        """The stratified estimate, interpolated."""
        points, rates = zip(*((r.point, math.log(r.wer)) for r in self.estimated), strict=True)
        return math.exp(PchipInterpolator(points, rates, extrapolate=False)(ebn0_db))

    def reaches(self, rate: float, field: str = "wer") -> float:
        """The Eb/N0 at which the stratified estimate, or an end of its interval, is ``rate``."""
        points = [r.point for r in self.estimated]
        logs = np.log([getattr(r, field) / rate for r in self.estimated])
        (crossing,) = PchipInterpolator(points, logs, extrapolate=False).roots()
        return float(crossing)


def measure(name: Name) -> dict[tuple[Mode, bool], Series]:
    """A series for each decoder, without and with the randomiser."""
    series = {}
    for randomised in False, True:
        counted, estimated = (
            [result for x in points for result in _run(name, randomised, x, stratified)]
            for points, stratified in zip(_POINTS[name], (False, True), strict=True)
        )
        for decoder in DECODERS:
            series[decoder, randomised] = Series(
                [r for r in counted if r.decoder == decoder],
                [r for r in estimated if r.decoder == decoder],
            )
    return series


def measure_chase(name: Name) -> dict[Mode, Series]:
    """Stratified estimates behind Chase's decoder with its defaults, as the hardware has it."""
    estimated = [r for x in _POINTS[name][1] for r in _run(name, False, x, True, "chase")]
    return {d: Series([], [r for r in estimated if r.decoder == d]) for d in DECODERS}


def _run(
    name: Name, randomised: bool, ebn0_db: float, stratified: bool, inner: InnerDecoder = "ml"
) -> list[Result]:
    label = name + "-randomised" * randomised + "-stratified" * stratified + f"-{ebn0_db}dB"
    label += f"-{inner}" * (inner != "ml")
    print(label, flush=True)
    return simulate(
        dataclasses.replace(preset(name), randomizer_seed=0 if randomised else None),
        ebn0_db,
        decoders=DECODERS,
        inner=inner,
        stratified=stratified,
        max_frames=None if stratified else _MAX_COUNTED_FRAMES[name],
        checkpoint=CHECKPOINTS / f"{label}.json",
    )

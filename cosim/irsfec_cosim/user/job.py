"""A user's core as a job for a long regression."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from numpy.random import Generator

from ..devices.device import Load
from ..regression import Parcel, Ports, Regression
from ..simulators import Verilator
from .bench.player import Player
from .bench.trials import Run, Setup
from .bench.volume import in_traffic, most_frames, random_frames

#: So few that a regression of the default length has every scenario twice.
_BATCH_FRAMES = 1000


@dataclass(frozen=True)
class UserCore:
    """Each batch has the traffic of one scenario, and they take turns."""

    parcel: Parcel
    #: Each worker puts in a player of its own, and each batch its frames.
    setup: Setup
    ports: Ports
    load: Load
    scenarios: tuple[str, ...]

    @property
    def batch_frames(self) -> int:
        """The most frames in a batch."""
        return min(most_frames(self.setup.wiring, self.load), _BATCH_FRAMES)

    def prepare(self, folder: Path) -> Setup:
        """Compile the core."""
        player = Player(Verilator(), folder)
        player.build(self.setup.wiring, design=self.parcel.unpack(folder / "sources"))
        return replace(self.setup, player=player)

    def play(self, prepared: Setup, index: int, frames: int, rng: Generator) -> Regression:
        """Each batch starts from another power-up state."""
        scenario = self.scenarios[index % len(self.scenarios)]
        drawn = random_frames(prepared, rng, frames)
        return summary(in_traffic(prepared, self.load, scenario, drawn, rng))


def summary(run: Run) -> Regression:
    """A run as a batch of a regression."""
    frames = run.setup.frames
    found = Regression(len(frames), run.judgements[-1].seen.played.last_clock)
    if run.mismatches:
        found.frames = frame = run.mismatches[0].frame or 0
        found.difference = f"{run.scenario}, {run.mismatches[0]}"
        erased = frames.erased[frame] if run.setup.interface.erasures else None
        found.culprit = frames.inputs[frame], erased
    found.flagged = int(frames.failed[: found.frames].sum())
    return found

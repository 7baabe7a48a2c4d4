"""A user's core as a job for a long regression."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from numpy.random import Generator

from ..devices.device import Load
from ..regression import Parcel, Ports, Regression
from ..simulators import Verilator
from .bench.frames import Frames
from .bench.player import Player
from .bench.trials import Setup
from .bench.volume import in_traffic, most_frames, random_frames


@dataclass(frozen=True)
class UserCore:
    """Each batch has the traffic of one scenario, and they take turns."""

    parcel: Parcel
    #: The first batch starts with its frames, since random ones may never meet their cases.
    #: Each worker puts in a player of its own.
    setup: Setup
    ports: Ports
    load: Load
    scenarios: tuple[str, ...]

    @property
    def batch_frames(self) -> int:
        """The most frames in a batch."""
        return max(len(self.setup.frames), most_frames(self.setup.wiring, self.load))

    def prepare(self, folder: Path) -> Setup:
        """Compile the core."""
        player = Player(Verilator(), folder)
        player.build(self.setup.wiring, design=self.parcel.unpack(folder / "sources"))
        return replace(self.setup, player=player)

    def play(self, prepared: Setup, index: int, frames: int, rng: Generator) -> Regression:
        """Each batch starts from another power-up state."""
        drawn = random_frames(prepared, rng, frames)
        if not index:
            drawn = _led_by(prepared.frames, drawn)
        scenario = self.scenarios[index % len(self.scenarios)]
        run = in_traffic(prepared, self.load, scenario, drawn, rng)
        found = Regression(frames, run.judgements[-1].seen.played.last_clock)
        if run.mismatches:
            found.frames = frame = run.mismatches[0].frame or 0
            found.difference = f"{scenario}, {run.mismatches[0]}"
            erased = drawn.erased[frame] if prepared.interface.erasures else None
            found.culprit = drawn.inputs[frame], erased
        found.flagged = int(drawn.failed[: found.frames].sum())
        return found


def _led_by(first: Frames, rest: Frames) -> Frames:
    """As many frames as ``rest`` has."""
    arrays = {}
    for name in ("inputs", "erased", "outputs", "status", "flipped", "spoilt"):
        arrays[name] = getattr(rest, name).copy()
        arrays[name][: len(first)] = getattr(first, name)[: len(rest)]
    return replace(rest, **arrays)

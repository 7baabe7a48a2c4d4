"""The regression of one of our cores: which frames and which traffic each batch has."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from numpy.random import Generator

from .batches import numbered
from .bench import Bench, Traffic
from .parcel import Parcel
from .ports import Ports
from .stimulus import random_batch
from .total import Regression

#: About this many clocks make a batch: enough to hide the program's start, in little memory.
_BATCH_CLOCKS = 1 << 17
_RESETS = 4


@dataclass(frozen=True)
class OurCore:
    """A generated core as a job for :func:`run_batches`."""

    parcel: Parcel
    ports: Ports
    #: The core's entry in the manifest.
    timing: Mapping[str, int]

    @property
    def batch_frames(self) -> int:
        """The most frames in a batch."""
        return _batch_frames(self.timing)

    def prepare(self, folder: Path) -> Bench:
        """Compile the core."""
        return Bench(self.parcel.unpack(folder / "sources"), self.ports, self.timing, folder)

    @staticmethod
    def play(prepared: Bench, index: int, frames: int, rng: Generator) -> Regression:
        """Batches take turns: at line rate, then with stalls and framing faults.

        Each starts from another power-up state and follows a few resets in mid-stream.
        """
        ports, stalls, found = prepared.ports, bool(index % 2), Regression()
        batch = random_batch(ports, rng, frames, faults=stalls)
        traffic = Traffic(int(rng.integers(1 << 62)), stalls, _RESETS)
        found.check(prepared, batch, traffic)
        return found


def run_bench(
    bench: Bench, frames: int, seed: int, progress: Callable[[int], None] = lambda done: None
) -> Regression:
    """The batches that a pool would play, in this thread, on a bench that is already built."""
    total = Regression()
    for batch in numbered(_batch_frames(bench.timing), frames, seed):
        total.add(OurCore.play(bench, *batch))
        progress(total.frames)
        if total.mismatch:
            break
    return total


def _batch_frames(timing: Mapping[str, int]) -> int:
    return max(_BATCH_CLOCKS // timing["frame_interval"], 16)

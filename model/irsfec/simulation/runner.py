"""Running an experiment in chunks, so that the counts do not depend on who runs them or when.

Chunk i has a generator of its own, from the seed, the experiment's name and i. Chunks are added in
order, and the rule for stopping is tested after each. Those that ran past the stop are dropped.
"""

from __future__ import annotations

import time
from collections import Counter, deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from ..common.draws import Draws
from .checkpoint import Checkpoint, Tally
from .results import Stop
from .trials import Counts, Trial, part
from .workers import Workers

#: A batch has about this many values: enough to hide Python's share of the work, in 8 MiB.
_BATCH_VALUES = 1 << 20
#: A chunk then takes about a tenth of a second, which hides a cluster's share.
_CHUNK_BATCHES = 4


@dataclass(frozen=True)
class Runner:
    """What all the experiments of a sweep have in common."""

    seed: int
    min_errors: int
    max_frames: int
    workers: Workers
    checkpoint: Checkpoint
    progress: Callable[[str], None]

    def run(self, name: str, trial: Trial, goals: Mapping[str, int]) -> tuple[Tally, Stop]:
        """Go on until each count in ``goals`` has reached its number, or up to ``max_frames``."""
        tally, size = self.checkpoint[name], _CHUNK_BATCHES * _batch_frames(trial)
        starts = iter(range(tally.counts["frames"], self.max_frames, size))
        began = time.monotonic() - tally.seconds
        pending: deque[Any] = deque()
        try:
            while any(tally.counts[key] < goal for key, goal in goals.items()):
                for start in islice(starts, max(0, self.workers.window() - len(pending))):
                    entropy = Draws("simulate", self.seed, name, start // size).bits(128)
                    frames = min(size, self.max_frames - start)
                    own = part(trial, start, frames)
                    pending.append(self.workers.submit(run_chunk, own, entropy, frames))
                if not pending:
                    return tally, "max-frames"
                counts = tally.counts + pending.popleft().result()
                self.checkpoint[name] = tally = Tally(counts, time.monotonic() - began)
                slowest = min(goals, key=lambda key: counts[key] / goals[key])
                self.progress(
                    f"{name}: {counts['frames']:,} frames, "
                    f"{counts[slowest]:,} of {goals[slowest]:,} errors"
                )
            return tally, "min-errors"
        finally:
            for future in pending:
                future.cancel()


def run_chunk(trial: Trial, entropy: int, frames: int) -> Counts:
    """What a worker does."""
    rng, size = np.random.Generator(np.random.PCG64(entropy)), _batch_frames(trial)
    counts: Counts = Counter()
    for start in range(0, frames, size):
        counts.update(part(trial, start, size).run(rng, min(size, frames - start)))
    return counts


def _batch_frames(trial: Trial) -> int:
    return max(1, _BATCH_VALUES // trial.size)

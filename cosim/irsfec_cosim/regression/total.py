"""What a regression has found so far."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from .bench import Bench, Traffic
    from .ports import Batch


@dataclass
class Regression:
    """One batch on one core, or the sum of several. It ends at the first mismatch."""

    #: Frames that came out whole and equal to the model's. The next is that of the mismatch.
    frames: int = 0
    clocks: int = 0
    #: How many of those frames the core marked as failed.
    flagged: int = 0
    #: What is wrong with the frame of the mismatch, and where in it.
    difference: str | None = None
    #: That frame. For our cores, as the model takes it, with its flags and its code.
    culprit: Any = None
    #: Equal for two cores whose handshakes fall on the same clocks, under the same traffic.
    handshakes: int = 0
    #: How many of the right frames had each value of ``m_axis_tuser`` on their last beat.
    statuses: Counter[int] = field(default_factory=Counter)
    #: The time on the wall that a pool took, without the wait for the first build.
    seconds: float = field(default=0.0, compare=False)

    @property
    def mismatch(self) -> str | None:
        """The difference, with the number of its frame."""
        return self.difference and f"frame {self.frames}, {self.difference}"

    @property
    def passed(self) -> bool:
        """Whether frames were compared, and all of them matched."""
        return self.frames > 0 and self.difference is None

    def add(self, later: Regression) -> None:
        """Count the batch that follows, unless there has been a mismatch."""
        if self.difference is not None:
            return
        self.frames += later.frames
        self.clocks += later.clocks
        self.flagged += later.flagged
        self.difference, self.culprit = later.difference, later.culprit
        self.handshakes ^= later.handshakes
        self.statuses.update(later.statuses)

    def check(self, bench: Bench, batch: Batch, traffic: Traffic) -> None:
        """Play one more batch on one of our cores, and compare it with the model."""
        played = bench.play(batch.stimulus, batch.clocks(bench.timing), traffic)
        (frames, beats), came = batch.places, len(played.beats)
        wrong = np.flatnonzero(
            (played.beats != batch.expected[frames[:came], beats[:came]]).any(axis=1)
        )
        at = int(wrong[0]) if len(wrong) else min(came, len(frames) - 1)
        frame, beat = int(frames[at]), int(beats[at])
        ports, difference, culprit = batch.ports[frame], None, None
        if len(wrong):
            difference = ports.difference(beat, played.beats[at], batch.expected[frame])
        elif played.fault or came < len(frames):
            difference = f"{ports.place(beat)}: {played.fault or 'the beat is missing'}"
        if difference and ports.named:
            difference = "with n = {} and n - k = {}, {}".format(*ports.named, difference)
        if difference:
            erased = None if batch.erased is None else batch.erased[frame]
            culprit = batch.frames[frame], erased, ports.named
        frame += not difference
        words = batch.status[:frame]
        flagged, statuses = int(np.count_nonzero(words & 1)), Counter(words.tolist())
        self.add(
            Regression(
                frame, played.clocks, flagged, difference, culprit, played.handshakes, statuses
            )
        )

"""A built core, and one way to play trials on it and judge them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ...devices.device import Exchange
from ...devices.scenarios import LINE_RATE, Trial
from ...episodes import Phase
from ...interface import Interface
from ...judge.compare import Mismatch
from ..ports.wiring import Wiring
from .frames import Frames
from .observation import NEVER, Observation, Played
from .player import Player
from .script import Waits, write_script
from .verdicts import Judgement


def in_order(count: int, phases: Sequence[Phase] = ()) -> Trial:
    """The first frames, one after the other."""
    return Trial([Exchange(frame) for frame in range(count)], phases)


@dataclass(frozen=True)
class Setup:
    """All that decides a trial's outcome, but for the trial. Vary it with ``replace``."""

    player: Player
    wiring: Wiring
    interface: Interface
    frames: Frames
    on_failure: str
    timeout: int
    seed: str = ""
    #: The clocks to wait for more beats, while it is not known how many make a frame.
    loose_patience: int = 0
    #: The roles that get no noise. With ``enable`` among them, that stays high.
    quiet: Collection[str] = ()
    #: Seeds the registers that have no initial value, where they are not x.
    power_up: int = 0

    def judge(self, trials: Sequence[Trial], *, waves: Path | None = None) -> list[Judgement]:
        """Play the trials in one simulation if a reset can part them, and else in one each."""
        wiring, interface = self.wiring, self.interface
        scripts = [
            write_script(
                wiring,
                self.interface,
                self.frames,
                trial,
                self._waits(),
                f"{self.seed}/{index}",
                quiet=self.quiet,
                # Only a longer reset shows what valid does once the reset has taken effect.
                reset_clocks=self.interface.reset_clocks + 3 * (index % 3 == 2),
            )
            for index, trial in enumerate(trials)
        ]
        runs = [scripts] if "reset" in wiring else [[script] for script in scripts]
        recordings = [
            recording
            for run in runs
            for recording in self.player.play(
                wiring, interface, run, waves=waves, power_up=self.power_up
            )
        ]
        played = (Played(*pair, wiring) for pair in zip(scripts, recordings, strict=False))
        return [Judgement(Observation(p, interface), self.frames, self.on_failure) for p in played]

    def passes(self, trials: Sequence[Trial]) -> bool:
        """Whether these trials show nothing wrong."""
        return not any(judgement.mismatches() for judgement in self.judge(trials))

    def _waits(self) -> Waits:
        interface = self.interface
        frame = interface.output_beats * interface.out_pace
        usual = 100 + interface.latency + max(0, interface.status_delay) + 2 * frame
        return Waits(self.timeout, self.loose_patience or usual, bool(self.loose_patience))


@dataclass(frozen=True)
class Run:
    """Some trials, and how they went."""

    scenario: str
    setup: Setup
    trials: Sequence[Trial]
    #: The number of a batch of frames, in a scenario that has several.
    batch: int | None = None
    #: And the scenario whose traffic it has.
    traffic: str = LINE_RATE
    #: A file for the waveforms.
    waves: Path | None = None

    @property
    def name(self) -> str:
        """As ``--replay`` takes it."""
        return self.scenario if self.batch is None else f"{self.scenario}.{self.batch}"

    @cached_property
    def judgements(self) -> list[Judgement]:
        """One for each trial."""
        return self.setup.judge(self.trials, waves=self.waves)

    @cached_property
    def mismatches(self) -> list[Mismatch]:
        """Those of all trials."""
        return [mismatch for judgement in self.judgements for mismatch in judgement.mismatches()]

    @property
    def passed(self) -> bool:
        """Whether there are none."""
        return not self.mismatches

    def with_interface(self, interface: Interface) -> Run:
        """The same trials with other timing."""
        same = interface == self.setup.interface
        return self if same else replace(self, setup=replace(self.setup, interface=interface))

    def replayed(self, clocks: int | None, waves: Path | None) -> Run:
        """Up to its first mismatch, or for so many clocks, with the waveforms written to a file."""
        if not (waves or clocks):
            return self
        trials = []
        for trial, judgement in zip(self.trials, self.judgements, strict=True):
            episode, wrong = judgement.seen.played, judgement.mismatches()
            # With no reset each trial is a simulation of its own, and its clocks count anew.
            counts = "reset" in self.setup.wiring or wrong or trial is self.trials[-1]
            late = counts and clocks is not None and episode.last_clock > clocks
            cut = max(1, (clocks or 0) + 1 - episode.first_clock - len(episode.reset))
            trials.append(replace(trial, cut=cut) if late else trial)
            if late or wrong:
                break
        return replace(self, trials=trials, waves=waves)


def measured_clocks(judgement: Judgement) -> tuple[list[int], list[int]]:
    """The clocks from each frame's first beat in to its first beat out, and to the next frame's."""
    left = judgement.seen.rows[:, 0]
    entered = judgement.seen.played.entered[: len(left), 0]
    return (left - entered)[left != NEVER].tolist(), np.diff(entered[entered != NEVER]).tolist()

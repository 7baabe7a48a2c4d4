"""A user's core as a job for a long regression."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from numpy.random import Generator

from irsfec.draws import Draws
from irsfec_hdl import HardwareOptions

from ..devices.device import Exchange, Load
from ..devices.scenarios import LINE_RATE, SCENARIOS, Trial
from ..interface import Interface
from ..regression import Parcel, Ports, Regression
from ..regression.stimulus import random_frames
from ..simulators import Verilator
from .frames import Frames
from .player import Player
from .trials import Setup
from .wiring import Wiring

#: A trace has a byte for each bit at each clock. This many make a batch.
_BATCH_BITS = 1 << 22


@dataclass(frozen=True)
class UserCore:
    """Each batch has the traffic of one scenario, and they take turns."""

    parcel: Parcel
    wiring: Wiring
    interface: Interface
    ports: Ports
    load: Load
    #: The first batch starts with these, since random frames may never meet their cases.
    directed: Frames
    scenarios: tuple[str, ...]
    on_failure: str
    timeout: int

    @property
    def batch_frames(self) -> int:
        """The most frames in a batch."""
        bits = 8 + sum(pins.width for pins in self.wiring.roles.values())
        return max(len(self.directed), min(_BATCH_BITS // (bits * self.load.interval), 4096))

    def prepare(self, folder: Path) -> Player:
        """Compile the core."""
        player = Player(self.wiring, self.parcel.unpack(folder / "sources"), Verilator(), folder)
        player.build()
        return player

    def play(self, prepared: Player, index: int, frames: int, rng: Generator) -> Regression:
        """Each batch starts from another power-up state."""
        interface, seed = self.interface, int(rng.integers(1 << 62))
        inputs, erased = random_frames(self.ports, rng, frames)
        if not index:
            inputs[: len(self.directed)] = self.directed.inputs[:frames]
            if erased is not None:
                erased[: len(self.directed)] = self.directed.erased[:frames]
        drawn = Frames.of(
            interface.outer, interface.core, self.ports.options.policy, inputs, erased
        )
        setup = Setup(prepared, interface, drawn, self.on_failure, self.timeout, str(seed))
        load = replace(self.load, exchanges=[Exchange(frame) for frame in range(frames)])
        scenario = self.scenarios[index % len(self.scenarios)]
        judgements = setup.judge(_trials(scenario, load, Draws(seed)), power_up=seed)
        found = Regression(frames, judgements[-1].seen.played.last_clock)
        if wrong := [mismatch for judgement in judgements for mismatch in judgement.mismatches()]:
            found.frames = frame = wrong[0].frame or 0
            found.difference = f"{scenario}, {wrong[0]}"
            found.culprit = drawn.inputs[frame], drawn.erased[frame] if interface.erasures else None
        found.flagged = int(drawn.failed[: found.frames].sum())
        return found


def ports_of(interface: Interface, options: HardwareOptions) -> Ports:
    """The core of ours that takes the same frames."""
    return Ports(interface.core, interface.code, replace(options, erasures=interface.erasures))


def _trials(scenario: str, load: Load, draws: Draws) -> list[Trial]:
    """All of the load's frames in order, with the scenario's traffic or after its resets."""
    own = list(SCENARIOS[scenario](load, draws))
    if scenario in (LINE_RATE, "reset"):
        return [*own[: 4 * (scenario == "reset")], Trial(load.exchanges)]
    gaps = [draws.between(0, load.latency + load.interval) for _ in load.exchanges[1:]]
    return [Trial(load.exchanges, own[0].phases, gaps=gaps if own[0].gaps else ())]

"""Putting devices through their scenarios in a simulator."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from irsfec.common.draws import Draws

from ..devices.device import Device
from ..devices.scenarios import SCENARIOS, Trial
from ..episodes import Plan, Record
from ..judge.compare import Mismatch, check
from ..simulators import Simulator, Workspace


@dataclass(frozen=True)
class Outcome:
    """One scenario on one device."""

    device: Device
    scenario: str
    trials: Sequence[Trial]
    records: Sequence[Record]
    mismatches: Sequence[Mismatch]

    @property
    def frames(self) -> int:
        """The number of frames that came out whole, and were compared."""
        return sum(
            min(
                bisect(
                    list(accumulate(self.device.beats(own)[name] for own in trial.exchanges)),
                    len(record.clocks[name]),
                )
                for name in self.device.outputs
            )
            for trial, record in zip(self.trials, self.records, strict=True)
        )

    @property
    def clocks(self) -> int:
        """The number of clocks simulated."""
        return self.records[-1].end - self.records[0].start + 1

    @property
    def stalls(self) -> int:
        """The number of clocks at which an input beat was offered and not taken."""
        return sum(record.stalls for record in self.records)

    @property
    def stages(self) -> list[str]:
        """The stages of which a word was seen and compared, in their order."""
        compared = (
            tap.layout.stage
            for name, tap in self.device.taps.items()
            for trial, record in zip(self.trials, self.records, strict=True)
            if name in trial.exchanges[0].expected and record.clocks.get(tap.sources[0].event)
        )
        return list(dict.fromkeys(compared))

    def clock_alone(self, mismatch: Mismatch) -> int:
        """The clock of a mismatch when this scenario is run alone."""
        return mismatch.clock - self.records[0].start + 1


def run(
    device: Device,
    simulator: Simulator | Workspace,
    seed: int = 0,
    scenarios: Iterable[str] = SCENARIOS,
    *,
    waves: Path | None = None,
    clocks: int | None = None,
) -> list[Outcome]:
    """Run the scenarios that apply to the device, in one simulation.

    :param waves: write a VCD file with every signal.
    :param clocks: stop after this many.
    """
    planned = [
        (name, trial, trial.episode(device, f"{seed}/{device.name}/{name}/{index}"))
        for name in scenarios
        for index, trial in enumerate(SCENARIOS[name](device, Draws(seed, device.name, name)))
    ]
    # The bench's own random pauses can add a little to any wait.
    patience = device.latency + 100 + device.interval * bool(device.exchanges[0].sizes)
    plan = Plan(device.probes, patience, [episode for _, _, episode in planned], clocks)
    records = simulator.run(device.design, plan, waves)

    played: dict[str, list[tuple[Trial, Record]]] = {}
    for (name, trial, _), record in zip(planned, records, strict=False):
        played.setdefault(name, []).append((trial, record))
    return [
        Outcome(
            device,
            name,
            [trial for trial, _ in pairs],
            [record for _, record in pairs],
            [mismatch for trial, record in pairs for mismatch in check(device, trial, record)],
        )
        for name, pairs in played.items()
    ]

"""Co-simulating the cores on a vector set, and summing up by error weight."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from irsfec_hdl import status

from ..devices.cores import CORES
from ..devices.device import Exchange
from ..devices.manifests import at_beat_of, read_rtl_manifest
from ..devices.scenarios import LINE_RATE, SCENARIOS
from ..interface import Interface
from ..simulators import Simulator
from ..vectors import VectorSet
from ..vectors.layout import Bits
from .play import Outcome, run


@dataclass
class WeightRow:
    """The frames with one number of bad columns. Corrected means restored to what was sent."""

    weight: int | None
    frames: int = 0
    corrected_independent: int = 0
    corrected_rtl: int = 0
    #: Frames on which either core differed from the model, in any scenario.
    mismatches: int = 0


@dataclass(frozen=True)
class Report:
    """Every scenario on every core."""

    vectors: VectorSet
    outcomes: Sequence[Outcome]

    @property
    def passed(self) -> bool:
        """Whether frames were compared, and all of them matched."""
        compared = any(outcome.frames for outcome in self.outcomes)
        return compared and not any(outcome.mismatches for outcome in self.outcomes)

    def outcome(self, core: str, scenario: str = LINE_RATE) -> Outcome:
        """One scenario on one core."""
        return {(o.device.name, o.scenario): o for o in self.outcomes}[core, scenario]

    def stages(self) -> dict[str, list[str]]:
        """For each core, the stages that were compared."""
        found: dict[str, list[str]] = {}
        for outcome in self.outcomes:
            stages = found.setdefault(outcome.device.name, [])
            stages += [stage for stage in outcome.stages if stage not in stages]
        return found

    def encoded(self) -> list[bool]:
        """For each frame, whether the RTL encoder or transmitter gave what was sent."""
        sender, _ = self.vectors.cores
        return self._gave(sender, self.vectors.tables[f"{sender}_out"])

    def corrected(self) -> list[bool]:
        """For each frame, whether the RTL decoder or receiver gave what was sent, marked ok."""
        failed, vectors = Bits(*status.FIELDS["failed"]), self.vectors
        (_, core), sent = vectors.cores, []
        for own, word in zip(vectors.frame_codes, vectors.symbols("encoder_out"), strict=True):
            port = Interface.ours(
                "decoder", own, replace(vectors.options, min_n=None, min_parity=None)
            )
            sent.append(port.output.words(port.delivered(word[:, : own.n])))
        return [
            restored and not any(word is None or failed.of(word) for word in statuses)
            for restored, statuses in zip(
                self._gave(core, sent), self._output(core, "tuser"), strict=True
            )
        ]

    def by_weight(self) -> list[WeightRow]:
        """One row for each weight in the set, ascending."""
        vectors = self.vectors
        sent, received, erased = (
            *map(vectors.symbols, ("encoder_out", "decoder_in")),
            vectors.erased,
        )
        restored = np.zeros(len(vectors), bool)
        for code in set(vectors.frame_codes):
            own = np.array([other == code for other in vectors.frame_codes]), ..., slice(code.n)
            result = code.decode(
                received[own], None if erased is None else erased[own], "independent"
            )
            restored[own[0]] = result.ok & (result.codeword == sent[own]).all(axis=(1, 2))
        differing = {m.frame for outcome in self.outcomes for m in outcome.mismatches}
        rows: dict[int | None, WeightRow] = {}
        for frame, (label, rtl) in enumerate(zip(vectors.labels, self.corrected(), strict=True)):
            row = rows.setdefault(label.weight, WeightRow(label.weight))
            row.frames += 1
            row.corrected_independent += bool(restored[frame])
            row.corrected_rtl += rtl
            row.mismatches += frame in differing
        return sorted(rows.values(), key=lambda row: (row.weight is None, row.weight))

    def _gave(self, core: str, sent: Sequence[list[int]]) -> list[bool]:
        sizes = (
            min(self.outcome(core).device.beats(own).values()) for own in self._exchanges(core)
        )
        frames = zip(self._output(core, "tdata"), sent, sizes, strict=True)
        return [seen == words[:size] for seen, words, size in frames]

    def _exchanges(self, core: str) -> Sequence[Exchange]:
        return self.outcome(core).trials[0].exchanges

    def _output(self, core: str, tap: str) -> list[list[int | None]]:
        outcome = self.outcome(core)
        frames = outcome.device.taps[tap].frames(outcome.records[0], self._exchanges(core))
        return [[word for _, word in frame] for frame in frames]


def run_cores(
    folder: Path,
    vectors: VectorSet,
    simulator: Simulator,
    seed: int = 0,
    scenarios: Collection[str] = SCENARIOS,
) -> Report:
    """Run the scenarios on the cores generated into ``folder``, side by side."""
    manifest = read_rtl_manifest(folder, vectors)
    vectors = at_beat_of(manifest, vectors)
    devices = [CORES[core](folder, manifest, vectors) for core in vectors.cores]
    with ThreadPoolExecutor() as pool:
        runs = pool.map(lambda device: run(device, simulator, seed, scenarios), devices)
        return Report(vectors, [outcome for outcomes in runs for outcome in outcomes])

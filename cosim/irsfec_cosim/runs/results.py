"""What a co-simulation found."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from irsfec.codefile import to_table
from irsfec.files import Diagnosis

from ..judge.compare import Mismatch
from ..vectors import VectorSet
from ..vectors.vectorset import described
from .junit import Case, write_junit

FORMAT = "irsfec-cosim/1"
_SHOWN = 5


def reservations(rtl: Mapping[str, Any]) -> str:
    """The end of a verdict on a user's core: what was assumed, and what was left out."""
    assumed, left_out = " and ".join(rtl.get("assumed", ())), "; ".join(rtl.get("left_out", ()))
    checked = f", as far as it was checked. Left out: {left_out}"
    return f", given that {assumed}" * bool(assumed) + checked * bool(left_out)


@dataclass(frozen=True)
class ScenarioResult:
    """One scenario on one core."""

    core: str
    scenario: str
    #: Those that came out whole, and were compared.
    frames: int
    clocks: int
    input_stalls: int
    #: Their clocks are those of the scenario when it is run alone.
    mismatches: Sequence[Mismatch]
    #: The clocks from one frame to the next.
    interval: int
    #: For a user's core: those of the frames of which something was compared.
    compared: int = 0
    #: In a scenario that has frames of its own, the batch that the mismatches are in.
    batch: int | None = None


@dataclass(frozen=True)
class Result:
    """Call :meth:`check`, or read :attr:`passed` and :meth:`as_json`."""

    _vectors: VectorSet = field(repr=False)
    _simulator: str
    _scenarios: Sequence[ScenarioResult] = field(repr=False)
    #: The other entries of the JSON.
    _details: Mapping[str, Any] = field(repr=False)
    _diagnosis: Diagnosis = field(repr=False)
    #: For a user's core: the arguments of :func:`check_core` that repeat this run.
    _settings: Mapping[str, Any] | None = field(default=None, repr=False)

    @property
    def passed(self) -> bool:
        """Whether frames were compared, all of them matched, and any input was sound."""
        return not self.mismatches and self._objection is None

    @property
    def mismatches(self) -> list[str]:
        """For each frame that differs, where it first does; and any broken rule."""
        return [entry["message"] for entry in self._mismatches()]

    @property
    def verdict(self) -> str:
        """One sentence, which also says what the run was told to leave out."""
        if self.mismatches:
            return f"the RTL differs from the model in {self._simulator}."
        rtl = self._details.get("rtl", {})
        frames = f" on {rtl['compared_frames']:,} frames" if rtl else ""
        equal = f"the RTL equals the model in {self._simulator}{frames}{reservations(rtl)}."
        return self._objection or equal

    @property
    def hint(self) -> str | None:
        """A cause of the failure that was tried, if one was found."""
        return self._details.get("rtl", {}).get("hint") or self._diagnosis.advice()

    def check(self) -> None:
        """Raise ``AssertionError`` with the first mismatches, unless the run passed."""
        __tracebackhide__ = True  # pytest then points at the caller
        if not self.passed:
            lines = [self.verdict, *self.mismatches[:_SHOWN], self.hint]
            raise AssertionError("\n".join(filter(None, lines)))

    def as_json(self) -> dict[str, Any]:
        """What ``irsfec cosim --json`` prints, but each ``replay`` is only that option's value."""
        vectors, diagnosis = self._vectors, self._diagnosis
        counted = ("core", "scenario", "frames", "clocks", "input_stalls")
        remarks = {
            "warning": diagnosis.warning,
            "assumption": diagnosis.assumption,
            "hint": diagnosis.advice(),
        }
        return {
            "format": FORMAT,
            "passed": self.passed,
            "verdict": self.verdict,
            "code": to_table(vectors.code),
            **described(vectors.code, vectors.options),
            "simulator": self._simulator,
            "frames": len(vectors),
            "scenarios": [
                {name: getattr(run, name) for name in counted} | {"mismatches": len(run.mismatches)}
                for run in self._scenarios
            ],
            "mismatches": self._mismatches(),
            **self._details,
            **{key: text for key, text in remarks.items() if text},
        }

    def write_junit(self, path: str | os.PathLike[str]) -> None:
        """A test case for each scenario on each core, and one for the verdict."""
        cases, rtl, entries = [], self._details.get("rtl", {}), self._mismatches()
        for run in self._scenarios:
            own = [
                e["message"]
                for e in entries
                if (e["core"], e["scenario"]) == (run.core, run.scenario)
            ]
            cases.append(Case(rtl.get("top", run.core), run.scenario, "\n".join(own) or None))
        cases += [
            Case(rtl["top"], name, skipped=why) for name, why in rtl.get("not_run", {}).items()
        ]
        failure = None if self.passed else "\n".join(filter(None, [self.verdict, self.hint]))
        write_junit(path, [*cases, Case(rtl.get("top", "cosim"), "verdict", failure)])

    def save_settings(self, path: str | os.PathLike[str]) -> None:
        """Write a user's core's files, ports and timing, for :func:`read_settings`."""
        from ..user.settings import write_settings

        if self._settings is None:
            raise ValueError("only a run of a user's core has settings to save")
        write_settings(Path(path), self._settings)

    @property
    def _objection(self) -> str | None:
        """Why a run with no mismatch is no pass."""
        lost = self._details.get("uncorrectable_input", 0)
        if self._diagnosis.warning:
            return "the RTL equals the model, but the input was not read as it was written."
        if lost == len(self._vectors):
            return "the RTL equals the model, but every frame of the input is uncorrectable."
        if lost:
            return (
                f"the RTL equals the model, but {lost} of the input's own frames are uncorrectable."
            )
        with_data = self._details.get("rtl", {}).get("data_frames", 1)
        compared = with_data and any(run.frames for run in self._scenarios)
        return None if compared else "no whole frame was compared."

    def _mismatches(self) -> list[dict[str, Any]]:
        entries = []
        for run in self._scenarios:
            name = run.scenario if run.batch is None else f"{run.scenario}.{run.batch}"
            for mismatch in run.mismatches:
                frame = "" if mismatch.frame is None else f", frame {mismatch.frame}"
                if mismatch.frame is not None and run.batch is None:
                    frame += f" ({self._vectors.labels[mismatch.frame].case})"
                entries.append(
                    {
                        "core": run.core,
                        "scenario": run.scenario,
                        **dataclasses.asdict(mismatch),
                        "message": f"{run.core}, {name}{frame}, {mismatch}",
                        # One more frame time shows what follows.
                        "replay": f"{run.core}/{name}/{mismatch.clock + run.interval}",
                    }
                )
        return entries

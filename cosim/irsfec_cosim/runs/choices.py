"""The choices that every kind of run shares: the code, the frames, the simulator, and a replay."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from irsfec import ConcatenatedCode, IRSCode
from irsfec.codefile import load_code
from irsfec.concatenated.code import outer_of
from irsfec.files import Diagnosis, Request, read_frames
from irsfec_hdl import HardwareOptions

from ..devices.manifests import check_options
from ..devices.scenarios import DATA_SCENARIOS, SCENARIOS
from ..simulators import SIMULATORS, Simulator
from ..vectors import VectorSet, captured_set, directed_set, read_set
from ..vectors.build import MAX_FRAMES

Code = IRSCode | ConcatenatedCode | str | os.PathLike[str]
AnyPath = str | os.PathLike[str]
Tell = Callable[[str], None]


def quietly(text: str) -> None:
    """Tell nobody."""


def code_of(code: Code) -> IRSCode | ConcatenatedCode:
    """The code itself, or that of a preset's name or a code file."""
    return code if isinstance(code, IRSCode | ConcatenatedCode) else load_code(code)


def simulator_of(name: str) -> Simulator:
    """The simulator of this name, if its tools are there."""
    if name not in SIMULATORS:
        raise ValueError(f"sim must be one of {', '.join(SIMULATORS)}, not {name!r}")
    return SIMULATORS[name]()


@dataclass(frozen=True, kw_only=True)
class FrameChoice:
    """Where a run's frames come from, under the names of the command's options."""

    seed: int = 0
    frames: int | None = None
    ebn0: float | None = None
    vectors: AnyPath | None = None
    input: AnyPath | None = None
    #: How ``input`` holds its frames: the options of docs/files.md.
    stream: Mapping[str, Any] | Request = field(default_factory=dict)
    inject_columns: int | None = None

    def __post_init__(self) -> None:
        for one, other in (
            ("vectors", "input"),
            ("vectors", "frames"),
            ("vectors", "ebn0"),
            ("input", "frames"),
        ):
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise ValueError(f"{one} cannot be used with {other}")

    @property
    def scenarios(self) -> Collection[str]:
        """Those that these frames go through."""
        return DATA_SCENARIOS if self.input or self.ebn0 is not None else SCENARIOS

    def make(
        self, code: Code | None, hardware: Mapping[str, Any], warn: Tell
    ) -> tuple[VectorSet, Diagnosis]:
        """The vectors for cores with these options, and what the evidence says of any input."""
        if self.vectors:
            vectors = read_set(Path(self.vectors))
            if code is not None and code_of(code) != vectors.code:
                raise ValueError(f"the vectors in {self.vectors} are for another code")
            check_options(vectors, hardware, "the command")
            if vectors.edited:
                warn(f"{self.vectors} has been edited: see {', '.join(vectors.edited)}")
            return vectors, Diagnosis()
        if code is None:
            raise ValueError("a code is needed, or vectors to take it from")
        chain, options = code_of(code), HardwareOptions(**hardware)
        if self.input is None:
            return directed_set(chain, self.seed, self.frames, options, self.ebn0), Diagnosis()
        request = self.stream
        if not isinstance(request, Request):
            request = Request(code=outer_of(chain), **request)
        frames, remarks, diagnosis = read_frames(Path(self.input), request, MAX_FRAMES)
        for text in filter(None, [*remarks, diagnosis.warning]):
            warn(text)
        inject = self.inject_columns or 0
        return captured_set(chain, frames, inject, self.seed, options, self.ebn0), diagnosis


def replayed(
    replay: str, names: Sequence[str], batched: Sequence[str] = ()
) -> tuple[str, str, int | None]:
    """The core, the scenario and the clocks of ``CORE/SCENARIO[/CLOCKS]``.

    :param batched: more scenarios, which are named with a batch's number: ``random.3``.
    """
    cores, scenarios = "|".join(names), "|".join([*SCENARIOS, *(f"{name}.N" for name in batched)])
    pattern = scenarios.replace(".N", r"\.(?:0|[1-9][0-9]{0,5})")
    match = re.fullmatch(rf"({cores})/({pattern})(?:/([1-9][0-9]{{0,11}}))?", replay)
    if not match:
        raise ValueError(f"--replay takes ({cores})/({scenarios})[/CLOCKS], not {replay!r}")
    return match[1], match[2], int(match[3]) if match[3] else None


def taken(options: dict[str, Any], kind: type) -> dict[str, Any]:
    """Remove and return the options that are fields of this dataclass, but for any None."""
    found = {name: options.pop(name, None) for name in kind.__dataclass_fields__}  # type: ignore[attr-defined]
    return {name: value for name, value in found.items() if value is not None}

"""Building a user's core, once for each adapter, and playing scripts on it."""

from __future__ import annotations

import dataclasses
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from irsfec.common import storage

from ...interface import Interface
from ...interface.beats import Array
from ...simulators import Design, Simulator, SimulatorError
from ...simulators.base import Command, call
from ..ports.wiring import Wiring
from .adapter import STATES, TOP, adapter, outputs, plusargs
from .script import Script

#: In a trace, a bit that is x or z.
UNKNOWN = 2
_END = b"end\n"
_LEVELS = bytes(c - 48 if c in b"01" else UNKNOWN for c in range(256))


@dataclass(frozen=True)
class Trace:
    """Some clocks of one episode."""

    #: Their numbers, which count from 1 at the start of the simulation.
    clocks: Array
    #: By role or state, its bits at those clocks, with the lowest first. 1 is active.
    pins: Mapping[str, Array]

    def __len__(self) -> int:
        return len(self.clocks)

    def high(self, role: str) -> Array:
        """The clocks at which a single bit is 1, as booleans."""
        return self.pins[role][:, 0] == 1

    def at(self, rows: Array | slice) -> Trace:
        """Some of its clocks."""
        return Trace(self.clocks[rows], {role: bits[rows] for role, bits in self.pins.items()})


@dataclass(frozen=True)
class Recording:
    """One episode, before its outputs have roles."""

    states: Trace
    ports: Mapping[str, Array]

    def trace(self, wiring: Wiring) -> Trace:
        """With the outputs that have a role in this wiring."""
        pins = dict(self.states.pins)
        for role, own in wiring.roles.items():
            if own.port in self.ports:
                bits = self.ports[own.port][:, own.low : own.low + own.width]
                pins[role] = bits ^ (bits != UNKNOWN) if own.inverted else bits
        return Trace(self.states.clocks, pins)


def wrapped(wiring: Wiring, folder: Path) -> Design:
    """The user's design inside its adapter, which is written into ``folder``."""
    design, file = wiring.module.design, folder / "adapter.v"
    file.write_text(adapter(wiring))
    return dataclasses.replace(design, top=TOP, files=[*design.files, file])


class Player:
    """Works in ``folder``."""

    def __init__(
        self, simulator: Simulator, folder: Path, progress: Callable[[str], None] | None = None
    ) -> None:
        self._simulator, self._folder, self._progress = simulator, folder, progress
        self._programs: dict[tuple[str, bool], tuple[Command, Design]] = {}

    def build(
        self, wiring: Wiring, waves: bool = False, design: Design | None = None
    ) -> tuple[Command, Design]:
        """Compile, if that is still to do. Threads may then play side by side.

        :param design: what :func:`wrapped` gave, if its files have moved since.
        """
        if (key := (adapter(wiring), waves)) not in self._programs:
            if self._progress:
                self._progress(f"building in {self._simulator.name}")
            folder = self._folder / f"build{len(self._programs)}"
            folder.mkdir()
            design = design or wrapped(wiring, folder)
            self._programs[key] = self._simulator.program(design, folder, waves), design
        return self._programs[key]

    def play(
        self,
        wiring: Wiring,
        interface: Interface,
        scripts: Sequence[Script],
        *,
        power_up: int = 0,
        waves: Path | None = None,
    ) -> list[Recording]:
        """One simulation. A core with no reset can play only one script in it.

        :param power_up: seeds the registers that have no initial value, where they are not x.
        """
        program, design = self.build(wiring, bool(waves))
        with tempfile.TemporaryDirectory(dir=self._folder) as folder:
            files = {n: Path(folder, f"{n}.txt") for n in ("script", "traffic", "trace", "waves")}
            files["script"].write_bytes(b"".join(script.text for script in scripts))
            files["traffic"].write_bytes(b"".join(script.levels for script in scripts))
            arguments = [f"+{name}={path}" for name, path in files.items()]
            arguments += [f"+verilator+seed+{power_up % (2**31 - 1) + 1}"]
            arguments += plusargs(wiring, interface)
            seconds = 300 + sum(len(script.text) + script.timeout for script in scripts) / 20
            log = call([*program, *arguments], design.workdir or Path(folder), seconds=seconds)
            if waves:
                with files["waves"].open("rb") as dump, storage.replacing(waves) as file:
                    shutil.copyfileobj(dump, file)
            text = files["trace"].read_bytes()
        if not text.endswith(_END):
            last = log.strip().splitlines()[-1:] or ["no output"]
            raise SimulatorError(f"{self._simulator.name} stopped before the end: {last[0]}")
        return _episodes(text.removesuffix(_END), outputs(wiring))


def _episodes(text: bytes, ports: Mapping[str, int]) -> list[Recording]:
    ends = np.cumsum([1] * len(STATES) + list(ports.values()))
    lines = np.frombuffer(text.translate(_LEVELS), np.uint8).reshape(-1, ends[-1] + 1)
    starts = 1 + np.flatnonzero(np.diff(lines[:, STATES.index("in_reset")].astype(int)) > 0)
    clocks, found = 1 + np.arange(len(lines)), []
    for numbers, own in zip(np.split(clocks, starts), np.split(lines, starts), strict=True):
        columns = [bits[:, ::-1] for bits in np.hsplit(own, ends)]
        states = Trace(numbers, dict(zip(STATES, columns, strict=False)))
        found.append(Recording(states, dict(zip(ports, columns[len(STATES) :], strict=False))))
    return found

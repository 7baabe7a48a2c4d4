"""The long regression that tells which mutants are real faults.

It shares no frame and no traffic with the bundle's bench. Its rounds grow longer, and the lanes of
a mutant that has shown itself go to the others. A few lanes always run the sound core.
"""

from collections.abc import Mapping, Sequence
from itertools import cycle, islice
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from irsfec_cosim.regression import Ports
from irsfec_cosim.regression.stimulus import random_batch, random_frames
from irsfec_cosim.vectors import directed_recipe
from irsfec_cosim.vectors.vectorset import Frame
from support.shell import shell

from .gates import Fault, Gates
from .lanes import LANES, Program

_SOUND_LANES = 8
#: The most beats that are drawn for one round.
_BEATS = 1 << 19
#: This share of the frames are directed cases, from a pool of about this many beats.
_DIRECTED_SHARE, _DIRECTED_BEATS = 0.2, 1 << 13


class Hunt:
    """:param timing: the core's entry in the manifest."""

    def __init__(self, gates: Gates, ports: Ports, timing: Mapping[str, int]) -> None:
        self._gates, self._ports, self._timing = gates, ports, timing
        self._rng = np.random.default_rng(0)
        #: What each real fault was first seen to do.
        self.findings: dict[Fault, str] = {}
        #: The frames that came out right, with each fault and with none.
        self.frames: dict[Fault | None, int] = {}
        self._cases = (
            _cases(ports, _DIRECTED_BEATS // timing["input_beats"])
            if ports.interface.decodes
            else []
        )
        interface, counts = ports.interface, 4 * ports.count_bytes
        self._inputs = self._bits(
            ("s_axis_tlast", "s_axis_tvalid", "m_axis_tready", "aresetn"),
            {"s_axis_tdata": 8 * interface.input.bytes, **interface.beside},
        )
        self._outputs = self._bits(
            ("m_axis_tlast", "m_axis_tvalid", "s_axis_tready"),
            {"m_axis_tdata": 8 * interface.output.bytes, "m_axis_tuser": 8 * ports.status_bytes}
            | {"m_frame_symbols": counts, "m_frame_bits": counts}
            | {"m_axis_tkeep": 8 * ports.keep_bytes},
        )
        settings = {
            "LANES": LANES,
            "IN_WORDS": len(self._inputs) // 64,
            "OUT_WORDS": len(self._outputs) // 64,
            "OUT_BEATS": timing["output_beats"],
            "LATENCY": timing["latency"],
            "FRAME_INTERVAL": timing["frame_interval"],
        }
        (gates.folder / "lanes.cpp").write_text(Path(__file__).with_name("lanes.cpp").read_text())
        defines = " ".join(f"-D{name}={value}" for name, value in settings.items())
        self._shell(f"g++ -std=c++17 -O2 -march=native {defines} lanes.cpp -o lanes")

    def run(self, faults: Sequence[Fault], clocks: int) -> None:
        """Give all lanes about this many clocks, and share them among the faults not yet seen."""
        length = 4 * (self._timing["latency"] + self._timing["frame_interval"])
        room = LANES - _SOUND_LANES
        while clocks > 0 and (hidden := [f for f in faults if f not in self.findings]):
            for start in range(0, len(hidden), room):
                self._round(hidden[start : start + room], min(length, clocks))
            clocks -= length
            length += length // 2

    def _round(self, faults: Sequence[Fault], clocks: int) -> None:
        folder, rng = self._gates.folder, self._rng
        lanes = [*[None] * _SOUND_LANES, *islice(cycle(faults), LANES - _SOUND_LANES)]
        program = Program(self._gates, faults, self._inputs, self._outputs)
        program.steps.tofile(folder / "steps.bin")
        program.power_up(lanes, rng).tofile(folder / "slots.bin")
        self._draw_frames(min(clocks * LANES // len(faults), _BEATS))
        log = self._shell(f"./lanes {rng.integers(1 << 48)} {clocks} {program.settle}")
        for fault, line in zip(lanes, log.splitlines(), strict=True):
            frames, _, finding = line.partition(" ")
            self.frames[fault] = self.frames.get(fault, 0) + int(frames)
            if finding:
                if not fault:
                    raise RuntimeError(f"the sound core shows {finding}")
                self.findings.setdefault(fault, finding)

    def _draw_frames(self, beats: int) -> None:
        folder, length = self._gates.folder, self._timing["input_beats"]
        count = beats // length + 100
        batch = random_batch(self._ports, self._rng, count, faults=True, draw=self._frames)
        _words(batch.stimulus, len(self._inputs)).tofile(folder / "stimulus.bin")
        _words(batch.expected[batch.places], len(self._outputs)).tofile(folder / "expected.bin")
        starts = np.cumsum(batch.ends) - batch.ends, np.flatnonzero(batch.places[1] == 0)
        np.column_stack(starts).astype(np.uint32).tofile(folder / "starts.bin")

    def _frames(self, ports: Ports, rng: Generator, count: int) -> tuple[NDArray, NDArray | None]:
        """Random ones, and among them the directed cases of their code."""
        frames, erased = random_frames(ports, rng, count)
        cases = [case for case in self._cases if case.code in (None, ports.interface.outer)]
        for i in np.flatnonzero(rng.random(count) < _DIRECTED_SHARE) if cases else ():
            case = cases[rng.integers(len(cases))]
            frames[i] = case.received if case.inputs is None else case.inputs
            if erased is not None:
                erased[i] = case.erased
        return frames, erased

    def _bits(self, flags: Sequence[str], widths: Mapping[str, int]) -> list[int | str]:
        """A beat's nets in whole words: a byte of flags, then these ports in so many bits each."""
        ports = self._gates.ports
        bits = [*(ports[name][0] for name in flags), *"0" * (8 - len(flags))]
        for name, width in widths.items():
            bits += [*ports.get(name, ()), *"0" * width][:width]
        return [*bits, *"0" * (-len(bits) % 64)]

    def _shell(self, command: str) -> str:
        failed, log = shell(command, self._gates.folder)
        if failed:
            raise RuntimeError(f"{command} failed:\n{log[-2000:]}")
        return log


def _cases(ports: Ports, count: int) -> list[Frame]:
    """Corners that chance would not find, from other seeds than the bundle's."""
    frames: list[Frame] = []
    while len(frames) < count:
        recipe = directed_recipe(ports.code, 1 + len(frames), options=ports.options)
        frames += map(recipe.draw, range(len(recipe)))
    return frames


def _words(beats: NDArray[np.uint8], bits: int) -> NDArray[np.uint8]:
    """A batch's beats, with the byte of tlast moved from the end to the front."""
    rows = np.roll(beats.reshape(-1, beats.shape[-1]), 1, axis=1)[:, : bits // 8]
    return np.pad(rows, ((0, 0), (0, bits // 8 - rows.shape[1])))

"""Building and running ``bench.cpp`` around one core."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irsfec_hdl import generate

from ..episodes import BESIDE
from ..simulators import Design
from ..simulators.base import call
from ..simulators.verilator import Verilator
from .ports import Ports


@dataclass(frozen=True)
class Traffic:
    """How one batch is played. The seed also sets the power-up state of registers and RAM."""

    seed: int
    #: Random idles and backpressure. Without them, every output beat's clock is checked.
    stalls: bool = False
    #: How often the batch is cut off by a reset, at a random clock, before it is played whole.
    resets: int = 0


@dataclass(frozen=True)
class Played:
    """What came out."""

    #: One row of bytes for each beat.
    beats: NDArray[np.uint8]
    clocks: int
    #: A hash of ``s_axis_tready`` and ``m_axis_tvalid`` at every clock.
    handshakes: int
    #: The broken rule that ended the run, or nothing.
    fault: str


def generated_design(core: str, rtl: Path, manifest: Mapping[str, Any]) -> Design:
    """A core that was generated into ``rtl``."""
    return Design(manifest["modules"][core], [rtl.absolute() / file for file in manifest["files"]])


class Bench:
    """A core compiled into a program in ``folder``.

    :param timing: the core's entry in the manifest.
    :param coverage: count toggles into ``coverage.dat`` at each run. Power-up is then all zeros.
    """

    def __init__(
        self,
        design: Design,
        ports: Ports,
        timing: Mapping[str, int],
        folder: Path,
        *,
        coverage: bool = False,
    ) -> None:
        self.ports, self.timing, self.folder, self._coverage = ports, timing, folder, coverage
        interface = ports.interface
        settings = {
            "IN_DATA_BYTES": interface.input.bytes,
            **{
                f"{name}_BITS": interface.beside.get(port, 0)
                for name, port in zip(("USER", "KEEP", "N", "PARITY"), BESIDE, strict=True)
            },
            "OUT_DATA_BYTES": interface.output.bytes,
            "OUT_USER_BYTES": self.ports.status_bytes,
            "COUNT_BYTES": self.ports.count_bytes,
            "OUT_KEEP_BYTES": self.ports.keep_bytes,
            "LATENCY": timing["latency"],
            "FRAME_INTERVAL": timing["frame_interval"],
            "BEAT_INTERVAL": timing["beat_interval"],
        }
        self._program = Verilator().build_program(
            design, Path(__file__).with_name("bench.cpp"), settings, folder, coverage=coverage
        )

    @classmethod
    def generate(cls, ports: Ports, folder: Path) -> Bench:
        """Generate the core into ``folder``, and compile it there."""
        manifest = generate(ports.code, folder, ports.options, cores=[ports.core])
        return cls.of(ports, folder, manifest, folder)

    @classmethod
    def of(cls, ports: Ports, rtl: Path, manifest: Mapping[str, Any], folder: Path) -> Bench:
        """Compile a core that was generated into ``rtl``."""
        design = generated_design(ports.core, rtl, manifest)
        return cls(design, ports, manifest["cores"][ports.core], folder)

    def play(self, beats: NDArray[np.uint8], due: NDArray[np.integer], traffic: Traffic) -> Played:
        """Run the core on these input beats. Several threads may do so at once.

        :param due: each output beat's clock after the first beat in, if neither side waits.
        """
        power_up = ["+verilator+rand+reset+2", f"+verilator+seed+{traffic.seed % (2**31 - 1) + 1}"]
        arguments = [str(traffic.seed), str(int(traffic.stalls)), str(traffic.resets)]
        arguments += [] if self._coverage else power_up
        with tempfile.TemporaryDirectory(prefix="irsfec-") as name:
            files = Path(name, "input.bin"), Path(name, "output.bin"), Path(name, "clocks.bin")
            beats.tofile(files[0])
            due.astype(np.uint64).tofile(files[2])
            log = call([self._program, *files, *arguments], self.folder)
            output = np.fromfile(files[1], np.uint8)
        clocks, handshakes, fault = log.splitlines()[-1].split(" ", 2)
        ports = self.ports
        size = ports.interface.output.bytes + ports.status_bytes + ports.count_bytes
        size += ports.keep_bytes + 1
        return Played(output.reshape(-1, size), int(clocks), int(handshakes), fault)

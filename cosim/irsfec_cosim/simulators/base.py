"""What all simulators share: finding and calling tools, and starting cocotb.

cocotb's own runner is not used. It makes every signal public in Verilator, which is slow, builds
with make, which refuses paths with spaces, and has no timeout.
"""

from __future__ import annotations

import os
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from irsfec.common import storage

from ..episodes import FOLDER_VARIABLE, PLAN_FILE, RECORDS_FILE, Plan, Record
from .watch import WATCHED, watch

WAVES_FILE = "waves.vcd"
Command = Sequence[str | Path]


class SimulatorError(ValueError):
    """A tool is missing, or could not build or run the design."""


@dataclass(frozen=True)
class Design:
    """Verilog to simulate."""

    top: str
    #: Absolute paths.
    files: Sequence[Path]
    #: Where to look for included files.
    includes: Sequence[Path] = ()
    #: Where to simulate, for a design that reads files. By default, in a private folder.
    workdir: Path | None = None
    #: Read it as Verilog-2005, in which ``do``, ``bit`` and ``byte`` are names.
    legacy: bool = False
    #: Macros, and their text.
    defines: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Port:
    """A port of a top module."""

    #: ``input``, ``output`` or ``inout``.
    direction: str
    #: Of one element, in an array.
    width: int
    #: The sizes of an unpacked array's dimensions.
    elements: tuple[int, ...] = ()


class Simulator(ABC):
    """A simulator whose tools were found."""

    name: str

    @abstractmethod
    def ports(self, design: Design, parameters: Mapping[str, str], folder: Path) -> dict[str, Port]:
        """Compile in ``folder`` with these literals as parameters, and list the top's ports."""

    @abstractmethod
    def program(self, design: Design, folder: Path, waves: bool) -> Command:
        """Build a program that needs no cocotb, to :func:`call` with any more plusargs.

        The top has the inputs ``clock``, ``drive`` and ``sample``, which start at 0, and the output
        ``done``. In clock c = 1, 2, ...:

        ========== ====================================================
        10c - 4 ns ``drive`` rises
        10c        ``clock`` and ``drive`` fall
        10c + 3    ``sample`` rises; if ``done`` is then high, it ends
        10c + 5    ``clock`` rises and ``sample`` falls
        ========== ====================================================

        With ``waves``, ``+waves=PATH`` dumps every signal as VCD.
        """

    @abstractmethod
    def _build(self, design: Design, plan: Plan, folder: Path, waves: bool) -> Command:
        """Compile in ``folder``, and return the command that simulates, from anywhere."""

    def _environment(self) -> dict[str, str]:
        """This simulator's settings for cocotb."""
        return {}

    def run(self, design: Design, plan: Plan, waves: Path | None = None) -> list[Record]:
        """Build the design and play the plan. Returns a record for each episode."""
        with tempfile.TemporaryDirectory(prefix="irsfec-") as name:
            return Workspace(self, Path(name)).run(design, plan, waves)


class Workspace:
    """A folder in which one design is built once, and plays any number of plans."""

    def __init__(self, simulator: Simulator, folder: Path) -> None:
        self._simulator, self._folder = simulator, folder
        self._commands: dict[Path, Command] = {}

    def run(self, design: Design, plan: Plan, waves: Path | None = None) -> list[Record]:
        """As :meth:`Simulator.run`."""
        simulator, folder = self._simulator, self._folder / ("traced" if waves else "plain")
        if folder not in self._commands:
            folder.mkdir()
            self._commands[folder] = simulator._build(design, plan, folder, waves is not None)
        (folder / PLAN_FILE).write_bytes(pickle.dumps(plan))
        (folder / RECORDS_FILE).unlink(missing_ok=True)
        environment = _cocotb_environment(design.top, folder) | simulator._environment()
        log = call(self._commands[folder], design.workdir or folder, environment, _time_limit(plan))
        if not (folder / RECORDS_FILE).exists():
            raise SimulatorError(f"{simulator.name} stopped before the end: {_cause(log)}")
        if waves:
            with (folder / WAVES_FILE).open("rb") as dump, storage.replacing(waves) as file:
                shutil.copyfileobj(dump, file)
        return pickle.loads((folder / RECORDS_FILE).read_bytes())


def find_tool(name: str, apt: str, other: str) -> str:
    """The path of a program, or a refusal that says how to install it."""
    path = shutil.which(name)
    if path is None:
        raise SimulatorError(
            f"{name} was not found; install it with `sudo apt-get install {apt}` "
            f"(on macOS, `{other}`)"
        )
    return os.path.abspath(path)


def call(
    command: Command,
    folder: Path,
    environment: Mapping[str, str] | None = None,
    seconds: float | None = None,
) -> str:
    """Run a tool in ``folder``, with no shell, and return what it printed."""
    tool = Path(command[0]).name
    try:
        if WATCHED in command:
            status, log, fault = watch(command, folder, environment, seconds)
            if fault:
                raise SimulatorError(fault)
        else:
            done = subprocess.run(
                command,
                cwd=folder,
                env=environment,
                timeout=seconds,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                errors="replace",
            )
            status, log = done.returncode, done.stdout
    except subprocess.TimeoutExpired:
        raise SimulatorError(f"{tool} was stopped after {seconds:.0f} s") from None
    if status:
        raise SimulatorError(f"{tool} failed with status {status}: {_cause(log)}")
    return log


def _cause(log: str) -> str:
    """The line of a tool's output that best says what went wrong."""
    lines = [line.strip() for line in log.splitlines() if line.strip()] or ["no output"]
    # A compiler's own error comes first: a warning may quote a signal that is called "error".
    patterns = (r"^%Error|:\d+: (syntax error|error|sorry|Include file)", r"(?i)(error|fatal)\b")
    return next((line for p in patterns for line in lines if re.search(p, line)), lines[-1])


def _time_limit(plan: Plan) -> float:
    """Far more than any run needs. The harness counts clocks; this is for a stuck time step."""
    beats = sum(sum(episode.beats_due.values()) + plan.patience for episode in plan.episodes)
    return 300 + beats / 2


def _cocotb_environment(top: str, folder: Path) -> dict[str, str]:
    from cocotb_tools import config
    from find_libpython import find_libpython

    libpython = os.environ.get("LIBPYTHON_LOC") or find_libpython()
    if not libpython:
        raise SimulatorError(
            "cocotb needs Python's shared library, which was not found; "
            "install it with `sudo apt-get install python3-dev`"
        )
    # Settings meant for the user's own cocotb tests, such as a test filter, must not reach ours.
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("COCOTB_")}
    return inherited | {
        "GPI_USERS": f"{libpython};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        FOLDER_VARIABLE: str(folder),
        "COCOTB_RESULTS_FILE": str(folder / "results.xml"),
        "TOPLEVEL_LANG": "verilog",
        "COCOTB_TOPLEVEL": top,
        "COCOTB_TEST_MODULES": "irsfec_cosim.harness.driver",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
    }

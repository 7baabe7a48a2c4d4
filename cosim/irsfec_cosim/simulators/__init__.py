"""Building a design in a simulator, and running the harness on it."""

from .base import Design, Port, Simulator, SimulatorError, Workspace
from .icarus import Icarus
from .verilator import Verilator

SIMULATORS: dict[str, type[Simulator]] = {"verilator": Verilator, "icarus": Icarus}

__all__ = [
    "SIMULATORS",
    "Design",
    "Icarus",
    "Port",
    "Simulator",
    "SimulatorError",
    "Verilator",
    "Workspace",
]

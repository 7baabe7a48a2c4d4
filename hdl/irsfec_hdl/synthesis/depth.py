"""The logic depth of a flat ECP5 netlist, which needs no placement."""

from __future__ import annotations

from graphlib import TopologicalSorter
from typing import Any

from .netlist import port_bits

#: The levels that each kind of logic adds. The multiplexers that widen a LUT add none.
_LEVELS = {"LUT4": 1, "CCU2C": 1, "PFUMX": 0, "L6MUX21": 0}


def logic_depth(netlist: dict[str, Any], top: str) -> int:
    """The most LUTs on a path between registers, RAMs and ports. A carry chain counts as one."""
    cells = netlist["modules"][top]["cells"]
    logic = {name: cell for name, cell in cells.items() if cell["type"] in _LEVELS}
    drivers = {bit: name for name, cell in logic.items() for bit in port_bits(cell, "output")}
    inputs = {
        name: {drivers[bit] for bit in port_bits(cell, "input") if bit in drivers}
        for name, cell in logic.items()
    }
    depths: dict[str, int] = {}
    for name in TopologicalSorter(inputs).static_order():
        cell = logic[name]
        level, (carry,) = _LEVELS[cell["type"]], cell["connections"].get("CIN", [None])
        depths[name] = max(
            (depths[source] + level * (source != drivers.get(carry)) for source in inputs[name]),
            default=level,
        )
    return max(depths.values(), default=0)

"""The area of each block, read from a flat ECP5 netlist.

Flattening and LUT mapping erase the hierarchy, but a flip-flop keeps its source line and a RAM its
instance path. Logic is charged to the block of the nearest such cell that it feeds.
"""

from __future__ import annotations

import re
from bisect import bisect
from collections import Counter, defaultdict, deque
from typing import Any

#: What each cell takes, in nextpnr's units. A distributed RAM also blocks two LUTs for its port.
_COSTS = {
    "LUT4": ("luts", 1),
    "CCU2C": ("luts", 2),
    "TRELLIS_DPR16X4": ("luts", 6),
    "TRELLIS_FF": ("ffs", 1),
    "DP16KD": ("rams", 1),
    "PDPW16KD": ("rams", 1),
}
_RAMS = ("TRELLIS_DPR16X4", "DP16KD", "PDPW16KD")


def block_areas(netlist: dict[str, Any], top: str, verilog: str) -> dict[str, dict[str, int]]:
    """LUTs, FFs and block RAMs by instance path. Numbered copies of a block are summed."""
    cells = netlist["modules"][top]["cells"]
    owners = _owners(cells, verilog)
    areas: dict[str, Counter[str]] = defaultdict(Counter)
    for name, cell in cells.items():
        if cell["type"] in _COSTS:
            resource, cost = _COSTS[cell["type"]]
            block = re.sub(r"\.inverter_\d+$|_\d+\b|\.skid$", "", owners.get(name, "")) or "top"
            areas[block][resource] += cost
    return {
        block: {resource: area[resource] for resource in ("luts", "ffs", "rams")}
        for block, area in sorted(areas.items())
    }


def _owners(cells: dict[str, Any], verilog: str) -> dict[str, str]:
    paths = {
        cell["attributes"]["module"]: name
        for name, cell in cells.items()
        if cell["type"] == "$scopeinfo"
    }
    starts = [
        (number, paths.get(match[1], ""))
        for number, line in enumerate(verilog.splitlines(), 1)
        if (match := re.match(r"module (\w+)", line))
    ]
    owners = {}
    for name, cell in cells.items():
        source = re.match(r"\w+\.v:(\d+)", cell["attributes"].get("src", ""))
        if cell["type"] in _RAMS:
            owners[name] = name.rpartition(".ram.")[0]
        elif cell["type"] == "TRELLIS_FF" and source:
            owners[name] = starts[bisect(starts, int(source[1]), key=lambda s: s[0]) - 1][1]

    drivers = {bit: name for name, cell in cells.items() for bit in port_bits(cell, "output")}
    frontier = deque(owners)
    while frontier:
        name = frontier.popleft()
        for bit in port_bits(cells[name], "input"):
            if bit in drivers and drivers[bit] not in owners:
                owners[drivers[bit]] = owners[name]
                frontier.append(drivers[bit])
    return owners


def port_bits(cell: dict[str, Any], direction: str) -> list[int | str]:
    """The nets on a cell's inputs or outputs."""
    directions = cell.get("port_directions", {})
    return [
        bit
        for port, bits in cell["connections"].items()
        if directions.get(port) == direction
        for bit in bits
    ]

"""The area of each block, read from a flat netlist.

Flattening and mapping erase the hierarchy, but a flip-flop keeps its source line and a RAM its
instance path. Logic is charged to the block of the nearest such cell that it feeds.
"""

from __future__ import annotations

import re
from bisect import bisect
from collections import defaultdict, deque
from collections.abc import Callable, Mapping, Sequence
from typing import Any

Cell = dict[str, Any]


def block_areas(
    module: dict[str, Any],
    verilog: str,
    *,
    stores: Callable[[Cell], bool],
    costs: Callable[[Cell], Mapping[str, float]],
    resources: Sequence[str],
) -> dict[str, dict[str, float]]:
    """The cells' costs by instance path. Numbered copies of a block are summed.

    :param stores: whether a cell is a flip-flop or a RAM.
    """
    owners = _owners(module, verilog, stores)
    areas: dict[str, dict[str, float]] = defaultdict(lambda: dict.fromkeys(resources, 0))
    for name, cell in module["cells"].items():
        for resource, cost in costs(cell).items():
            block = re.sub(r"\.inverter_\d+$|_\d+\b|\.skid$|\.ram$", "", owners.get(name, ""))
            areas[block or "top"][resource] += cost
    return dict(sorted(areas.items()))


def _owners(module: dict[str, Any], verilog: str, stores: Callable[[Cell], bool]) -> dict[str, str]:
    cells = module["cells"]
    # A RAM that was built from flip-flops is known by the names of its words.
    words = {
        bit: match[1]
        for name, net in module["netnames"].items()
        if (match := re.fullmatch(r"(.*)\.words\[\d+\]", name))
        for bit in net["bits"]
    }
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
        if not stores(cell):
            continue
        source = re.match(r"\w+\.v:(\d+)", cell["attributes"].get("src", ""))
        if ram := re.fullmatch(r"(.*)\.words\.\d+\.\d+", name):
            owners[name] = ram[1]
        elif kept := [words[bit] for bit in port_bits(cell, "output") if bit in words]:
            owners[name] = kept[0]
        elif source:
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


def port_bits(cell: Cell, direction: str) -> list[int | str]:
    """The nets on a cell's inputs or outputs."""
    directions = cell.get("port_directions", {})
    return [
        bit
        for port, bits in cell["connections"].items()
        if directions.get(port) == direction
        for bit in bits
    ]

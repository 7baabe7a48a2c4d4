"""A core in standard cells with clock gates, and its area in two-input NAND gates (GE)."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from importlib import resources
from os import PathLike
from pathlib import Path
from typing import Any

from ..streams.ram import macro_gates
from . import tools
from .netlist import Cell, block_areas

#: A register with an enable gets a clock gate from this many bits on.
_GATED_BITS = 4
_LIBRARY, _UNIT = "irsfec_cells.lib", "irsfec__unit"
_SCRIPT = """
read_verilog {top}.v {unit}.v
proc
{macros}
flatten
setattr -unset init
opt -fast -nodffe -nosdff
opt -fast
wreduce
alumacc
memory -nomap
select {top} {unit}
memory_map
opt -fast -full
techmap
opt -fast
# A gated register must get its clock in reset, so that becomes a part of its enable.
dfflegalize -cell $_DFF_P_ x -cell $_DFFE_PP_ x -cell $_SDFF_PP?_ x -cell $_SDFFCE_PP?P_ x
opt_merge
select -clear
read_liberty -lib {library}
select {top} {unit}
clockgate -liberty {library} -min_net_size {gated}
setattr -set clock_gate 1 c:* t:$* %d t:{top}_* %d
dfflibmap -liberty {library}
setattr -set flip_flop 1 c:* t:$* %d t:{top}_* %d a:clock_gate %d
opt_merge t:$_NOT_
abc -liberty {library} -script +strash;&get,-n;&dch;&nf,-R,1000;&put
select -clear
opt_clean
write_json {top}_gates.json
hierarchy -top {top}
splitnets {top}
opt_clean -purge
write_verilog -noattr {top}_gates.v
"""


def read_library(path: str | PathLike[str] | None) -> bytes:
    """A Liberty file's contents. Ours is the default."""
    if path is None:
        return (resources.files(__package__) / "cells.lib").read_bytes()
    text = Path(path).read_bytes().removeprefix(b"\xef\xbb\xbf")
    if b"library" not in text or b"cell" not in text:
        raise ValueError(f"{path} is not a Liberty file as text: it has no library of cells")
    return text


def measure(
    folder: Path, top: str, rams: Sequence[Mapping[str, Any]], library: bytes
) -> dict[str, Any]:
    """The figures of the module ``top``, whose file is in ``folder``.

    The netlist is left there as ``<top>_gates.v``. The RAMs that are macros stay modules in it.
    """
    macros = {ram["module"] for ram in rams if ram["macro"]}
    modules = _map(folder, top, macros, library)
    areas = {kind: float(own["attributes"].get("area", 0)) for kind, own in modules.items()}
    if not (unit := sum(areas[cell["type"]] for cell in modules[_UNIT]["cells"].values())):
        raise tools.ToolError("a NAND gate has no area")

    def costs(cell: Cell) -> dict[str, float]:
        if cell["type"] == "$scopeinfo" or cell["type"] in macros:
            return {}
        return {"ge": areas[cell["type"]] / unit, "ffs": "flip_flop" in cell["attributes"]}

    blocks = block_areas(
        modules[top],
        (folder / f"{top}.v").read_text(),
        stores=lambda cell: "flip_flop" in cell["attributes"] or cell["type"] in macros,
        costs=costs,
        resources=("ge", "ffs"),
    )
    blocks = {name: {key: round(n) for key, n in own.items()} for name, own in blocks.items()}
    listed = [{**ram, "ge": macro_gates(ram["words"], ram["width"]) * ram["macro"]} for ram in rams]
    cells, macro = sum(own["ge"] for own in blocks.values()), sum(ram["ge"] for ram in listed)
    return {
        "ge": cells + macro,
        "cell_ge": cells,
        "ram_ge": macro,
        "ffs": sum(own["ffs"] for own in blocks.values()),
        "clock_gates": sum("clock_gate" in c["attributes"] for c in modules[top]["cells"].values()),
        "blocks": blocks,
        "rams": listed,
    }


def _map(folder: Path, top: str, macros: set[str], library: bytes) -> dict[str, Any]:
    """The netlist's modules. The unit of area is whatever the same flow makes of one NAND."""
    files = {
        _LIBRARY: library,
        f"{_UNIT}.v": f"module {_UNIT}(input a, b, output y); nand (y, a, b); endmodule".encode(),
    }
    script = _SCRIPT.format(
        top=top,
        unit=_UNIT,
        library=_LIBRARY,
        gated=_GATED_BITS,
        macros="\n".join(f"setattr -mod -set keep_hierarchy 1 {kind}" for kind in sorted(macros)),
    )
    (folder / f"{top}_asic.ys").write_text(script)
    try:
        for name, content in files.items():
            (folder / name).write_bytes(content)
        tools.run("yosys", [f"{top}_asic.ys"], folder, f"{top}_asic.log")
        return json.loads((folder / f"{top}_gates.json").read_text())["modules"]
    finally:  # No copy of a foundry's library stays with the results.
        for name in (*files, f"{top}_gates.json"):
            (folder / name).unlink(missing_ok=True)

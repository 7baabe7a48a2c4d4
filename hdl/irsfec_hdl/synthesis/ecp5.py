"""Synthesis, placement and routing for an FPGA."""

from __future__ import annotations

import json
import os
import statistics
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from . import tools
from .depth import logic_depth
from .netlist import block_areas

#: An ECP5-85k at its fastest grade. The clock goal is out of reach, so the placer never eases off.
NEXTPNR_FLAGS = (
    *("--85k", "--package", "CABGA381", "--speed", "8", "--lpf-allow-unconstrained"),
    *("--freq", "200", "--timing-allow-fail"),
)
#: What each cell takes, in nextpnr's units. A distributed RAM also blocks two LUTs for its port.
_COSTS = {
    "LUT4": {"luts": 1},
    "CCU2C": {"luts": 2},
    "TRELLIS_DPR16X4": {"luts": 6},
    "TRELLIS_FF": {"ffs": 1},
    "DP16KD": {"rams": 1},
    "PDPW16KD": {"rams": 1},
}
_STORAGE = ("TRELLIS_FF", "TRELLIS_DPR16X4", "DP16KD", "PDPW16KD")


def measure(
    folder: Path,
    top: str,
    bits_per_clock: float,
    seeds: Sequence[int],
    xilinx: bool,
    progress: Callable[[str], None],
) -> dict[str, Any]:
    """The figures of the module ``top``, whose file is in ``folder``."""
    _yosys(folder, top, "ecp5", f"synth_ecp5 -top {top} -json {top}.json")
    netlist = json.loads((folder / f"{top}.json").read_text())
    blocks = block_areas(
        netlist["modules"][top],
        (folder / f"{top}.v").read_text(),
        stores=lambda cell: cell["type"] in _STORAGE,
        costs=lambda cell: _COSTS.get(cell["type"], {}),
        resources=("luts", "ffs", "rams"),
    )
    figures: dict[str, Any] = {"logic_depth": logic_depth(netlist, top), "blocks": blocks}
    if seeds:
        progress(f"placing and routing {top}")
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            runs = list(pool.map(lambda seed: _route(folder, top, seed), seeds))
        by_seed = {str(seed): run["fmax_mhz"] for seed, run in zip(seeds, runs, strict=True)}
        fmax = statistics.median_low(by_seed.values())
        figures |= next(run for run in runs if run["fmax_mhz"] == fmax)
        figures |= {
            "fmax_by_seed": by_seed,
            "gbps": bits_per_clock * fmax / 1000,
            "mbps_per_lut": bits_per_clock * fmax / figures["luts"],
        }
    else:
        progress(f"packing {top}")
        figures |= _area(_nextpnr(folder, top, f"{top}_packed", "--pack-only"))
    if xilinx:
        progress(f"synthesizing {top} for Xilinx")
        figures["xilinx"] = _xilinx(folder, top)
    return figures


def _yosys(folder: Path, top: str, family: str, script: str) -> None:
    tools.run("yosys", ["-p", f"read_verilog {top}.v; {script}"], folder, f"{top}_{family}.log")


def _nextpnr(folder: Path, top: str, stem: str, *flags: str) -> dict[str, Any]:
    files = ["--json", f"{top}.json", "--report", f"{stem}.json"]
    tools.run("nextpnr", [*NEXTPNR_FLAGS, *files, *flags], folder, f"{stem}.log")
    return json.loads((folder / f"{stem}.json").read_text())


def _area(report: dict[str, Any]) -> dict[str, Any]:
    cells = {"luts": "TRELLIS_COMB", "ffs": "TRELLIS_FF", "rams": "DP16KD"}
    return {name: report["utilization"][cell]["used"] for name, cell in cells.items()}


def _route(folder: Path, top: str, seed: int) -> dict[str, Any]:
    report = _nextpnr(folder, top, f"{top}_seed{seed}", "--seed", str(seed))
    (clock,) = report["fmax"].values()
    path = next(p["path"] for p in report["critical_paths"] if p["from"] == p["to"] != "<async>")
    routing = sum(hop["delay"] for hop in path if hop["type"] == "routing")
    return {
        **_area(report),
        "fmax_mhz": clock["achieved"],
        "critical_path": {
            "logic_ns": sum(hop["delay"] for hop in path) - routing,
            "routing_ns": routing,
            "levels": sum(hop["type"] == "logic" for hop in path),
            "from": _register(path[0]["from"]["cell"]),
            "to": _register(path[-1]["to"]["cell"]),
        },
    }


def _register(cell: str) -> str:
    """A cell's name, less what Yosys has appended to the wire's."""
    return cell.partition("_TRELLIS_FF")[0]


def _xilinx(folder: Path, top: str) -> dict[str, int]:
    """Cell counts for a 7-series part, with no placement."""
    script = f"synth_xilinx -flatten -top {top}; tee -q -o {top}_xilinx.json stat -json"
    _yosys(folder, top, "xilinx", script)
    cells = json.loads((folder / f"{top}_xilinx.json").read_text())["design"]["num_cells_by_type"]

    def count(**weights: int) -> int:
        return sum(
            weight * number
            for prefix, weight in weights.items()
            for cell, number in cells.items()
            if cell.startswith(prefix)
        )

    return {
        "luts": count(LUT=1, INV=1, SRL=1, RAM32M=4, RAM64M=4, RAM64X1D=2, RAM128X1D=4),
        "ffs": count(FD=1),
        "rams": count(RAMB18=1, RAMB36=2),
    }

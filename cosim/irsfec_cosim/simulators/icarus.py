"""Icarus Verilog: four-valued, so it is the simulator that shows an x."""

from __future__ import annotations

import dataclasses
import json
import math
import re
from collections.abc import Mapping
from pathlib import Path

from ..episodes import Plan
from .base import WAVES_FILE, Command, Design, Port, Simulator, SimulatorError, call, find_tool
from .watch import WATCHED


class Icarus(Simulator):
    """``iverilog`` and ``vvp`` from the PATH.

    :param standard: the language generation, as in ``-g2012``.
    """

    name = "icarus"

    def __init__(self, standard: str = "2012") -> None:
        self._standard = standard
        self._compiler, self._runtime = (
            find_tool(tool, "iverilog", "brew install icarus-verilog")
            for tool in ("iverilog", "vvp")
        )

    def ports(self, design: Design, parameters: Mapping[str, str], folder: Path) -> dict[str, Port]:
        settings = [f"-P{design.top}.{name}={value}" for name, value in parameters.items()]
        if unknown := re.search(
            r"parameter (\S+) not found", self._compile(design, settings, folder)
        ):
            raise SimulatorError(f"{design.top} has no parameter {unknown[1]}")
        # Only a root's scope has no parent after its line number.
        scope = rf'\.scope module, "{re.escape(design.top)}" "[^"]*" \d+ \d+;\n((?:(?!S_).*\n)*)'
        lines = "".join(re.findall(scope, (folder / "sim.vvp").read_text(errors="replace")))
        arrays = {
            name: (abs(int(last) - int(first)) + 1,)
            for name, last, first in re.findall(r'\.array\S* "(.*)", (-?\d+) (-?\d+)', lines)
        }
        return {
            re.sub(r"\\(.)", r"\1", name): Port(
                way.lower(), int(bits) // math.prod(arrays.get(name, ())), arrays.get(name, ())
            )
            for way, bits, name in re.findall(r'\.port_info \d+ /(\w+) (\d+) "(.*)";', lines)
        }

    def program(self, design: Design, folder: Path, waves: bool) -> Command:
        clocked = dataclasses.replace(
            design,
            top="irsfec_clocks",
            files=[*design.files, Path(__file__).with_name("clocks.v")],
        )
        macros = [f"-DIRSFEC_TOP={design.top}", *(["-DIRSFEC_WAVES"] if waves else [])]
        self._compile(clocked, macros, folder)
        return [self._runtime, "-n", folder.absolute() / "sim.vvp", WATCHED]

    def _compile(self, design: Design, more: list[str], folder: Path) -> str:
        (folder / "options.f").write_text("+timescale+1ns/1ps\n")
        standard = "2005" if design.legacy else self._standard
        arguments = [f"-g{standard}", "-f", "options.f", "-o", "sim.vvp", "-s", design.top]
        includes = [f"-I{path}" for path in design.includes]
        macros = [f"-D{name}={text}" for name, text in design.defines.items()]
        try:
            return call(
                [self._compiler, *arguments, *includes, *macros, *more, *design.files], folder
            )
        except SimulatorError as error:
            if re.search(r"syntax error|sorry:|Abort|Segmentation|[Aa]ssert|unpacked", str(error)):
                raise SimulatorError(
                    f"{error} (Icarus lacks much of SystemVerilog; try --sim verilator)"
                ) from None
            raise

    def _build(self, design: Design, plan: Plan, folder: Path, waves: bool) -> Command:
        from cocotb_tools import config

        if waves:
            path = json.dumps(str(folder / WAVES_FILE) if design.workdir else WAVES_FILE)
            (folder / "waves.v").write_text(
                f"module irsfec_waves; initial begin $dumpfile({path}); "
                f"$dumpvars(0, {design.top}); end endmodule\n"
            )
        self._compile(design, ["-s", "irsfec_waves", "waves.v"] if waves else [], folder)
        return [self._runtime, "-n", "-m", config.lib_entry("vpi", "icarus"), folder / "sim.vvp"]

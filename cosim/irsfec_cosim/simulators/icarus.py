"""Icarus Verilog: four-valued, so it is the simulator that shows an x."""

from __future__ import annotations

from pathlib import Path

from ..bench.plan import Plan
from .base import WAVES_FILE, Command, Design, Simulator, call, find_tool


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

    def _build(self, design: Design, plan: Plan, folder: Path, waves: bool) -> Command:
        from cocotb_tools import config

        (folder / "options.f").write_text("+timescale+1ns/1ps\n")
        arguments = [f"-g{self._standard}", "-f", "options.f", "-o", "sim.vvp", "-s", design.top]
        if waves:
            (folder / "waves.v").write_text(
                f'module irsfec_waves; initial begin $dumpfile("{WAVES_FILE}"); '
                f"$dumpvars(0, {design.top}); end endmodule\n"
            )
            arguments += ["-s", "irsfec_waves", "waves.v"]
        call([self._compiler, *arguments, *design.files], folder)
        return [self._runtime, "-n", "-m", config.lib_entry("vpi", "icarus"), "sim.vvp"]

"""One core's area and speed, on an FPGA or on a chip."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from irsfec import ConcatenatedCode, IRSCode
from irsfec.concatenated.code import outer_of

from ..export.design import generate
from ..options import HardwareOptions
from . import asic, ecp5, tools

TARGETS = ("ecp5", "asic")


def measure(
    code: IRSCode | ConcatenatedCode,
    folder: Path,
    options: HardwareOptions,
    *,
    core: str | None = None,
    seeds: Sequence[int] = (1,),
    xilinx: bool = False,
    progress: Callable[[str], None] = lambda step: None,
    target: Literal["ecp5", "asic"] = "ecp5",
    liberty: str | PathLike[str] | None = None,
) -> dict[str, Any]:
    """Generate and build one core in ``folder``, and leave the tools' logs there.

    The default ``core`` is the decoder, or for a concatenated code the receiver.

    On the ``ecp5``, Fmax is the median over the placement ``seeds``; the critical path is that
    run's. With no seeds there is only the area. Throughput counts the code bits of back-to-back
    frames. For an ``asic`` there is only the area, in the cells of a ``liberty`` file or in ours.
    """
    if target not in TARGETS:
        raise ValueError(f"target must be ecp5 or asic, not {target!r}")
    if liberty is not None and target != "asic":
        raise ValueError("a Liberty file is for the target asic")
    tools.require("yosys", *["nextpnr"] * (target == "ecp5"))
    library = asic.read_library(liberty) if target == "asic" else b""
    progress("generating Verilog")
    core = core or ("receiver" if isinstance(code, ConcatenatedCode) else "decoder")
    manifest = generate(code, folder, options, cores=[core])
    top, timing, outer = manifest["modules"][core], manifest["cores"][core], outer_of(code)
    figures = {
        "module": top,
        "target": target,
        "options": manifest["options"],
        "latency": timing["latency"],
        "frame_interval": timing["frame_interval"],
    }
    progress(f"synthesizing {top}")
    if target == "asic":
        figures["liberty"] = liberty and str(liberty)
        try:
            return figures | asic.measure(folder, top, manifest["rams"][core], library)
        except tools.ToolError as error:
            raise tools.ToolError(f"with the cells of {liberty or 'irsfec'}, {error}") from None
    column_bits = outer.depth * outer.m
    if isinstance(code, ConcatenatedCode) and core in ("transmitter", "receiver"):
        column_bits = code.inner.n
    bits_per_clock = column_bits * outer.n / timing["frame_interval"]
    return figures | ecp5.measure(folder, top, bits_per_clock, seeds, xilinx, progress)

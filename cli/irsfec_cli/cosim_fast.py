"""``irsfec cosim --fast``: random frames through each core, in a compiled bench."""

from __future__ import annotations

import tempfile
import time
from argparse import Namespace
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from irsfec import IRSCode, checks
from irsfec.codefile import to_table

from . import options, output

if TYPE_CHECKING:
    from irsfec_cosim.regression import Ports

_FORMAT = "irsfec-regression/1"
_DEFAULT_FRAMES = 10_000


def run(args: Namespace, command: str) -> int:
    """:param command: this run as a shell command."""
    from irsfec_cosim.regression import Ports
    from irsfec_cosim.report import read_rtl_manifest
    from irsfec_hdl import HardwareOptions, generate

    if args.sim != "verilator":
        raise ValueError(f"--fast compiles its bench with Verilator, not {args.sim}")
    frames = checks.integer("--frames", _DEFAULT_FRAMES if args.frames is None else args.frames, 1)
    seed, code = checks.integer("--seed", args.seed, 0), options.code(args)
    names = ("encoder", "decoder") if isinstance(code, IRSCode) else ("transmitter", "receiver")
    with output.progress() as step, tempfile.TemporaryDirectory(prefix="irsfec-") as scratch:
        rtl = args.generated or Path(scratch)
        if not args.generated:
            step("generating Verilog")
            generate(code, rtl, HardwareOptions(**options.hardware(args)), cores=names)
        manifest = read_rtl_manifest(rtl)
        if manifest["code"] != to_table(code) or not set(names) <= set(manifest["modules"]):
            raise ValueError(f"{rtl} does not hold the {' and the '.join(names)} for this code")
        hardware = HardwareOptions(**manifest["options"])
        cores = [
            _regress(Ports(name, code, hardware), rtl, manifest, frames, seed, step)
            for name in names
        ]

    passed = all(core["passed"] for core in cores)
    if args.json:
        output.print_json({"format": _FORMAT, "passed": passed, "cores": cores, "replay": command})
    else:
        _show(cores, command)
    return 0 if passed else 1


def _regress(
    ports: Ports,
    rtl: Path,
    manifest: Mapping[str, Any],
    frames: int,
    seed: int,
    step: Callable[[str], None],
) -> dict[str, Any]:
    from irsfec_cosim.regression import Bench, regress

    step(f"compiling the {ports.core}")
    with tempfile.TemporaryDirectory(prefix="irsfec-") as scratch:
        bench = Bench.of(ports, rtl, manifest, Path(scratch))
        start = time.monotonic()
        total = regress(
            bench, frames, seed, lambda done: step(f"{ports.core}: {done:,} of {frames:,} frames")
        )
    return {
        "core": ports.core,
        "passed": total.passed,
        "frames": total.frames,
        "flagged": sum(count for word, count in total.statuses.items() if word & 1),
        "clocks": total.clocks,
        "seconds": time.monotonic() - start,
        "mismatch": total.mismatch,
    }


def _show(cores: list[dict[str, Any]], command: str) -> None:
    output.print_table(
        ("core", "frames", "of them flagged", "clocks", "clocks/s"),
        (
            (
                core["core"],
                *(f"{core[key]:,}" for key in ("frames", "flagged", "clocks")),
                f"{core['clocks'] / core['seconds']:,.0f}",
            )
            for core in cores
        ),
        left=1,
    )
    wrong = [f"MISMATCH {core['core']}, {core['mismatch']}" for core in cores if not core["passed"]]
    replay = f"  replay it: {command}\n  without --fast, the first stage that differs is named"
    print("", *wrong, replay if wrong else "PASS: the RTL equals the model.", sep="\n")

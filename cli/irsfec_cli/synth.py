"""Report a core's area and speed on an ECP5, or its gates on a chip."""

from __future__ import annotations

import tempfile
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from irsfec.common import checks

from . import options, output


def add_arguments(parser: ArgumentParser) -> None:
    options.add_code(parser, required=True)
    options.add_randomize(parser)
    options.add_hardware(parser)
    parser.add_argument(
        "--core",
        choices=options.CORES,
        help="the core to measure (default: the decoder, or a concatenated code's receiver)",
    )
    parser.add_argument(
        "--target",
        choices=("ecp5", "asic"),
        default="ecp5",
        help="place and route on an FPGA (the default), or count gates",
    )
    parser.add_argument(
        "--liberty",
        type=Path,
        metavar="FILE",
        help="for asic: your cell library. Without a clock gate, each enable costs a multiplexer",
    )
    parser.add_argument(
        "--seeds",
        type=int,
        metavar="N",
        help="place N times and report the median Fmax (default 1); 0 quickly gives only the area",
    )
    parser.add_argument("--no-xilinx", action="store_true", help="skip the run of synth_xilinx")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="keep the Verilog, netlists and logs here"
    )


def run(args: Namespace) -> int:
    from irsfec_hdl import HardwareOptions
    from irsfec_hdl.synthesis import measure

    code, hardware = options.code(args), HardwareOptions(**options.hardware(args))
    if args.seeds and args.target == "asic":
        raise ValueError("--seeds is for --target ecp5: nothing is placed for asic")
    count = 1 if args.seeds is None else checks.integer("--seeds", args.seeds, 0, 100)
    with tempfile.TemporaryDirectory(prefix="irsfec-") as scratch, output.progress() as step:
        figures = measure(
            code,
            args.out or Path(scratch),
            hardware,
            core=args.core,
            seeds=range(1, count + 1),
            xilinx=not args.no_xilinx,
            progress=step,
            target=args.target,
            liberty=args.liberty,
        )
    if args.json:
        output.print_json(figures)
    else:
        (_print_asic if args.target == "asic" else _print_ecp5)(figures)
    return 0


def _print_asic(figures: dict[str, Any]) -> None:
    print(f"{figures['module']} in the cells of {figures['liberty'] or 'irsfec'}")
    print(
        f"{figures['ge'] / 1000:.1f} kGE: {figures['cell_ge'] / 1000:.1f} in cells, "
        f"and {figures['ram_ge'] / 1000:.1f} estimated for RAM macros"
    )
    print(f"{figures['ffs']:,} flip-flops, {figures['clock_gates']:,} clock gates")
    if not figures["clock_gates"]:
        print("with no clock gate from the library, each enable is a multiplexer, which is larger")
    print(f"latency {figures['latency']} clocks, frame interval {figures['frame_interval']}\n")
    blocks = figures["blocks"] | {"in all": {"ge": figures["cell_ge"], "ffs": figures["ffs"]}}
    rows = ((name, area["ge"], area["ffs"]) for name, area in blocks.items())
    output.print_table(("block", "GE of cells", "FFs"), rows, left=1)
    if figures["rams"]:
        print()
        rams = (
            (ram["instance"], ram["words"], ram["width"], ram["ge"] or "in the cells")
            for ram in figures["rams"]
        )
        output.print_table(("RAM", "words", "bits", "GE"), rams, left=1)


def _print_ecp5(figures: dict[str, Any]) -> None:
    print(f"{figures['module']} on an ECP5-85k, speed grade 8")
    if "fmax_mhz" in figures:
        by_seed = ", ".join(f"{fmax:.1f}" for fmax in figures["fmax_by_seed"].values())
        print(f"Fmax {figures['fmax_mhz']:.1f} MHz (by seed: {by_seed})")
        print(f"{figures['gbps']:.2f} Gb/s, {figures['mbps_per_lut']:.3f} Mb/s per LUT")
    print(f"latency {figures['latency']} clocks, frame interval {figures['frame_interval']}")
    print(f"logic depth {figures['logic_depth']} LUTs\n")

    blocks = figures["blocks"]
    packing = figures["luts"] - sum(area["luts"] for area in blocks.values())
    rows = {
        **blocks,
        "added in packing": {"luts": packing, "ffs": 0, "rams": 0},
        "in all": figures,
        **({"in all, by synth_xilinx": figures["xilinx"]} if "xilinx" in figures else {}),
    }
    output.print_table(
        ("block", "LUTs", "FFs", "block RAMs"),
        ((name, area["luts"], area["ffs"], area["rams"]) for name, area in rows.items()),
        left=1,
    )
    if path := figures.get("critical_path"):
        print(
            f"\ncritical path: {path['logic_ns']:.2f} ns of logic in {path['levels']} levels, "
            f"{path['routing_ns']:.2f} ns of routing\n  from {path['from']}\n  to   {path['to']}"
        )

"""Write a code's cores as Verilog, with a data sheet, vectors and a self-checking bench."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from irsfec import IRSCode

from . import options, output


def add_arguments(parser: ArgumentParser) -> None:
    options.add_code(parser, required=True)
    options.add_randomize(parser)
    options.add_seed(parser)
    options.add_out(parser)
    options.add_hardware(parser)


def run(args: Namespace) -> int:
    from irsfec_cosim.bundle import write_bundle
    from irsfec_hdl import HardwareOptions

    code, hardware = options.code(args), HardwareOptions(**options.hardware(args))
    with output.progress() as step:
        step("generating Verilog and vectors")
        manifest = write_bundle(code, args.out, hardware, args.seed)
    if args.json:
        output.print_json(manifest)
        return 0
    print(f"wrote the RTL, {manifest['datasheet']}, vectors and a bench to {args.out}")
    output.print_table(
        ("core", "module", "latency, clocks", "frame interval, clocks"),
        (
            (name, manifest["tops"][name], core["latency"], core["frame_interval"])
            for name, core in manifest["cores"].items()
        ),
        left=2,
    )
    if by_n := manifest["cores"]["decoder"].get("by_n"):
        reached, asked = by_n["line_rate_n"], hardware.line_rate_n
        frames = f"frames from n = {reached}" if reached else "no frame"
        missed = f", though --line-rate-n is {asked}" * bool(
            asked and (reached or asked + 1) > asked
        )
        print(f"note: the decoder takes {frames} at line rate{missed}")
    for advice in hardware.advice(code) if isinstance(code, IRSCode) else ():
        print(f"note: {advice}")
    print("to test it, run one of these in that folder:")
    for command in manifest["bench"]["commands"].values():
        print(f"  {command}")
    return 0

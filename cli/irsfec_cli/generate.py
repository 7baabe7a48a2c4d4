"""Write a code's cores as Verilog, with a manifest."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from . import options, output


def add_arguments(parser: ArgumentParser) -> None:
    options.add_code(parser, required=True)
    options.add_randomize(parser)
    options.add_seed(parser)
    options.add_out(parser)
    options.add_hardware(parser)


def run(args: Namespace) -> int:
    from irsfec_hdl import HardwareOptions, generate

    code, hardware = options.code(args), HardwareOptions(**options.hardware(args))
    with output.progress() as step:
        step("generating Verilog")
        manifest = generate(code, args.out, hardware)
    if args.json:
        output.print_json(manifest)
        return 0
    print(f"wrote {', '.join(manifest['files'])} and manifest.json to {args.out}")
    output.print_table(
        ("core", "module", "latency, clocks", "frame interval, clocks"),
        (
            (name, manifest["modules"][name], core["latency"], core["frame_interval"])
            for name, core in manifest["cores"].items()
        ),
        left=2,
    )
    return 0

"""Write a seeded, directed vector set as $readmemh files, with a manifest."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from . import options, output


def add_arguments(parser: ArgumentParser) -> None:
    options.add_code(parser, required=True)
    options.add_randomize(parser)
    options.add_out(parser)
    options.add_frames(parser)
    options.add_decoding(parser)


def run(args: Namespace) -> int:
    from irsfec_cosim.vectors import directed_set, write_set
    from irsfec_hdl import HardwareOptions

    code, hardware = options.code(args), HardwareOptions(**options.hardware(args))
    with output.progress() as step:
        step("running the model")
        vectors = directed_set(code, args.seed, args.frames, hardware, args.ebn0)
        manifest = write_set(vectors, args.out)
    if args.json:
        output.print_json(manifest)
    else:
        frames, tables = len(manifest["frames"]), len(manifest["tables"])
        print(f"wrote {frames} frames in {tables} tables, and manifest.json, to {args.out}")
    return 0

"""Write the golden model in C, with a SystemVerilog package, and no RTL."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from irsfec import ConcatenatedCode

from . import options, output

FORMAT = "irsfec-model/1"


def add_arguments(parser: ArgumentParser) -> None:
    options.add_code(parser, required=True)
    options.add_out(parser)
    options.add_hardware(parser)


def run(args: Namespace) -> int:
    from irsfec_cosim import write_model
    from irsfec_hdl import HardwareOptions

    code = options.code(args)
    files = write_model(code, args.out, HardwareOptions(**options.hardware(args)))
    outer_only = isinstance(code, ConcatenatedCode)
    if args.json:
        output.print_json({"format": FORMAT, "files": [*map(str, files)], "outer_only": outer_only})
        return 0
    print(f"wrote {', '.join(file.name for file in files)} to {args.out}")
    if outer_only:
        print("note: this is the model of the outer code alone")
    return 0

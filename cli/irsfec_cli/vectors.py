"""Write a seeded vector set as $readmemh files, with a manifest."""

from __future__ import annotations

import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from irsfec.channels.links import CHANNELS
from irsfec.common import storage
from irsfec.concatenated.code import outer_of

from . import links, options, output

#: The channels that can have a chosen weight.
_WEIGHED = ("columns", "burst", "symbols", "rows", "erasures")


def add_arguments(parser: ArgumentParser) -> None:
    options.add_code(parser, required=True)
    options.add_randomize(parser)
    options.add_out(parser)
    options.add_frames(parser, "the cases, then random ones up to a size that suits the code")
    options.add_decoding(parser)
    add = parser.add_argument
    add(
        "--channel",
        choices=list(dict.fromkeys((*_WEIGHED, *CHANNELS))),
        help="in place of the cases, frames with such errors (default with --weights: columns)",
    )
    add(
        "--weights",
        type=_weights,
        metavar="LIST",
        help="their weights, such as 0,3,8:12 (default with --channel: 0 to t_max + 1)",
    )
    add("--error-rate", type=float, metavar="P", help="in place of weights, as for simulate")
    add(
        "--export",
        nargs="+",
        action="extend",
        default=[],
        choices=("bin", "npz", "c"),
        help="also write raw binary, a NumPy archive or a C header",
    )
    add("--prefix", metavar="NAME", help="the start of the C header's names (default irsfec)")
    links.add_arguments(parser)


def run(args: Namespace) -> int:
    from irsfec_cosim.vectors import (
        channel_recipe,
        directed_recipe,
        exported_recipe,
        link_recipe,
        write_set,
    )
    from irsfec_hdl import HardwareOptions

    code, hardware = options.code(args), HardwareOptions(**options.hardware(args))
    with output.progress() as step:
        step("drawing the cases")
        common = (args.seed, args.frames, hardware, args.ebn0)
        if _on_a_link(args):
            if args.weights:
                raise ValueError("a link decides the weights itself; leave out --weights")
            link = links.arguments(args, code, "columns")
            point = links.axis(args, link["channel"])
            recipe = link_recipe(outer_of(code), point, args.seed, args.frames, hardware, **link)
        elif args.channel or args.weights:
            weights = args.weights or range(outer_of(code).t_max + 2)
            recipe = channel_recipe(code, args.channel or "columns", weights, *common)
        elif args.frames is None and args.ebn0 is None:
            recipe = exported_recipe(code, args.seed, hardware)
        else:
            recipe = directed_recipe(code, *common)
        manifest = write_set(
            recipe, args.out, args.export, lambda done: step(f"{done} of {len(recipe)} frames")
        )
    if args.json:
        sys.stdout.writelines(storage.json_pieces(manifest))
    else:
        frames, tables = len(manifest["frames"]), len(manifest["tables"])
        print(f"wrote {frames} frames in {tables} tables, and manifest.json, to {args.out}")
    return 0


def _on_a_link(args: Namespace) -> bool:
    """Whether the errors are a link's, and not of chosen weights."""
    settings = any(x is not None for x in (args.error_rate, args.burst_length, args.noise))
    return bool(links.recorded(args)) or settings or args.channel not in (None, *_WEIGHED)


def _weights(text: str) -> list[int]:
    weights: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,5})(?::([0-9]{1,5}))?\s*", part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else None
        if not span:
            raise ArgumentTypeError(f"{part!r} is not a weight or a rising range, such as 8:12")
        weights += span
    return weights

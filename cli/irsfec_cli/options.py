"""Options that several commands share."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any


def add_code(parser: ArgumentParser, *, required: bool) -> None:
    """``--code``."""
    parser.add_argument(
        "--code", required=required, metavar="C", help="a preset's name, or a TOML file"
    )


def add_out(parser: ArgumentParser) -> None:
    """``--out``, for a folder."""
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="where to write")


def add_frames(parser: ArgumentParser) -> None:
    """``--seed`` and ``--frames``."""
    parser.add_argument(
        "--seed", type=int, default=0, metavar="S", help="decides all that is random (default 0)"
    )
    parser.add_argument(
        "--frames", type=int, metavar="N", help="how many frames (default: one for each case)"
    )


def add_hardware(parser: ArgumentParser) -> None:
    """One option for each field of ``HardwareOptions``."""
    parser.add_argument(
        "--prefix", metavar="NAME", help="the start of every module's name (default irsfec)"
    )
    parser.add_argument(
        "--engines",
        type=int,
        metavar="E",
        help="synthesizers that take frames in turn (default: enough for line rate)",
    )


def hardware(args: Namespace) -> dict[str, Any]:
    """The hardware options that were given, as arguments for ``HardwareOptions``."""
    values = {"prefix": args.prefix, "engines": args.engines}
    return {name: value for name, value in values.items() if value is not None}

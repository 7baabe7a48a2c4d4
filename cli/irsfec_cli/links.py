"""The options that describe a user's link, for ``simulate`` and ``vectors``."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from irsfec import ConcatenatedCode, IRSCode
from irsfec.channels.links import name_of
from irsfec.files import FORMATS, read_errors

from . import output

_FLAGS = "--burst-length", "--errors (or --sent and --received)"


def add_arguments(parser: ArgumentParser) -> None:
    """All but ``--channel`` and the points, which differ between the commands."""
    add = parser.add_argument_group("your link (see docs/links.md)").add_argument
    add("--burst-length", type=float, metavar="L", help="a burst's mean length, in symbols")
    add("--noise", type=float, metavar="P", help="each symbol is also wrong with this probability")
    add(
        "--errors",
        type=Path,
        metavar="FILE",
        help="replay these errors: the XOR of what was sent and received",
    )
    add(
        "--sent",
        type=Path,
        metavar="FILE",
        help="or replay the errors between this file and --received",
    )
    add("--received", type=Path, metavar="FILE", help="what arrived when --sent was sent")
    add("--format", choices=FORMATS, help="the format of those files (default: by their extension)")


def recorded(args: Namespace) -> list[Path]:
    """The files to replay, if there are any."""
    pair = [path for path in (args.sent, args.received) if path]
    if len(pair) == 1 or (pair and args.errors):
        raise ValueError("a replay takes --errors, or else both --sent and --received")
    if args.format and not (pair or args.errors):
        raise ValueError("--format needs --errors, or --sent and --received")
    return [args.errors] if args.errors else pair


def arguments(
    args: Namespace, code: IRSCode | ConcatenatedCode, default: str | None = None
) -> dict[str, Any]:
    """``channel``, ``burst_length``, ``noise`` and ``errors``, as far as given or implied."""
    paths = recorded(args)
    name, burst = args.channel, args.burst_length is not None
    if name or paths or burst or default or args.noise is not None:
        name = name_of(name, burst=burst, replay=bool(paths), words=_FLAGS)
    if name and isinstance(code, ConcatenatedCode):
        raise ValueError(
            f"{args.code} has an inner code, and so its own channel; for {name}, use its outer code"
        )
    found = {"channel": name, "burst_length": args.burst_length, "noise": args.noise}
    if paths and isinstance(code, IRSCode):
        found["errors"], remarks = read_errors(code, paths, args.format)
        for remark in remarks:
            output.warn(remark)
    return {key: value for key, value in found.items() if value is not None}


def axis(args: Namespace, name: str) -> Any:
    """What was given for the one option that holds this channel's points. A replay has none."""
    wanted = {"viterbi": "ebn0", "replay": None}.get(name, "error_rate")
    given = {key for key in ("ebn0", "error_rate") if getattr(args, key) is not None}
    if given != {wanted} - {None}:
        takes = f"needs --{wanted.replace('_', '-')}, and no other" if wanted else "takes no"
        raise ValueError(f"--channel {name} {takes} noise level")
    return getattr(args, wanted) if wanted else None

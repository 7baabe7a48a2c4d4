"""Decode a file or a pipe of frames, and write their messages."""

from __future__ import annotations

import dataclasses
import itertools
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext, redirect_stdout
from pathlib import Path
from typing import Any

from irsfec import storage
from irsfec.codefile import load_code, require_outer
from irsfec.files import Capture, decode_stream
from irsfec.result import MODES

from . import output, streams
from .streams import count

_FORMAT = "irsfec-decode/1"
#: The entries of a list that the summary shows.
_SHOWN = 10


def add_arguments(parser: ArgumentParser) -> None:
    streams.add_arguments(parser, "frames", "messages")
    add = parser.add_argument
    add("--mode", choices=MODES, default="hybrid", help="how to decode (default hybrid)")
    add("--failures", type=Path, metavar="F.csv", help="list every failed frame in this file")


def run(args: Namespace) -> int:
    code = require_outer(load_code(args.code))
    for path in (args.input, args.output) if args.failures else ():
        if streams.same_file(args.failures, path):
            raise ValueError(f"--failures needs a file of its own, not {path}")
    with (
        storage.replacing(args.failures) if args.failures else nullcontext() as failures,
        streams.opened(args, code.m) as files,
    ):
        capture = Capture(files.source, code, args.framing)
        done = decode_stream(
            capture, files.sink, args.mode, failures=failures, progress=files.progress
        )
        if files.in_place and (done.failed or capture.skipped):
            raise ValueError(
                f"{args.output} is left as it was: it has failed frames or skipped data, which "
                "decoding in place would lose for good; name another output"
            )
    result = {
        "format": _FORMAT,
        "mode": args.mode,
        **dataclasses.asdict(done),
        "unit": files.source.unit,
        "skipped": capture.skipped,
        "gaps": [{"offset": offset, "size": size} for offset, size in capture.gaps],
        "hint": capture.hint() if 2 * done.failed > done.frames else None,
    }
    with redirect_stdout(files.report):
        (output.print_json if args.json else _show)(result)
    return 1 if done.failed else 0


def _show(result: dict[str, Any]) -> None:
    kinds = ", ".join(f"{result[kind]:,} {kind}" for kind in ("clean", "corrected", "failed"))
    print(f"{count(result['frames'], 'frames')}: {kinds}")
    if result["corrected"]:
        print(
            f"corrected {count(result['corrected_symbols'], 'symbols')}; "
            f"only collaborative decoding saved {count(result['collaborative'], 'frames')}"
        )
    if result["skipped"]:
        gaps = [f"{gap['size']:,} at offset {gap['offset']}" for gap in result["gaps"]]
        more = ", ..." if len(gaps) > _SHOWN else ""
        skipped = count(result["skipped"], result["unit"])
        print(f"skipped {skipped} outside whole frames: {', '.join(gaps[:_SHOWN])}{more}")
    if result["failed"] == result["frames"]:
        print("every frame failed, and is written in its place")
    elif result["failed"]:
        print(f"failed, and written in place: {_runs(result['failed_frames'], result['failed'])}")
    if result["hint"]:
        print(f"hint: {result['hint']}")


def _runs(numbers: list[int], total: int) -> str:
    """The first of ``total`` frames' numbers, as in ``frames 3, 7-9``."""
    groups = itertools.groupby(enumerate(numbers), lambda item: item[1] - item[0])
    runs = [[number for _, number in run] for _, run in itertools.islice(groups, _SHOWN)]
    text = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    if more := total - sum(map(len, runs)):
        text += f" and {more:,} more, which --failures lists"
    return f"{'frame' if total == 1 else 'frames'} {text}"

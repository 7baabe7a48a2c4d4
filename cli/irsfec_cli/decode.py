"""Decode a file or a pipe of frames, and write their messages."""

from __future__ import annotations

import dataclasses
import itertools
import sys
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext, redirect_stdout
from pathlib import Path
from typing import Any

from irsfec.codefile import load_code, require_outer
from irsfec.common import storage
from irsfec.files import (
    Capture,
    Diagnosis,
    ErasureFlags,
    SymbolWriter,
    Unreadable,
    decode_stream,
    format_of,
)
from irsfec.result import ALL_MODES

from . import options, output, streams
from .streams import count

_FORMAT = "irsfec-decode/1"
#: The entries of a list that the summary shows.
_SHOWN = 10


def add_arguments(parser: ArgumentParser) -> None:
    streams.add_arguments(parser, "frames", "messages")
    add = parser.add_argument
    add("--mode", choices=ALL_MODES, default="hybrid", help="how to decode (default hybrid)")
    options.add_belief(parser)
    add(
        "--failures",
        type=Path,
        metavar="F.csv",
        help="list every failed frame as frame,offset,reason",
    )
    add("--report", type=Path, metavar="F.csv", help="list every frame, with what was corrected")
    add(
        "--erasures",
        type=Path,
        metavar="FILE",
        help="erasure flags, one for each symbol of IN or of a frame; "
        "mark placeholders for punctured symbols as erased",
    )


def run(args: Namespace) -> int:
    request = options.request(args, require_outer(load_code(args.code)), args.format, args.beat)
    streams.check_files(args, failures=args.failures, report=args.report)
    code = request.stream(Path(args.input)).code
    policy, out_format = options.policy(args), _out_format(args, args.out_format, args.format)
    with (
        storage.replacing(args.failures) if args.failures else nullcontext() as failures,
        storage.replacing(args.report) if args.report else nullcontext() as report,
        args.erasures.open("rb") if args.erasures else nullcontext() as flags,
        streams.opened(args, out_format) as files,
    ):
        erasures = flags and ErasureFlags(flags, str(args.erasures), code.depth * code.n)
        capture = Capture(
            files.input, Path(args.input), request, name=files.name, erasures=erasures
        )
        unit = capture.source.unit
        capture.on_search = lambda at: files.step(f"finding frames, after {count(at, unit)}")
        sink = SymbolWriter(files.output, out_format, code.m, depth=capture.stream.word)
        try:
            done, diagnosis = decode_stream(
                capture, sink, policy, failures=failures, progress=files.progress, report=report
            )
        except Unreadable as error:
            raise Unreadable(error.cause, _completed(args, error.diagnosis)) from None
        diagnosis = _completed(args, diagnosis)
        if files.in_place and (done.failed or capture.skipped or diagnosis.warning):
            cause = (
                f"{args.output} is left as it was: it has failed frames or skipped data, which "
                "decoding in place would lose for good; name another output"
            )
            raise Unreadable(cause, diagnosis)
    remarks = {
        "hint_options": list(diagnosis.options),
        "warning": diagnosis.warning,
        "assumption": diagnosis.assumption,
        "skimmed": capture.effort.ran_out,
    }
    result = {
        "format": _FORMAT,
        "mode": args.mode,
        "risk": policy.risk_for(code),
        "radius": policy.radius,
        **dataclasses.asdict(done),
        "unit": capture.source.unit,
        "skipped": capture.skipped,
        "gaps": [{"offset": offset, "size": size} for offset, size in capture.gaps],
        "hint": diagnosis.advice(),
        **{key: value for key, value in remarks.items() if value},
    }
    # Where standard error carries the JSON, it must carry nothing else.
    if diagnosis.warning and not (args.json and files.report is sys.stderr):
        output.warn(diagnosis.warning)
    with redirect_stdout(files.report):
        (output.print_json if args.json else _show)(result)
    return 1 if done.failed or diagnosis.warning else 0


def _out_format(args: Namespace, own: str | None, both: str | None) -> str:
    return format_of(Path(args.output), own or streams.message_format(both))


def _completed(args: Namespace, diagnosis: Diagnosis) -> Diagnosis:
    """A hint's options with those that keep the output, erasures and limits as they were."""
    if not (words := list(diagnosis.options)):
        return diagnosis
    hinted = words[words.index("--format") + 1] if "--format" in words else None
    # A wrong --format was wrong for the output too.
    wanted = _out_format(args, args.out_format, args.format if hinted == args.format else None)
    if args.out_format or _out_format(args, None, hinted) != wanted:
        words += ["--out-format", wanted]
    if args.beat and wanted == "columns" and "--beat" not in words:
        words += ["--beat", str(args.beat)]
    if args.erasures:
        words += ["--erasures", str(args.erasures)]
    for name in "risk", "radius":
        if (limit := getattr(args, name)) is not None:
            words += [f"--{name}", str(limit)]
    return dataclasses.replace(diagnosis, options=tuple(words))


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
    if len({*result["restored_by_mode"].values()}) > 1:
        counts = ", ".join(f"{mode} {n:,}" for mode, n in result["restored_by_mode"].items())
        print(f"frames that each mode would restore: {counts}")
    if "skimmed" in result:
        print("in parts of the input, markers were too many or too damaged for all to be weighed")
    if "assumption" in result:
        print(f"assumed {result['assumption']}")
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

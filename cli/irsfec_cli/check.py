"""Compare a dump from any simulator or board with a vector set, and say where they part."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import options, output

if TYPE_CHECKING:
    from irsfec_cosim.judge.compare import Mismatch
    from irsfec_cosim.judge.dumps import Comparison
    from irsfec_cosim.vectors import VectorSet

FORMAT = "irsfec-check/1"
_DUMP_FORMATS = ("bin", "hex", "memb", "dec")
_SHOWN = 10


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("dump", type=Path, metavar="DUMP", help="the core's output, one tdata word for each beat")
    add("--vectors", required=True, type=Path, metavar="DIR", help="the set that it was fed")
    add(
        "--core",
        choices=options.CORES,
        help="whose output it is (default: the decoder's, or a concatenated code's receiver's)",
    )
    add(
        "--symbols",
        action="store_true",
        help="the dump has single symbols in wire order, or a transmitter's code bits",
    )
    add(
        "--status",
        type=Path,
        metavar="FILE",
        help="also compare this dump of m_axis_tuser, with one word for each frame",
    )
    add(
        "--counts",
        type=Path,
        metavar="FILE",
        help="also compare this dump of the counts, laid out as the set's counts.hex",
    )
    add("--format", choices=_DUMP_FORMATS, help="the dumps' format (default: by their content)")


def run(args: Namespace) -> int:
    from irsfec_cosim.judge.dumps import (
        better_reading,
        check_counts,
        check_output,
        check_status,
        is_filled,
    )
    from irsfec_cosim.vectors import open_set

    vectors = open_set(args.vectors)
    if vectors.edited:
        output.warn(f"{args.vectors} has been edited: see {', '.join(vectors.edited)}")
    core = args.core or vectors.cores[-1]
    given = (check_status, args.status), (check_counts, args.counts)
    beside = [check(vectors, core, path, args.format) for check, path in given if path]
    files = [check_output(vectors, core, args.dump, args.format, args.symbols), *beside]
    mismatches = [_describe(vectors, file.path, m) for file in files for m in file.mismatches]
    hint = None
    if reading := better_reading(vectors, files[0], args.format):
        hint = f"--core {reading[0]} and {'with' if reading[1] else 'without'} --symbols"

    if args.json:
        result = {"format": FORMAT, "passed": not mismatches, "core": core, "frames": len(vectors)}
        matched = {"matched": files[0].matched, "mismatches": mismatches}
        read_as = {str(file.path): file.file_format for file in files}
        output.print_json(result | matched | {"read_as": read_as})
    else:
        for mismatch in mismatches[:_SHOWN]:
            print(f"MISMATCH {mismatch['message']}")
        if len(mismatches) > _SHOWN:
            print(f"and {len(mismatches) - _SHOWN} more; --json lists them")
        counts = "; ".join(_count(file, len(vectors)) for file in files)
        print(f"{'FAIL' if mismatches else 'PASS'} {core}: {counts}")
    if is_filled(vectors, core, files[0]):
        output.warn(
            "the dump has zeros after each short frame, as the set's own files do; "
            "a core sends no such beats"
        )
    elif hint:
        output.warn(f"the dump fits better with {hint}")
    for file in files:
        if file.mismatches and file.ambiguous:
            other = "hex" if file.file_format == "bin" else "bin"
            output.warn(
                f"{file.path} could be text or binary, and was read as {file.file_format} by its "
                f"name; if it is {other}, name it .{other} or give --format {other}"
            )
    return 1 if mismatches else 0


def _count(file: Comparison, frames: int) -> str:
    """It names the format, unless the file's extension already does."""
    named = file.path.suffix.lower() == f".{file.file_format}"
    how = "" if named else f", read as {file.file_format},"
    return f"{file.path}{how} has {file.matched} of {frames} frames right"


def _describe(vectors: VectorSet, path: Path, mismatch: Mismatch) -> dict[str, Any]:
    frame = mismatch.frame
    case = None if frame is None else vectors.labels[frame].case
    where = "" if frame is None else f"frame {frame} ({case}), "
    return {
        "file": str(path),
        "word": mismatch.clock,
        "frame": frame,
        "case": case,
        "place": mismatch.place,
        "expected": mismatch.expected,
        "observed": mismatch.observed,
        "message": f"{path}, word {mismatch.clock}, {where}{mismatch}",
    }

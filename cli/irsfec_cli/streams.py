"""What ``encode`` and ``decode`` share: their options, and opening IN and OUT."""

from __future__ import annotations

import os
import signal
import stat
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import BinaryIO, TextIO

from irsfec.common import storage
from irsfec.files import BITWISE, FORMATS, TEXT_FORMATS

from . import options, output

_STANDARD = "-"
_STDIN, _STDOUT = 0, 1


@dataclass(frozen=True)
class Streams:
    """An open input and output."""

    input: BinaryIO
    #: What messages call the input.
    name: str
    output: BinaryIO
    #: Shows the number of frames done so far, on a terminal.
    progress: Callable[[int], None]
    #: Shows any other step there.
    step: Callable[[str], None]
    #: Where the summary goes: standard output, unless the data does.
    report: TextIO
    #: The output will take the place of the input.
    in_place: bool


def add_arguments(parser: ArgumentParser, source: str, sink: str) -> None:
    """The code, IN and OUT, and their formats. ``source`` and ``sink`` say what the files hold."""
    options.add_code(parser, required=True)
    add = parser.add_argument
    add("input", metavar="IN", help=f"the {source}, in wire order; - for standard input")
    meaning = f"where to write the {sink}; - for standard output, with the summary on stderr"
    add("output", metavar="OUT", help=meaning)
    add(
        "--format",
        choices=FORMATS,
        help="the format of both files, though bits and soft describe only the frames "
        "(default: by each file's extension, and bin for -)",
    )
    add("--out-format", choices=FORMATS, help="the format of OUT alone")
    add("--beat", type=int, metavar="N", help="the symbols in a word of the format columns")
    options.add_stream(parser, reading=source == "frames")


def check_files(args: Namespace, **written: Path | None) -> None:
    """Refuse a beat that no file has, and any output that would replace another file of the run."""
    if args.beat is not None and "columns" not in (args.format, args.out_format):
        raise ValueError("--beat needs --format columns, or --out-format columns")
    if args.erasures and same_file(args.erasures, args.output):
        raise ValueError(f"the output would replace the erasure flags in {args.erasures}")
    others = [args.input, args.output, args.erasures]
    for option, path in written.items():
        if path and (same := next((own for own in others if own and same_file(path, own)), None)):
            raise ValueError(f"--{option} needs a file of its own, not {same}")
        others.append(path)


def message_format(file_format: str | None) -> str | None:
    """What ``--format`` says of the messages' file. A receiver's bits are never messages."""
    return None if file_format in BITWISE else file_format


def same_file(one: str | Path | int, other: str | Path | int) -> bool:
    """Whether two paths or descriptors lead to one file, which need not exist yet."""
    with suppress(OSError):
        return os.path.samestat(os.stat(one), os.stat(other))
    if isinstance(one, int) or isinstance(other, int):
        return False
    return os.path.realpath(one) == os.path.realpath(other)


def count(number: int, things: str) -> str:
    """A number with its noun, which is given in the plural."""
    return f"{number:,} {things[:-1] if number == 1 else things}"


@contextmanager
def opened(args: Namespace, out_format: str) -> Iterator[Streams]:
    """Open IN and OUT. A file at OUT is replaced only if the block ends normally."""
    with ExitStack() as stack:
        # Being told to stop must remove the scratch file, as Ctrl-C does.
        stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, _terminate))
        piped = args.input == _STANDARD
        file = stack.enter_context(open(_STDIN if piped else args.input, "rb", closefd=not piped))
        name = "standard input" if piped else args.input
        status = os.fstat(file.fileno())
        regular = stat.S_ISREG(status.st_mode)

        to_stdout = args.output == _STANDARD or same_file(args.output, _STDOUT)
        to_stdout &= not same_file(args.output, os.devnull)
        in_place = regular and same_file(file.fileno(), _STDOUT if to_stdout else args.output)
        if in_place and to_stdout:
            raise ValueError(f"standard output goes to {name}, which is the input")
        out: BinaryIO = (
            sys.stdout.buffer
            if to_stdout
            else stack.enter_context(storage.replacing(Path(args.output)))
        )
        if out_format not in TEXT_FORMATS and out.isatty():
            raise ValueError(
                "binary would go to the terminal; name a file, or add --out-format hex"
            )
        # A display would be torn by data that goes to the same terminal.
        step = (lambda text: None) if out.isatty() else stack.enter_context(output.progress())

        def progress(frames: int) -> None:
            known = regular and status.st_size and not file.closed
            share = f", {file.tell() / status.st_size:.0%}" if known else ""
            step(count(frames, "frames") + share)

        report = sys.stderr if to_stdout else sys.stdout
        yield Streams(file, name, out, progress, step, report, in_place)


def _terminate(number: int, frame: FrameType | None) -> None:
    raise SystemExit(128 + number)

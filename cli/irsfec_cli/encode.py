"""Encode a file or a pipe of messages into frames."""

from __future__ import annotations

import dataclasses
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stdout
from pathlib import Path

from irsfec.codefile import load_code, require_outer
from irsfec.files import ErasureFlags, SymbolReader, SymbolWriter, encode_stream, format_of

from . import options, output, streams
from .streams import count

_FORMAT = "irsfec-encode/1"


def add_arguments(parser: ArgumentParser) -> None:
    streams.add_arguments(parser, "messages", "frames")
    meaning = "complete a short last message with zeros, which decode gives back too"
    parser.add_argument("--pad", action="store_true", help=meaning)
    meaning = "a flag for each symbol of a frame, where 2 punctures that symbol"
    parser.add_argument("--erasures", type=Path, metavar="FILE", help=meaning)


def run(args: Namespace) -> int:
    code = require_outer(load_code(args.code))
    request = options.request(args, code, args.out_format or args.format, args.beat)
    streams.check_files(args)
    stream = request.stream(Path(args.output))
    if args.erasures:
        stream = dataclasses.replace(stream, pattern=_pattern(args.erasures, stream.size))
    depth, frame = stream.word, sum(stream.code.k) if stream.beat else None
    given = args.format if args.out_format else streams.message_format(args.format)
    with streams.opened(args, stream.format) as files:
        in_format = format_of(Path(args.input), given)
        source = SymbolReader(files.input, files.name, in_format, code.m, depth=depth, frame=frame)
        sink = SymbolWriter(
            files.output, stream.format, code.m, depth=depth, lsb_first=stream.lsb_first
        )
        done = encode_stream(source, sink, stream, pad=args.pad, progress=files.progress)
    size = source.units(source.bits)
    with redirect_stdout(files.report):
        if args.json:
            sizes = {"unit": source.unit, "input_size": size}
            output.print_json({"format": _FORMAT, **dataclasses.asdict(done), **sizes})
            return 0
        print(f"encoded {count(size, source.unit)} into {count(done.frames, 'frames')}")
        if done.padded:
            print(f"padded the last message with {count(done.padded, 'zero ' + source.unit)}")
    return 0


def _pattern(path: Path, size: int) -> bytes:
    with path.open("rb") as file:
        if not (pattern := ErasureFlags(file, str(path), size).pattern):
            raise ValueError(f"{path} must hold the {size:,} flags of one frame")
    return pattern

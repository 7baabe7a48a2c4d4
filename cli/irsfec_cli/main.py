"""The entry point: parsing, and turning every refusal into one line and an exit status."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import metadata
from typing import NoReturn

from . import bounds, check, cosim, decode, encode, generate, info, simulate, synth, vectors

#: Each has ``add_arguments`` and ``run``, and imports what is slow to load only when it runs.
_COMMANDS = {
    "info": info,
    "generate": generate,
    "vectors": vectors,
    "cosim": cosim,
    "check": check,
    "encode": encode,
    "decode": decode,
    "simulate": simulate,
    "bounds": bounds,
    "synth": synth,
}
_BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see `{self.prog} --help`")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        args = _parser().parse_args(argv)
        exit_status = _COMMANDS[args.command].run(args)
        sys.stdout.flush()
        return exit_status
    except BrokenPipeError:
        # Python would otherwise complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except OSError as error:
        path = error.filename2 or error.filename
        return _refuse(f"{path}: {error.strerror}" if path else str(error), _BAD_INPUT)
    except ValueError as error:
        return _refuse(str(error), _BAD_INPUT)
    except KeyboardInterrupt:
        return _refuse("interrupted", _INTERRUPTED)


def _refuse(cause: str, exit_status: int) -> int:
    print("irsfec:", *cause.splitlines(), file=sys.stderr)
    return exit_status


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="irsfec",
        description="Interleaved Reed-Solomon codes: model, hardware and co-simulation.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=metadata.version("irsfec"))
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, module in _COMMANDS.items():
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.add_argument("--json", action="store_true", help="print the result as JSON")
    return parser

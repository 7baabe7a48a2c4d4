"""The entry point: parsing, and turning every refusal into one line and an exit status."""

from __future__ import annotations

import argparse
import os
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module, metadata
from types import ModuleType
from typing import NoReturn

#: Each is a module with ``add_arguments`` and ``run``, and imports what is slow when it runs.
_COMMANDS = (
    *("info", "generate", "model", "vectors", "cosim", "check"),
    *("encode", "decode", "simulate", "bounds", "synth"),
)
_BAD_INPUT, _UNEXPECTED, _INTERRUPTED, _BROKEN_PIPE = 2, 3, 130, 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see `{self.prog} --help`")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        args = _parser().parse_args(argv)
        exit_status = _module(args.command).run(args)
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
        return _refuse(str(error), _BAD_INPUT, getattr(error, "__notes__", ()))
    except KeyboardInterrupt:
        return _refuse("interrupted", _INTERRUPTED)
    except Exception as error:
        # Python's own status would be 1, which here means a failed frame.
        traceback.print_exc()
        return _refuse(f"unexpected error: {type(error).__name__}: {error}", _UNEXPECTED)


def _module(command: str) -> ModuleType:
    return import_module(f".{command}", __package__)


def _refuse(cause: str, exit_status: int, notes: Sequence[str] = ()) -> int:
    print("irsfec:", *cause.splitlines(), file=sys.stderr)
    for note in notes:
        print(f"  {note}", file=sys.stderr)
    return exit_status


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="irsfec",
        description="Interleaved Reed-Solomon codes: model, hardware and co-simulation.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=metadata.version("irsfec"))
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name in _COMMANDS:
        module = _module(name)
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.add_argument("--json", action="store_true", help="print the result as JSON")
    return parser

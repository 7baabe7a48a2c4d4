"""Run the RTL in a simulator, and compare every stage with the model."""

from __future__ import annotations

import shlex
import sys
from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import Any

from irsfec.codefile import load_code
from irsfec.concatenated.code import outer_of
from irsfec.files import FORMATS

from . import cosim_fast, cosim_report, cosim_rtl, options, output

#: Everything that decides what is simulated, and so belongs in the command that replays it.
_REPLAYED = (
    *("code", "sim", "vectors", "input", "format", "inject_columns", "seed", "frames"),
    *(
        *options.STREAM,
        "randomize",
        "ebn0",
        "generated",
        *options.HARDWARE,
        "rtl",
        *cosim_rtl.OPTIONS,
    ),
    *("fast", "shorten", "basis", "settings"),
)
_CONFLICTS = {
    "vectors": ("input", "frames", "ebn0"),
    "fast": ("vectors", "input", "ebn0", "replay", "save_settings", "seconds"),
    "input": ("frames",),
    "generated": options.HARDWARE,
    **dict.fromkeys(
        ("rtl", "settings"),
        ("generated", "prefix", "engines", "word_clocks", "max_latency", "line_rate_n", "tkeep"),
    ),
}
_NEEDS = {"inject_columns": "input", "format": "input", "waves": "replay", "randomize": "code"}
_NEEDS |= {"shorten": "code", "basis": "code"}
_NEEDS |= {"workers": "fast", "scheduler": "fast"}
_NEEDS |= dict.fromkeys(options.STREAM, "input")
_NEEDS |= dict.fromkeys((*cosim_rtl.OPTIONS, "save_settings", "seconds"), "rtl")


def add_arguments(parser: ArgumentParser) -> None:
    options.add_code(parser, required=False)
    options.add_randomize(parser)
    add = parser.add_argument
    add(
        "--sim",
        choices=("verilator", "icarus"),
        default="verilator",
        help="the simulator (default verilator)",
    )
    options.add_frames(parser, "one for each case")
    add(
        "--vectors",
        type=Path,
        metavar="DIR",
        help="take the frames, the code and the decoder's options from this vector set",
    )
    add("--input", type=Path, metavar="FILE", help="take the frames from this file, in wire order")
    add("--format", choices=FORMATS, help="the input's format (default: by its extension)")
    options.add_stream(parser, reading=True)
    add(
        "--inject-columns", type=int, metavar="T", help="spoil T random columns of each input frame"
    )
    options.add_hardware(parser)
    add(
        "--generated",
        type=Path,
        metavar="DIR",
        help="simulate this output of irsfec generate, with its options and any edits",
    )
    add(
        "--replay",
        metavar="CORE/SCENARIO[/CLOCKS]",
        help="run one scenario on one core, for at most that many clocks",
    )
    add("--waves", type=Path, metavar="FILE", help="write the replay's waveforms, as VCD")
    add(
        "--junit",
        type=Path,
        metavar="FILE",
        help="also write JUnit XML, with a test case for each scenario and one for the verdict",
    )
    cosim_fast.add_arguments(parser)
    cosim_rtl.add_arguments(parser)


def run(args: Namespace) -> int:
    from irsfec_cosim import check_core, cosimulate

    _check_usage(args)
    given = cosim_rtl.arguments(args) | options.hardware(args) | {"seed": args.seed}
    if args.code is not None:
        given["code"] = options.code(args)
    if args.fast:
        return cosim_fast.run(args, given, partial(_command, args))
    names = "sim", "frames", "ebn0", "vectors", "input", "inject_columns", "replay", "waves"
    given |= {name: getattr(args, name) for name in names}
    if args.input and given.get("code"):
        named = outer_of(load_code(args.code) if args.code else given["code"])
        given["stream"] = options.request(args, named, args.format)
    with output.progress(logged=bool(given.get("rtl"))) as step:
        told: dict[str, Any] = {"progress": step, "warn": output.warn}
        if args.rtl or args.settings:
            result = check_core(**given, seconds=args.seconds, **told)
        else:
            result = cosimulate(**given, generated=args.generated, **told)

    document = result.as_json()
    for mismatch in document["mismatches"]:
        replay = _command(args, replay=mismatch["replay"], waves=f"{mismatch['core']}.vcd")
        mismatch["replay"] = replay
    if args.json:
        output.print_json(document)
    else:
        if args.waves:
            print(f"wrote waveforms to {args.waves}")
        cosim_report.show(document)
    if args.junit:
        result.write_junit(args.junit)
    if args.save_settings:
        result.save_settings(args.save_settings)
    return 0 if result.passed else 1


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _check_usage(args: Namespace) -> None:
    given = {name for name, value in vars(args).items() if value is not None}
    if not given & {"code", "vectors", "settings"}:
        raise ValueError("cosim needs --code, or --vectors to take the code from")
    for name in sorted(given):
        if clash := sorted(given.intersection(_CONFLICTS.get(name, ()))):
            raise ValueError(f"{_flag(name)} cannot be used with {_flag(clash[0])}")
        stored = _NEEDS.get(name) == "rtl" and "settings" in given
        if name in _NEEDS and _NEEDS[name] not in given and not stored:
            raise ValueError(f"{_flag(name)} needs {_flag(_NEEDS[name])}")


def _word(name: str, value: object) -> str:
    if isinstance(value, bool):
        return _flag(name if value else f"no_{name}")
    return f"{_flag(name)}={value.hex() if isinstance(value, bytes) else value}"


def _command(args: Namespace, **changes: object) -> str:
    """This run as a shell command. ``--flag=value`` keeps a value that starts with a dash."""
    # The command may be in an environment that is not on the PATH, as it is after `make demo`.
    program = sys.argv[0] if Path(sys.argv[0]).name == "irsfec" else "irsfec"
    values = {name: getattr(args, name) for name in _REPLAYED} | changes
    words = [
        _word(name, value)
        for name, given in values.items()
        for value in (given if isinstance(given, list) else [given])
        if value is not None
    ]
    return shlex.join([program, "cosim", *words])

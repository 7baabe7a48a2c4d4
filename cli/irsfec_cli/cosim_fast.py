"""``irsfec cosim --fast``: random frames through each core, in a compiled bench."""

from __future__ import annotations

import dataclasses
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from irsfec.common import checks

from . import cosim_rtl, output

_FORMAT = "irsfec-regression/1"
_DEFAULT_FRAMES = 10_000


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--fast",
        action="store_true",
        default=None,
        help="a long regression in a compiled bench, on any number of random --frames (10,000). "
        "With --rtl it replaces the step of random frames",
    )
    add(
        "--workers",
        type=int,
        metavar="W",
        help="local workers for --fast (default: one for each core)",
    )
    add("--scheduler", metavar="ADDRESS", help="run --fast on the workers of this Dask scheduler")


def run(args: Namespace, given: dict[str, Any], command: Callable[..., str]) -> int:
    """:param given: the code, the seed, and the options of the cores.
    :param command: gives this run as a shell command, with any options changed.
    """
    from irsfec_cosim import regress

    if args.sim != "verilator":
        raise ValueError(f"--fast compiles its bench with Verilator, not {args.sim}")
    frames = checks.integer("--frames", _DEFAULT_FRAMES if args.frames is None else args.frames, 1)
    checks.integer("--seed", args.seed, 0)
    with output.progress(logged=bool(given.get("rtl"))) as step:
        result = regress(
            **given,
            frames=frames,
            generated=args.generated,
            workers=args.workers,
            scheduler=args.scheduler,
            progress=step,
            warn=output.warn,
        )

    cores = [dataclasses.asdict(core) for core in result.cores]
    for core in cores:
        if folder := core.pop("vectors"):
            core["frame_replay"] = command(vectors=folder, fast=None, frames=None)
    passed, replay = result.passed, command()
    document = {"format": _FORMAT, "passed": passed, "cores": cores, "replay": replay}
    if args.json:
        output.print_json(document | ({"rtl": result.rtl} if result.rtl else {}))
    else:
        _show(cores, replay, dict(result.rtl or {}))
    if args.junit:
        result.write_junit(args.junit)
    return 0 if passed else 1


def _show(cores: list[dict[str, Any]], command: str, rtl: dict[str, Any]) -> None:
    from irsfec_cosim.runs.results import reservations

    output.print_table(
        ("core", "frames", "of them flagged", "clocks", "clocks/s"),
        (
            (
                core["core"],
                *(f"{core[key]:,}" for key in ("frames", "flagged", "clocks")),
                f"{core['clocks'] / core['seconds']:,.0f}" if core["seconds"] else "",
            )
            for core in cores
        ),
        left=1,
    )
    if rtl:
        print("", *cosim_rtl.lines(rtl | {"failing_frames": 0}), sep="\n")
    wrong = [core for core in cores if not core["passed"]]
    for core in wrong:
        print(f"\nMISMATCH {core['core']}, {core['mismatch']}")
        print(f"  run that frame alone{', stage by stage' * (not rtl)}: {core['frame_replay']}")
    frames = f" on {cores[0]['frames']:,} frames" if rtl else ""
    but = frames + reservations(rtl)
    print(
        f"\nFAIL. To replay it: {command}" if wrong else f"\nPASS: the RTL equals the model{but}."
    )

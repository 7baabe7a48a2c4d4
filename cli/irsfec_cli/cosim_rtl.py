"""``irsfec cosim --rtl``: the options that describe a user's core, and what is said of it."""

from __future__ import annotations

import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

_ORDERS = ("low-first", "high-first")
#: What is found unless it is given: the choices or None for a number, and the meaning.
_TIMING: dict[str, tuple[tuple[str, ...] | None, str]] = {
    "order": (_ORDERS, "where a beat has its earliest symbol"),
    "parity_order": (_ORDERS, "the same for in_parity or out_parity"),
    "padding": (("last", "first"), "which beat of a frame is not full"),
    "reset_active": (("high", "low"), "the reset's polarity"),
    "reset_clocks": (None, "its length"),
    "slots": (("message", "frame", "zeros"), "an encoder's input beats, with its parity slots"),
    "last_on": (("message", "frame"), "which of those ends in_last marks"),
    "pace": (None, "clocks from one input beat to the next"),
    "lead": (None, "clocks from in_first, or else the reset, to a frame's first beat"),
    "start_pulse": (
        ("qualified", "alone"),
        "whether in_first counts only with valid and the enable",
    ),
    "enable_lag": (None, "clocks by which the outputs stop later than the enable"),
    "gap": (None, "idle clocks before each frame"),
    "wake": (None, "idle clocks after a reset, if the gap is too short there"),
    "flush": (None, "frames that push the last one out"),
    "out_pace": (None, "clocks that an output beat lasts"),
    "follows": (("beat", "frame", "pulse", "valid"), "with no out_valid: what the output follows"),
    "latency": (None, "and by how much"),
    "status_beat": (("every", "first", "last"), "the output beats that have the verdict"),
    "status_delay": (None, "clocks from that beat to the verdict; negative if it comes before"),
    "count": (("symbols", "columns", "bits"), "what the port with the role count counts"),
}
_PAIRS = {
    "port": "ROLE=NAME",
    "tie": "NAME=VALUE",
    "parameter": "NAME=VALUE",
    "define": "NAME[=TEXT]",
}
#: The options that mean nothing without a core of the user's.
OPTIONS = ("top", "core", "include", *_PAIRS, "on_failure", "timeout", "skip", *_TIMING)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("your own core (see docs/your-core.md)").add_argument
    many: dict[str, Any] = {"nargs": "+", "action": "extend"}
    add("--rtl", **many, type=Path, metavar="FILE", help="its Verilog, VHDL or .f files")
    add("--top", metavar="NAME", help="its top (default: the one that nothing instantiates)")
    add("--include", **many, type=Path, metavar="DIR", help="folders with included files")
    add("--core", choices=("encoder", "decoder"), help="what it is (default: found)")
    for name, meaning in (
        ("define", "macros"),
        ("parameter", "its top's parameters or generics"),
        (
            "port",
            "default: proposed from the names. The roles: clock, clock_n, enable, reset, in_data, "
            "in_parity, in_valid, in_ready, in_first, in_last, in_end, in_erased, out_data, "
            "out_parity, out_valid, out_ready, out_first, out_last, failed, ok, status, count. "
            "'ROLE=!NAME' is active low",
        ),
        ("tie", "constants for its other inputs"),
    ):
        add(f"--{name}", **many, metavar=_PAIRS[name].replace("[=TEXT]", "=TEXT"), help=meaning)
    add(
        "--on-failure",
        choices=("nothing", "flag", "data"),
        help="what is compared on an uncorrectable frame (default: by its ports)",
    )
    add("--timeout", type=int, metavar="N", help="clocks it may be silent (default 20,000)")
    add("--seconds", type=float, metavar="S", help="CPU time for random frames (default 3 to 20)")
    optional = "gaps", "stalls", "full-buffers", "reset"
    add("--skip", **many, choices=optional, help="scenarios to leave out")
    add("--settings", type=Path, metavar="FILE", help="take options that are not given from here")
    add("--save-settings", type=Path, metavar="FILE", help="write all that was given and found")

    add = parser.add_argument_group("its timing, which is found unless it is given").add_argument
    whole: dict[str, Any] = {"dest": "message_only", "action": "store_false", "default": None}
    add("--no-message-only", **whole, help="the decoder gives its parity too")
    for name, (choices, meaning) in _TIMING.items():
        kind: dict[str, Any] = {"choices": choices} if choices else {"type": int, "metavar": "N"}
        add("--" + name.replace("_", "-"), **kind, help=meaning)


def arguments(args: Namespace) -> dict[str, Any]:
    """For ``check_core``: the core's options that were given, over those of ``--settings``."""
    from irsfec_cosim import read_settings

    merged = read_settings(args.settings) if args.settings else {}
    for name in ("rtl", *OPTIONS):
        if (value := getattr(args, name)) is not None:
            merged[name] = merged.get(name, {}) | _pairs(name, value) if name in _PAIRS else value
    return merged


def _pairs(option: str, words: list[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for word in words:
        key, equals, value = (part.strip() for part in word.partition("="))
        if not key or not (equals or option == "define"):
            raise ValueError(f"--{option} takes {_PAIRS[option]}, not {word!r}")
        if pairs.setdefault(key, value if equals else "1") != value and equals:
            raise ValueError(f"--{option} has {key} twice")
    return pairs


def lines(rtl: dict[str, Any]) -> list[str]:
    """The JSON's ``rtl`` as text."""
    reset = f"an active-{rtl['reset_active']}" if "reset" in rtl["ports"] else "no"
    text = [f"{rtl['top']} ran as the {rtl['core']}, with {reset} reset.", *rtl["notes"]]
    if rtl["proposed"]:
        roles = (f"{role}={name}" for role, name in rtl["ports"].items() if role in rtl["proposed"])
        text.append(f"Roles by the ports' names: --port {shlex.join(roles)}")
    if rtl["timing"]:
        text.append(f"Timing: {rtl['timing_options']}")
    if rtl["unused"]:
        text.append(f"Not compared: {', '.join(rtl['unused'])}.")
    if barred := [name for name, why in rtl["not_run"].items() if why.startswith("it needs")]:
        text.append(f"Its ports do not allow: {', '.join(barred)}.")
    if rtl["failing_frames"]:
        flagged = rtl["ports"].keys() & {"failed", "ok", "status"}
        data = "the flag and the data are" if flagged else "the data is"
        what = {"nothing": "nothing is", "flag": "the flag is", "data": data}[rtl["on_failure"]]
        text.append(f"On uncorrectable frames ({rtl['failing_frames']}), {what} compared.")
    for key in ("latency", "frame_interval"):
        if rtl[key]:
            clocks = " to ".join(map(str, dict.fromkeys(rtl[key])))
            text.append(f"{key.replace('_', ' ').capitalize()} in clocks: {clocks}.")
    return text

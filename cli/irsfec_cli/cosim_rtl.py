"""``irsfec cosim --rtl``: the options that describe a user's core, and what is said of it."""

from __future__ import annotations

import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

_ORDERS = ("low-first", "high-first")
#: What is found unless it is given: the choices or None for a number, and the meaning.
_TIMING: dict[str, tuple[tuple[str, ...] | None, str]] = {
    "order": (_ORDERS, "which end of the data ports has a beat's earliest symbol"),
    "parity_order": (_ORDERS, "which end of in_parity or out_parity has the earliest symbol"),
    "padding": (
        ("last", "first"),
        "where a frame does not fill whole beats, the beat that is completed with zeros",
    ),
    "reset_active": (("high", "low"), "the reset's polarity; its name is tried first"),
    "reset_clocks": (None, "the clocks that a reset must last [4 to 64]"),
    "slots": (
        ("message", "frame", "zeros"),
        "an encoder takes input beats for its message only, or also while it gives the parity: "
        "with any data there (frame), or with zeros",
    ),
    "last_on": (
        ("message", "frame"),
        "with such parity slots, whether in_last marks the end of the message or of the frame",
    ),
    "pace": (
        None,
        "the clocks from one input beat to the next [1 to 32]. With no in_valid a beat lasts that "
        "long [1 to 4, 8, 16, 32]",
    ),
    "lead": (
        None,
        "the clocks from in_first to a frame's first beat, or with no strobe at all from the reset "
        "[0 to 4]",
    ),
    "start_pulse": (
        ("qualified", "alone"),
        "whether in_first counts only with in_valid and the enable. If alone, it gets no noise",
    ),
    "enable_lag": (
        None,
        "the clocks by which the outputs stop and resume later than the enable, as they do behind "
        "registers that ignore it [0 to 4]",
    ),
    "gap": (
        None,
        "idle clocks before each frame, also after a reset [0 to 4096, or more for long frames; "
        "for an encoder, from its parity's beats up]",
    ),
    "wake": (
        None,
        "idle clocks after a reset, where the gap is too short [0 to 4096; not sought with --gap]",
    ),
    "flush": (None, "the further frames that it takes to push the last one out [0 to 4]"),
    "out_pace": (None, "the clocks that an output beat lasts [1 to 16, and the pace]"),
    "follows": (
        ("beat", "frame", "pulse", "valid"),
        "with no out_valid, what --latency counts from: each beat's input beat; the frame's last "
        "input beat; out_first, or else back from out_last; or input beats in place of clocks",
    ),
    "latency": (None, "with no out_valid, how long after that the output comes"),
    "status_beat": (
        ("every", "first", "last"),
        "the output beats that have the verdict, or a parity that comes beside the message",
    ),
    "status_delay": (
        None,
        "the clocks from the last beat to the verdict, or if negative, by which the verdict "
        "precedes the first [-48 to 48]",
    ),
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
    add(
        "--include",
        **many,
        type=Path,
        metavar="DIR",
        help="folders with included files, beside the sources' own and the current one",
    )
    add(
        "--core",
        choices=("encoder", "decoder"),
        help="what it is (default: by its name and ports, or else by trial)",
    )
    for name, meaning in (
        ("define", "Verilog macros; =TEXT may be left out"),
        ("parameter", "its top's parameters or generics, such as 4, 0x11D, 9'h11D or \"text\""),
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
        help="what is compared on an uncorrectable frame; data adds that failed rows leave as they "
        "came (default: data with the role status, flag with failed or ok, or else nothing)",
    )
    add(
        "--timeout",
        type=int,
        metavar="N",
        help="the clocks for which it may be silent while it owes a frame (default 20,000)",
    )
    add(
        "--seconds",
        type=float,
        metavar="S",
        help="CPU time for random frames (default: what the run took until then, from 3 to 20)",
    )
    optional = "gaps", "stalls", "full-buffers", "reset"
    add("--skip", **many, choices=optional, help="scenarios to leave out")
    add("--settings", type=Path, metavar="FILE", help="take options that are not given from here")
    add("--save-settings", type=Path, metavar="FILE", help="write all that was given and found")

    title = "its timing, which is found unless it is given (the range searched is in brackets)"
    add = parser.add_argument_group(title, "--beat and --message-only are found too.").add_argument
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

"""Options that several commands share."""

from __future__ import annotations

import dataclasses
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from decimal import Decimal
from pathlib import Path
from typing import Any

from irsfec import ConcatenatedCode, IRSCode, plots
from irsfec.codefile import load_code
from irsfec.concatenated import DEFAULT_SOFT_BITS
from irsfec.concatenated.code import MAX_SEED, outer_of
from irsfec.concatenated.quantizer import DEFAULT_POSITIONS
from irsfec.description import BASES, adapted
from irsfec.files import FRAMINGS, SEQUENCES, Request
from irsfec.result import ALL_MODES
from irsfec.rules.policy import Policy
from irsfec_hdl.options import INNER

HARDWARE = (
    "prefix",
    "engines",
    "mode",
    "risk",
    "radius",
    "erasures",
    "message_only",
    "inner",
    "soft_bits",
    "beat",
    "positions",
    "word_clocks",
    "max_latency",
    "counts",
    "min_n",
    "min_parity",
    "line_rate_n",
    "tkeep",
)
STREAM = (
    *("framing", "marker", "sequence", "nrzm", "lsb_first", "invert", "short_last", "start"),
    "reversed",
)
CORES = ("encoder", "decoder", "transmitter", "receiver")
_MAX_POINTS = 10_000


def add_code(parser: ArgumentParser, *, required: bool) -> None:
    """``--code``, and the options that change it."""
    add = parser.add_argument
    meaning = "a preset's name or a TOML file. Changes may follow, as in dvb,first_root=1,depth=4"
    add("--code", required=required, metavar="C", help=meaning)
    meaning = "leave out each row's first N symbols: CCSDS's virtual fill, divided by the depth"
    add("--shorten", type=int, metavar="N", help=meaning)
    add("--basis", choices=BASES, help="the symbols' basis on the wire, in place of the code's own")


def add_randomize(parser: ArgumentParser) -> None:
    """``--randomize``, which :func:`code` reads."""
    parser.add_argument(
        "--randomize",
        action="store_true",
        default=None,
        help="give a concatenated code a randomiser if it has none, from --seed or else seed 0",
    )


def code(args: Namespace) -> IRSCode | ConcatenatedCode:
    """The code of ``--code``, ``--shorten`` and ``--basis``.

    ``--randomize`` gives it a randomiser, if it has none.
    """
    loaded = load_code(args.code)
    outer = adapted(outer_of(loaded), args.shorten, args.basis)
    loaded = outer if isinstance(loaded, IRSCode) else dataclasses.replace(loaded, outer=outer)
    if not getattr(args, "randomize", None):
        return loaded
    if isinstance(loaded, IRSCode):
        raise ValueError("--randomize needs an inner code; without one, bad columns are uniform")
    if loaded.randomizer_seed is not None:
        return loaded
    return dataclasses.replace(loaded, randomizer_seed=getattr(args, "seed", 0) & MAX_SEED)


def add_stream(parser: ArgumentParser, *, reading: bool) -> None:
    """How frames lie in a file. :func:`request` reads these, and ``--format``."""
    add = parser.add_argument_group("the stream of frames (see docs/files.md)").add_argument
    add(
        "--framing",
        choices=FRAMINGS,
        help="cadu: each frame follows a sync marker, and by default has --sequence 255",
    )
    add(
        "--marker",
        type=_marker,
        metavar="HEX",
        help="2 to 32 bytes in place of 1ACFFC1D; implies --framing cadu",
    )
    add("--sequence", choices=SEQUENCES, help="the CCSDS pseudo-random sequence in each frame")
    for flag, meaning in (
        ("--nrzm", "the whole stream is differentially coded"),
        ("--lsb-first", "each byte has its lowest bit first"),
        ("--invert", "all bits are inverted, or soft ones positive for 1; markers show this"),
        ("--short-last", "the last frame may be shorter, to fit its message"),
        ("--reversed", "each row has its lowest power first, so the parity leads"),
    ):
        add(flag, action=BooleanOptionalAction, help=meaning)
    if reading:
        add(
            "--start",
            type=int,
            metavar="N",
            help="with no marker: the symbols before the first frame (default: found)",
        )


def request(
    args: Namespace, code: IRSCode, file_format: str | None, beat: int | None = None
) -> Request:
    """The options of :func:`add_stream`. ``code`` is as ``--code`` alone gives it."""
    given = {name: getattr(args, name, None) for name in ("shorten", "basis", *STREAM)}
    return Request(code=code, name=args.code or "CODE", format=file_format, beat=beat, **given)


def _marker(text: str) -> bytes:
    try:
        return bytes.fromhex(text.strip().lower().removeprefix("0x").replace("_", ""))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not whole bytes in hex, such as 352EF853") from None


def add_out(parser: ArgumentParser) -> None:
    """``--out``, for a folder."""
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="where to write")


def add_seed(parser: ArgumentParser) -> None:
    """``--seed``."""
    parser.add_argument(
        "--seed", type=int, default=0, metavar="S", help="decides all that is random (default 0)"
    )


def add_frames(parser: ArgumentParser, default: str) -> None:
    """``--seed``, ``--frames`` and ``--ebn0``."""
    add_seed(parser)
    parser.add_argument(
        "--frames", type=int, metavar="N", help=f"up to 100,000 (default: {default})"
    )
    parser.add_argument(
        "--ebn0",
        type=float,
        metavar="DB",
        help="for a concatenated code: in place of the cases, frames with noise at this Eb/N0 "
        "(16, or --frames)",
    )


def add_hardware(parser: ArgumentParser) -> None:
    """One option for each field of ``HardwareOptions``."""
    parser.add_argument(
        "--prefix",
        metavar="NAME",
        help="the start of every module's name, so that two configurations fit in one design "
        "(default irsfec)",
    )
    parser.add_argument(
        "--engines",
        type=int,
        metavar="E",
        help="synthesizers that take frames in turn (default: enough for line rate). Fewer make a "
        "smaller decoder, which pauses its input between frames. For rows that are decoded alone, "
        "it is the most for one lane of the beat",
    )
    parser.add_argument(
        "--max-latency",
        type=int,
        metavar="N",
        help="the most clocks that the decoder may take; it is no larger than that needs",
    )
    parser.add_argument(
        "--word-clocks",
        type=int,
        metavar="C",
        help="a power of two: chase takes C clocks for a word, on 1 / C of the trials (default 1)",
    )
    parser.add_argument(
        "--line-rate-n",
        type=int,
        metavar="N",
        help="with --min-n: the shortest frame that the decoder takes at line rate "
        "(default: the code's n); a shorter one costs area",
    )
    meaning = "for m = 8: s_axis_tkeep and m_axis_tkeep mark the bytes that a frame has"
    parser.add_argument("--tkeep", action="store_true", default=None, help=meaning)
    add_decoding(parser)


def add_decoding(parser: ArgumentParser) -> None:
    """The hardware options that change what the decoder takes or gives."""
    parser.add_argument(
        "--mode",
        choices=ALL_MODES,
        metavar="M",
        help="collaborative (the default), independent (a standard decoder for each row) or hybrid",
    )
    add_belief(parser)
    for flag, meaning in (
        ("--erasures", "the decoder takes an erasure flag for each symbol on s_axis_tuser"),
        (
            "--message-only",
            "the decoder gives only the first max k columns, with zeros past a shorter row's k",
        ),
        ("--counts", "the decoder tells how many symbols and bits it changed in each frame"),
    ):
        parser.add_argument(flag, action="store_true", default=None, help=meaning)
    add = parser.add_argument
    add("--min-n", type=int, metavar="N", help="each frame names its n, from N, on s_frame_n")
    meaning = "each frame names its n - k, from R, on s_frame_parity"
    add("--min-parity", type=int, metavar="R", help=meaning)
    add(
        "--beat",
        metavar="N",
        help="the symbols that cross a port on one clock: a number up to 256, symbol, or column "
        "(the default), which is one of each row. Your own core may also take a whole word",
    )
    meaning = "a receiver's inner decoder: soft (the default) is exact, and chase runs at line rate"
    add("--inner", choices=INNER, help=meaning)
    add(
        "--soft-bits",
        type=int,
        metavar="W",
        help=f"the width of a receiver's soft inputs, from 2 to 8 (default {DEFAULT_SOFT_BITS})",
    )
    add_positions(parser)


def add_belief(parser: ArgumentParser) -> None:
    """``--risk`` and ``--radius``, which go wherever a mode does."""
    parser.add_argument(
        "--risk",
        type=float,
        metavar="R",
        help="hybrid and iterative mode refuse a rescue that noise would give with a chance over R "
        "(default 1e-3, or more for a weak code; 1 believes all)",
    )
    meaning = "accept no locator of more than T errors; 0 only detects"
    parser.add_argument("--radius", type=int, metavar="T", help=meaning)


def policy(args: Namespace) -> Policy:
    """``--mode``, with the options of :func:`add_belief`."""
    return Policy(args.mode, args.risk, args.radius)


def add_positions(parser: ArgumentParser) -> None:
    """``--positions``, for Chase's decoder."""
    meaning = f"the weakest bits, which chase tries both ways: 1 to 6 (default {DEFAULT_POSITIONS})"
    parser.add_argument("--positions", type=int, metavar="P", help=meaning)


def hardware(args: Namespace) -> dict[str, Any]:
    """The hardware options that were given, as arguments for ``HardwareOptions``."""
    values = {name: getattr(args, name, None) for name in HARDWARE}
    return {name: value for name, value in values.items() if value is not None}


def add_sweep(parser: ArgumentParser, *, links: bool = False) -> None:
    """``--ebn0`` or ``--column-error``, ``--out`` for a CSV file, and ``--plot``.

    :param links: there are other channels too, with ``--error-rate`` or with no points.
    """
    axis = parser.add_mutually_exclusive_group(required=not links)
    if links:
        meaning = "the share of the channel's columns, symbols or bits that are wrong"
        axis.add_argument("--error-rate", type=sweep, metavar="A[:B:STEP]", help=meaning)
    axis.add_argument(
        "--ebn0",
        type=sweep,
        metavar="A[:B:STEP]",
        help=f"Eb/N0 in dB, for a concatenated code{' or --channel viterbi' * links}; "
        "from below 0, write --ebn0=-1:3:0.5",
    )
    axis.add_argument(
        "--column-error",
        type=sweep,
        metavar="A[:B:STEP]",
        help="the probability that a column is bad, for a code with no inner one",
    )
    parser.add_argument("--out", required=True, type=Path, metavar="F.csv", help="where to write")
    parser.add_argument("--plot", type=Path, metavar="F.png", help="draw it too (or .svg, .pdf)")


def check_plot(args: Namespace) -> None:
    """Refuse a ``--plot`` that could not be written, before any long work."""
    if args.plot:
        plots.plot_format(args.plot)
        if args.plot.resolve() == args.out.resolve():
            raise ValueError(f"--out and --plot both name {args.out}")


def sweep_points(args: Namespace, code: IRSCode | ConcatenatedCode) -> list[float]:
    """The points to visit, once the options of :func:`add_sweep` are known to suit the code."""
    check_plot(args)
    if args.ebn0 is None and args.column_error is None and isinstance(code, IRSCode):
        raise ValueError("one of the arguments --ebn0 --column-error is required, or a --channel")
    if isinstance(code, IRSCode) and args.column_error is None:
        raise ValueError(
            f"{args.code} has no inner code, so give --column-error in place of --ebn0, "
            "such as --column-error 0.02:0.1:0.02"
            + "; or give --channel viterbi"
            * hasattr(args, "channel")
        )
    if isinstance(code, ConcatenatedCode) and args.ebn0 is None:
        raise ValueError(f"{args.code} has an inner code, so give --ebn0, not --column-error")
    return args.ebn0 or args.column_error


def sweep(text: str) -> list[float]:
    """The points of ``A`` or of ``A:B:STEP``, which goes up or down and includes B if it meets it.

    Decimal arithmetic makes ``0:0.3:0.1`` end on 0.3, with no rounding error in any point.
    """
    try:
        numbers = [Decimal(part) for part in text.split(":")]
        if len(numbers) not in (1, 3) or not all(number.is_finite() for number in numbers):
            raise ArithmeticError
        first, last, step = numbers if len(numbers) == 3 else (numbers[0], numbers[0], Decimal(1))
        if step == 0 or (step < 0 and last > first):
            raise ArgumentTypeError(f"the step of {text!r} never leads from {first} to {last}")
        steps = abs((last - first) / step)
    except ArithmeticError:
        raise ArgumentTypeError(f"{text!r} is not a number or A:B:STEP, such as 3:5:0.25") from None
    if steps >= _MAX_POINTS:
        raise ArgumentTypeError(f"{text!r} has more than {_MAX_POINTS:,} points")
    return [float(first + i * step.copy_sign(last - first)) for i in range(int(steps) + 1)]

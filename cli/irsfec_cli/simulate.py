"""Simulate word error rates, with all decoders on the same noise."""

from __future__ import annotations

import itertools
import math
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from pathlib import Path
from typing import TYPE_CHECKING, Any

from irsfec import ConcatenatedCode, IRSCode, plots
from irsfec.channels.links import CHANNELS
from irsfec.codefile import to_table
from irsfec.concatenated import DEFAULT_SOFT_BITS, INNER_DECODERS
from irsfec.concatenated.quantizer import chase_positions, soft_width
from irsfec.result import ALL_MODES, MODES

from . import links, options, output
from .streams import same_file

if TYPE_CHECKING:
    from irsfec.simulation import Result

FORMAT = "irsfec-simulate/1"

#: The fields of a result that go into the CSV file. None of them depends on the machine.
_COLUMNS = (
    *("decoder", "frames", "frame_errors", "wer", "wer_low", "wer_high"),
    *("miscorrections", "bad_column_rate", "stop"),
)
_BASES = {
    "counted": "counted",
    "bound": "from the bound (23)",
    "unseen": "no loss seen, so taken at the least that is proven",
    "skipped": "not simulated, so taken at the least that is proven",
    "held": "counted just outside the proven range, so taken at its edge",
}
#: How the terminal shows each kind of rate, and introduces its reason.
_KINDS = {
    "estimate": ("{:.2e}", ""),
    "at-least": (">{:.2e}", "only a lower limit"),
    "at-most": ("<{:.2e}", "only an upper limit"),
    "none": ("-", "no estimate"),
}
_LINE = "{:>5} {:<13} {:>10} {:>7} {:>6} {:>9} {:>17} {:>8}  {}"


def add_arguments(parser: ArgumentParser) -> None:
    options.add_code(parser, required=True)
    options.add_sweep(parser, links=True)
    options.add_seed(parser)
    add = parser.add_argument
    add(
        "--channel",
        choices=CHANNELS,
        help="the link, for a code with no inner one (default columns)",
    )
    add(
        "--decoders",
        nargs="+",
        choices=ALL_MODES,
        help="the modes to compare (default: all, but iterative only if a channel is given)",
    )
    options.add_belief(parser)
    add("--inner", choices=INNER_DECODERS, default="ml", help="the inner decoder (default ml)")
    add(
        "--soft-bits",
        type=int,
        metavar="W",
        help=f"the width of the inputs of fixed and chase (default {DEFAULT_SOFT_BITS})",
    )
    options.add_positions(parser)
    options.add_randomize(parser)
    add("--stratified", action="store_true", help="estimate rates that counting cannot reach")
    add(
        "--min-errors",
        type=int,
        metavar="E",
        help="end a point once every decoder has lost E frames (default 100)",
    )
    add(
        "--max-frames",
        type=int,
        metavar="N",
        help="end it after N frames at most (default 1000000, or 50000 for each stratum)",
    )
    add("--workers", type=int, metavar="W", help="local workers (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="use the workers of this Dask scheduler")
    links.add_arguments(parser)


def run(args: Namespace) -> int:
    from irsfec.simulation import simulate

    code = options.code(args)
    link = links.arguments(args, code)
    points = _points(args, code, link.get("channel"))
    args.decoders = args.decoders or (ALL_MODES if link else MODES)
    own = "columns" if isinstance(code, IRSCode) else "viterbi"  # Both have Eb/N0 on their axis.
    axis, label = CHANNELS[link.get("channel", own)]
    if args.out.is_dir():
        raise ValueError(f"{args.out} is a folder, but --out takes the name of a CSV file")
    for path in links.recorded(args):
        if any(written and same_file(written, path) for written in (args.out, args.plot)):
            raise ValueError(f"the results would replace {path}")
    checkpoint = args.out.with_name(f"{args.out.name}.checkpoint")
    resumed = checkpoint.exists()
    names = (
        "inner",
        "soft_bits",
        "positions",
        "stratified",
        "seed",
        "decoders",
        "risk",
        "radius",
        "min_errors",
        "max_frames",
    )
    settings = {name: value for name in names if (value := getattr(args, name)) is not None}
    settings |= {name: value for name, value in link.items() if name != "errors"}
    shown = itertools.count()

    def show(result: Result) -> None:
        if not next(shown):
            _print_head(args, code, settings, checkpoint if resumed else None)
        _print_result(result)

    with output.progress() as step:
        results = simulate(
            code,
            points,
            **settings,
            errors=link.get("errors"),
            workers=args.workers,
            scheduler=args.scheduler,
            checkpoint=checkpoint,
            progress=step,
            warn=output.warn,
            report=(lambda result: None) if args.json else show,
        )
    rows = [{axis: result.point} | _row(result) for result in results]
    output.write_csv(args.out, rows)
    if args.plot:
        _plot(args, results, label, _link_name(settings))
    checkpoint.unlink(missing_ok=True)
    if args.json:
        points_run = [row | _details(result) for row, result in zip(rows, results, strict=True)]
        head = {"format": FORMAT, "code": to_table(code), "settings": settings, "resumed": resumed}
        output.print_json(head | {"points": points_run})
    return 0


def _points(args: Namespace, code: IRSCode | ConcatenatedCode, channel: str | None) -> Any:
    """``--column-error`` is the ``--error-rate`` of the channel ``columns``."""
    if isinstance(code, IRSCode) and (channel or args.error_rate):
        options.check_plot(args)
        if args.column_error and channel != "columns":
            raise ValueError(f"--column-error is for the channel columns, not {channel}")
        args.error_rate = args.error_rate or args.column_error
        return links.axis(args, channel or "columns")
    return options.sweep_points(args, code)


def _link_name(settings: dict[str, Any]) -> str:
    length = f" of mean length {settings['burst_length']:g}" if "burst_length" in settings else ""
    noise = f", noise {settings['noise']:g}" if "noise" in settings else ""
    return f"channel {settings['channel']}{length}{noise}" if "channel" in settings else ""


def _row(result: Result) -> dict[str, Any]:
    row = {name: getattr(result, name) for name in _COLUMNS}
    if result.strata:
        row |= {f"{basis}_strata": _strata(result, basis) for basis in _BASES}
        row |= {"wer_kind": result.wer_kind, "reason": result.reason}
    return _without_nan(row)


def _without_nan(row: dict[str, Any]) -> dict[str, Any]:
    """JSON has no NaN. None is its null, and an empty cell in a CSV file."""
    missing = [key for key, item in row.items() if isinstance(item, float) and math.isnan(item)]
    return row | dict.fromkeys(missing)


def _details(result: Result) -> dict[str, Any]:
    """What JSON has beside the CSV file's columns."""
    listed = (item for item in result.strata if item.basis not in ("exact", "skipped"))
    strata = [_without_nan(vars(item)) for item in listed]
    speed = {"flagged": result.flagged, "frames_per_second": result.frames_per_second}
    return speed | {"strata": strata} if result.strata else speed


def _strata(result: Result, basis: str) -> str:
    """The strata with this basis, as ``5 7..9``. A spreadsheet would read 7-9 as a date."""
    spans = []
    for found, group in itertools.groupby(
        result.strata, lambda stratum: stratum.held if basis == "held" else stratum.basis == basis
    ):
        if found:
            first, *rest = (stratum.columns for stratum in group)
            spans.append(f"{first}..{rest[-1]}" if rest else str(first))
    return " ".join(spans)


def _print_head(
    args: Namespace,
    code: IRSCode | ConcatenatedCode,
    settings: dict[str, Any],
    resumed: Path | None,
) -> None:
    facts = [args.code, f"rate {code.rate:.4f}", f"seed {args.seed}"]
    if isinstance(code, ConcatenatedCode):
        width = soft_width(args.inner, args.soft_bits)
        facts.append(f"inner decoder {args.inner}" + (f" on {width} bits" if width else ""))
        if positions := chase_positions(args.inner, args.positions):
            facts.append(f"{positions} positions")
        facts.append("not randomised" if code.randomizer_seed is None else "randomised")
    facts += filter(None, [_link_name(settings)])
    facts += [f"{name} {settings[name]:g}" for name in ("risk", "radius") if name in settings]
    if args.stratified:
        facts.append("stratified")
    if resumed:
        facts.append(f"resumed from {resumed}")
    print(", ".join(facts))
    axis = "p" if args.ebn0 is None else "Eb/N0"
    headings = (axis, "decoder", "frames", "flagged", "wrong", "WER", "95 % interval")
    print(_LINE.format(*headings, "frames/s", "stop"))


def _print_result(result: Result) -> None:
    counts = [f"{result.point:g}", result.decoder]
    counts += [f"{count:,}" for count in (result.frames, result.flagged, result.miscorrections)]
    style, verdict = _KINDS[result.wer_kind]
    rates = style.format(result.wer), _interval(result)
    lines = [_LINE.format(*counts, *rates, f"{result.frames_per_second:,.0f}", result.stop)]
    if verdict:
        lines.append(f"{'':8}{verdict}: {result.reason}")
    for basis, meaning in _BASES.items():
        if strata := _strata(result, basis):
            lines.append(f"{'':8}{strata} bad columns: {meaning}")
    print(*lines, sep="\n", flush=True)


def _interval(result: Result) -> str:
    """To two digits, rounded outwards so that a narrow one still holds the rate."""
    ends = (result.wer_low, ROUND_FLOOR), (result.wer_high, ROUND_CEILING)
    return "..".join(
        f"{float(Context(2, rounding).create_decimal(repr(end))):.1e}" for end, rounding in ends
    )


def _plot(args: Namespace, results: Sequence[Result], x_label: str, link: str) -> None:
    curves = []
    # Collaborative goes last and so on top, since hybrid often coincides with it.
    for group, decoder in reversed(list(enumerate(ALL_MODES))):
        if own := [result for result in results if result.decoder == decoder]:
            x = [result.point for result in own]
            y = [result.wer if result.wer_kind == "estimate" else math.nan for result in own]
            intervals = [(result.wer_low, result.wer_high) for result in own]
            kind: plots.Kind = "estimated" if args.stratified else "counted"
            curves.append(plots.Curve(f"{decoder}: flagged or wrong", x, y, kind, group, intervals))
            if not args.stratified:  # Its counts are sums over strata, and so give no rate.
                wrong = [result.miscorrections / result.frames for result in own]
                curves.append(plots.Curve(f"{decoder}: passed wrong", x, wrong, "wrong", group))
    method = "Stratified estimate for" if args.stratified else "Simulation of"
    title = f"{method} {Path(args.code).name}" + f", {link}" * bool(link)
    plots.save_plot(args.plot, curves, title=title, x_label=x_label)

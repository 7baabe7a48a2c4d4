"""Bound the word error rates of collaborative and independent decoding."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from irsfec import ConcatenatedCode, IRSCode, bounds, plots
from irsfec.channels.links import COLUMN_AXIS, EBN0_AXIS
from irsfec.codefile import to_table

from . import options, output

FORMAT = "irsfec-bounds/1"

#: The columns that the terminal shows, with their headings. The file has more.
_SHOWN = {
    "ebn0_db": ("Eb/N0", "g"),
    "column_error": ("column error", "g"),
    "inner_lower": ("inner >=", ".3e"),
    "inner_upper": ("inner <=", ".3e"),
    "independent_lower": ("independent >=", ".3e"),
    "independent_upper": ("independent <=", ".3e"),
    "collaborative_upper": ("collaborative <=", ".3e"),
    "guaranteed_gain_db": ("gain, dB >=", ".2f"),
}
_DRAWN: dict[str, tuple[plots.Kind, int]] = {
    "inner_upper": ("upper", 4),
    "inner_lower": ("lower", 4),
    "independent_upper": ("upper", 1),
    "independent_lower": ("lower", 1),
    "collaborative_upper": ("upper", 0),
}


def add_arguments(parser: ArgumentParser) -> None:
    options.add_code(parser, required=True)
    options.add_sweep(parser)


def run(args: Namespace) -> int:
    code = options.code(args)
    points = options.sweep_points(args, code)
    rows: list[dict[str, Any]] = []
    with output.progress() as step:
        for point in points:
            step(f"point {len(rows) + 1} of {len(points)}")
            rows.append(_row(code, point))
    output.write_csv(args.out, rows)
    if args.plot:
        _plot(args, points, rows)
    if args.json:
        output.print_json({"format": FORMAT, "code": to_table(code), "points": rows})
    else:
        _print(rows)
    return 0


def _row(code: IRSCode | ConcatenatedCode, point: float) -> dict[str, Any]:
    if isinstance(code, IRSCode):
        return {"column_error": point, **asdict(bounds.column_bounds(code, point))}
    return {
        "ebn0_db": point,
        **asdict(bounds.awgn_bounds(code, point)),
        "guaranteed_gain_db": bounds.guaranteed_gain(code, point),
    }


def _print(rows: list[dict[str, Any]]) -> None:
    shown = {name: style for name, style in _SHOWN.items() if name in rows[0]}
    output.print_table(
        [heading for heading, _ in shown.values()],
        (
            [
                "-" if row[name] is None else format(row[name], spec)
                for name, (_, spec) in shown.items()
            ]
            for row in rows
        ),
    )


def _plot(args: Namespace, points: list[float], rows: list[dict[str, Any]]) -> None:
    curves = [
        plots.Curve(f"{name.replace('_', ', ')} bound", points, [row[name] for row in rows], *style)
        for name, style in _DRAWN.items()
        if name in rows[0]
    ]
    x_label = COLUMN_AXIS if args.ebn0 is None else EBN0_AXIS
    plots.save_plot(args.plot, curves, title=f"Bounds for {Path(args.code).name}", x_label=x_label)

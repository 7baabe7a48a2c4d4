"""`make figures`: redraw the paper's Figures 3 to 7 and our own, with their tables."""

from __future__ import annotations

import re
from fractions import Fraction
from pathlib import Path

import claims
import links
import numpy as np
import rescues
from claims import Simulated, Table
from inner_loss import POINTS, Decoder, draw_losses, losses
from measure import CHECKPOINTS, Name, measure, measure_chase

from irsfec import preset
from irsfec.bounds import awgn_bounds, failure_bound, guaranteed_gain, miscorrection_bound
from irsfec.common import storage
from irsfec.concatenated import DEFAULT_SOFT_BITS, quantizer_step
from irsfec.concatenated.quantizer import DEFAULT_POSITIONS, MAX_POSITIONS
from irsfec.plots import Curve, Kind, save_plot
from irsfec.result import Mode

FOLDER = Path(__file__).resolve().parent
PAGE, CONCATENATED = FOLDER.with_suffix(".md"), FOLDER.with_name("concatenated.md")

_TITLES = {
    "c1": "C1: 2 x RS(63,54) and the Golay (23,12,7) code",
    "c2": "C2: 3 x RS(255,223) and a (30,24,4) code",
}
#: The colour and marker of each decoder, without and with the randomiser.
_GROUPS: dict[tuple[Mode, bool], int] = {
    ("independent", True): 1,
    ("independent", False): 3,
    ("collaborative", True): 0,
    ("collaborative", False): 2,
}
_BOUNDS: dict[str, tuple[str, Kind, int]] = {
    "independent_upper": ("independent, upper bound (39)", "upper", 1),
    "independent_lower": ("independent, lower bound (41)", "lower", 1),
    "collaborative_upper": ("collaborative, upper bound (35)", "upper", 0),
}


def main() -> None:
    draw_failure(FOLDER / "figure-3.png")
    tables = {"figure-3": claims.failure_and_miscorrection()}
    codes: tuple[tuple[Name, int, int], ...] = (("c1", 4, 6), ("c2", 5, 7))
    for name, simulated, asymptotic in codes:
        series = measure(name)
        draw_simulated(FOLDER / f"figure-{simulated}.png", name, series)
        draw_asymptotic(FOLDER / f"figure-{asymptotic}.png", name)
        tables[f"figure-{simulated}"] = claims.simulated(name, series)
        tables[f"figure-{simulated}-checks"] = claims.checks(name, series)
        tables[f"figure-{asymptotic}"] = claims.asymptotic(name)
    write_tables(PAGE, tables)
    quantizer_loss()
    chase_loss()
    write_tables(FOLDER.with_name("links.md"), links.tables(FOLDER))
    write_tables(FOLDER.with_name("believing.md"), rescues.tables())


def quantizer_loss() -> None:
    """Its plot and its table in concatenated.md."""
    widths = range(2, 9)
    labels = "Quantiser loss", "width of a soft bit, W"
    rows = _loss_rows("quantizer", [Decoder(w) for w in widths], "width", DEFAULT_SOFT_BITS, labels)
    steps = ("Step", *(str(Fraction(quantizer_step(width))) for width in widths))
    write_tables(CONCATENATED, {"quantizer": [("W", *map(str, widths)), steps, *rows]})


def chase_loss() -> None:
    """Its plot and its tables in concatenated.md."""
    counts = range(1, MAX_POSITIONS + 1)
    labels = f"Chase's loss on {DEFAULT_SOFT_BITS} bits", "test positions, P"
    decoders = [Decoder(positions=count) for count in counts]
    rows = _loss_rows("chase", decoders, "positions", DEFAULT_POSITIONS, labels)
    gain = claims.behind_chase({"c1": measure_chase("c1"), "c2": measure_chase("c2")})
    write_tables(CONCATENATED, {"chase": [("P", *map(str, counts)), *rows], "chase-gain": gain})


def _loss_rows(
    stem: str, decoders: list[Decoder], key: str, default: int, labels: tuple[str, str]
) -> Table:
    by_code = {name: losses(name, decoders, CHECKPOINTS) for name in POINTS}
    draw_losses(FOLDER / f"{stem}-loss.png", by_code, key, default, labels)
    return [
        (f"Loss for `{name}`, dB", *(f"{loss.db:z.2f}" for loss in found))
        for name, found in by_code.items()
    ]


def draw_failure(path: Path) -> None:
    """Figure 3."""
    code = preset("c2-outer")
    columns = range(code.t_guaranteed + 1, code.t_max + 1)
    curves = [
        Curve(label, columns, [bound(code, t) for t in columns], "upper", group)
        for label, bound, group in (
            ("failure, upper bound (17)", failure_bound, 0),
            ("miscorrection, upper bound (13)", miscorrection_bound, 4),
        )
    ]
    title = "Collaborative decoding of 3 x RS(255,223)"
    save_plot(path, curves, title=title, x_label="bad columns, t", y_label="probability")


def draw_simulated(path: Path, name: Name, series: Simulated) -> None:
    """Figure 4 or 5."""
    curves = []
    for (decoder, randomised), group in _GROUPS.items():
        label = f"{decoder}, {'randomised' if randomised else 'not randomised'}"
        parts: tuple[tuple[str, Kind], ...] = (("", "estimated"), (label, "counted"))
        for text, kind in parts:
            found = getattr(series[decoder, randomised], kind)
            x, y = [r.point for r in found], [r.wer for r in found]
            bars = [(r.wer_low, r.wer_high) for r in found]
            curves.append(Curve(text, x, y, kind, group, bars))
    span = [x for curve in curves for x in curve.x]
    upper = _bound_curves(name, min(span), max(span), "independent_upper", "collaborative_upper")
    title = f"{_TITLES[name]}\nfilled markers are counted; hollow ones are stratified estimates"
    # The legend then has a column for each decoder.
    curves = sorted(curves + upper, key=lambda curve: curve.label.startswith("collaborative"))
    save_plot(path, curves, title=title)


def draw_asymptotic(path: Path, name: Name) -> None:
    """Figure 6 or 7."""
    code, at = preset(name), {"c1": 7, "c2": 8.5}[name]
    curves = _bound_curves(name, 4, 10, *_BOUNDS)
    if gain := guaranteed_gain(code, at):
        rate = awgn_bounds(code, at).collaborative_upper
        label = f"guaranteed gain from {at} dB: {gain:.2f} dB"
        curves.append(Curve(label, [at, at + gain], [rate, rate], group=4))
    save_plot(path, curves, title=f"{_TITLES[name]}, randomised")


def write_tables(path: Path, tables: dict[str, Table]) -> None:
    """Rewrite the tables in a page's file."""
    storage.write_text(path, with_tables(path.read_text("utf-8"), tables))


def with_tables(page: str, tables: dict[str, Table]) -> str:
    """The page, with each table in place of the one that follows the comment with its name."""
    for name, (head, *rows) in tables.items():
        lines = [f"| {' | '.join(row)} |\n" for row in (head, *rows)]
        lines.insert(1, "|---" * len(head) + "|\n")
        mark = f"<!-- make figures: {name} -->\n\n"
        page, count = re.subn(re.escape(mark) + r"(\|.*\n)*", mark + "".join(lines), page)
        if count != 1:
            raise ValueError(f"the page must have one {mark.strip()}")
    return page


def _bound_curves(name: Name, first: float, last: float, *fields: str) -> list[Curve]:
    points = np.linspace(first, last, 71).tolist()
    bounds = [awgn_bounds(preset(name), x) for x in points]
    return [
        Curve(label, points, [getattr(found, field) for found in bounds], kind, group)
        for field, (label, kind, group) in _BOUNDS.items()
        if field in fields
    ]


if __name__ == "__main__":
    main()

"""All four modes on users' links: the plots and the tables of links.md."""

from __future__ import annotations

import bisect
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from claims import Table
from measure import CHECKPOINTS

from irsfec import IRSCode, preset
from irsfec.channels.links import CHANNELS, channel_of
from irsfec.plots import Curve, save_plot
from irsfec.result import ALL_MODES, Mode
from irsfec.rules.belief import TRIAL_RISK
from irsfec.rules.forecast import most_trials
from irsfec.simulation import Result, simulate

#: The standard decoder first.
MODES: tuple[Mode, ...] = ("independent", "collaborative", "hybrid", "iterative")
TARGET = 1e-4
_EBN0 = [tenths / 10 for tenths in range(18, 26)]
_SHARES = [0.004, 0.008, 0.012, 0.018, 0.026, 0.036, 0.05]
_BURST, _SEED = 16, 2
#: For each row of the first table: the code, the link in words, its point and its arguments.
_LINKS: tuple[tuple[str, str, float, dict[str, Any]], ...] = (
    ("ccsds-i5", "6 % of columns bad", 0.06, {"channel": "columns"}),
    ("ccsds-i5", "3 % of symbols, in bursts of 16", 0.03, {"burst_length": _BURST}),
    ("ccsds-i5", "3 % of symbols, at random", 0.03, {"channel": "symbols"}),
    *((f"ccsds-i{depth}", "Viterbi, 2.0 dB", 2.0, {"channel": "viterbi"}) for depth in (2, 4, 5)),
)


def tables(folder: Path) -> dict[str, Table]:
    """Draw the plots into the folder, and return the tables."""
    gains: Table = [
        ("Code", *(f"{mode.capitalize()} reaches 1e-4 at" for mode in MODES[::3]), "Gain")
    ]
    for name in "ccsds-i4", "ccsds-i5":
        results = _run(name, "viterbi", _EBN0, channel="viterbi", max_frames=150_000)
        standard, iterative = (_reaches(results, mode) for mode in MODES[::3])
        gains.append(
            (f"`{name}`", *(f"{x:.2f} dB" for x in (standard, iterative, standard - iterative)))
        )
    _draw(
        folder / "viterbi.png", results, "viterbi", "5 x RS(255,223) behind CCSDS's Viterbi decoder"
    )
    results = _run("ccsds-i5", "bursts", _SHARES, burst_length=_BURST, max_frames=200_000)
    _draw(
        folder / "bursts.png",
        results,
        "burst",
        f"5 x RS(255,223) in bursts of {_BURST} symbols on average",
    )
    counted = {"losses": _losses(), "impulses": _impulses(), "miscorrections": _miscorrections()}
    return counted | {"gain": gains}


def _run(name: str, label: str, points: Sequence[float], **options: Any) -> list[Result]:
    print(name, label, flush=True)
    checkpoint = CHECKPOINTS / f"link-{name}-{label}.json"
    return simulate(
        preset(name), points, decoders=MODES, seed=_SEED, checkpoint=checkpoint, **options
    )


def _counted(name: str, label: str, point: float, frames: int, **link: Any) -> list[Result]:
    return _run(name, label, [point], min_errors=frames, max_frames=frames, **link)


def _losses() -> Table:
    table: Table = [("Code", "Link", *(mode.capitalize() for mode in MODES))]
    for number, (name, words, point, link) in enumerate(_LINKS):
        results = _counted(name, f"row{number}", point, 10_000, **link)
        table.append((f"`{name}`", words, *(f"{result.frame_errors:,}" for result in results)))
    return table


def _impulses() -> Table:
    table: Table = [("Code", "Standard", "Hybrid", "Standard, with perfect erasure flags")]
    for name in "10gbase-t1-x4", "25gbase-t1-x8":
        code = preset(name)
        assert isinstance(code, IRSCode)
        ways: tuple[tuple[Mode, bool], ...] = (
            ("independent", False),
            ("hybrid", False),
            ("independent", True),
        )
        table.append((f"`{name}`", *(str(_longest_impulse(code, *way)) for way in ways)))
    return table


def _longest_impulse(code: IRSCode, mode: Mode, flagged: bool) -> int:
    """The most adjacent symbols that may be noise, with at most 1 % of 1,000 frames lost."""
    size = code.depth * code.n

    def loses(length: int) -> bool:
        rng = np.random.default_rng([_SEED, length])
        offsets = np.arange(size) - rng.integers(0, size - length + 1, (1000, 1))
        hit = ((offsets >= 0) & (offsets < length)).reshape(-1, code.n, code.depth).swapaxes(1, 2)
        noise = hit * rng.integers(0, 1 << code.m, hit.shape, code.dtype)
        result = code.decode(noise, hit if flagged else None, mode)
        return bool((~result.ok | result.codeword.any(axis=(1, 2))).mean() > 0.01)

    return bisect.bisect(range(1, size), False, key=loses)


def _miscorrections() -> Table:
    frames, i4 = 1_000_000, preset("ccsds-i4")
    assert isinstance(i4, IRSCode)
    *_, hybrid, iterative = _counted("ccsds-i4", "million", 2.0, frames, channel="viterbi")
    rows = [("Viterbi, 2.0 dB", i4, frames, hybrid.miscorrections, iterative.miscorrections)]
    short = IRSCode(m=4, n=15, k=(5,) * 3, poly=0x13)
    for code, noisy, count in (
        (i4, 4, frames),
        (i4, 1, frames // 5),
        (short, 3, frames),
        (short, 1, frames),
    ):
        words = "pure noise" if noisy == code.depth else "noise in one row, bursts in the others"
        rows.append((words, code, count, *_accepted(code, noisy, count)))
    return [
        ("Code", "Frames", "Received", "Hybrid", "Iterative", "Most that trials add on noise"),
        *(
            (
                f"{code.depth} x RS({code.n},{code.k[0]})",
                f"{count:,}",
                words,
                *(f"{n:,}" for n in wrong),
                f"{most_trials(code) * float(TRIAL_RISK):.0e}",
            )
            for words, code, count, *wrong in rows
        ),
    ]


def _accepted(code: IRSCode, noisy: int, frames: int) -> tuple[int, int]:
    """How many frames hybrid and iterative mode accept, of which so many rows are noise."""
    rng, link = np.random.default_rng(_SEED), channel_of(code, "burst", 3)
    hybrid = iterative = 0
    for _ in range(frames // 10_000):
        shape = 10_000, code.depth, code.n
        words = rng.integers(0, 1 << code.m, shape, code.dtype)
        if noisy < code.depth:
            share = code.t_guaranteed / code.n / 2
            words[:, noisy:] = link.errors(code, rng, len(words), share)[:, noisy:]
        hybrid += int(code.decode(words, mode="hybrid").ok.sum())
        iterative += int(code.decode(words, mode="iterative").ok.sum())
    return hybrid, iterative


def _reaches(results: Sequence[Result], mode: Mode) -> float:
    """Where a parabola through the rates' logarithms, weighted by their counts, meets 1e-4."""
    own = [result for result in results if result.decoder == mode and result.frame_errors]
    x, logs = [r.point for r in own], np.log([r.wer / TARGET for r in own])
    weights = np.sqrt([min(r.frame_errors, 100) for r in own])
    return float(np.roots(np.polyfit(x, logs, 2, w=weights)).real.max())


def _draw(path: Path, results: Sequence[Result], channel: str, title: str) -> None:
    curves = []
    for mode in MODES:
        own = [result for result in results if result.decoder == mode]
        label = "independent: a standard decoder" if mode == "independent" else mode
        x, y, bars = zip(*((r.point, r.wer, (r.wer_low, r.wer_high)) for r in own), strict=True)
        curves.append(Curve(label, x, y, "counted", ALL_MODES.index(mode), bars))
    save_plot(
        path, curves, title=title, x_label=CHANNELS[channel][1], y_label="share of frames lost"
    )

"""What hybrid and iterative mode make of frames that a standard decoder flags: believing.md."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from claims import Table
from numpy.random import Generator
from numpy.typing import NDArray

from irsfec import IRSCode, channels, preset
from irsfec.channels.patterns import places
from irsfec.concatenated.code import outer_of

Array = NDArray[Any]
SEED = 2026
#: A code, the frames to draw, and the keywords of :func:`errors_of`.
LINKS: tuple[tuple[str, int, dict[str, Any]], ...] = (
    ("otn", 20_000, {"noise": 0.003, "row": 9}),
    ("otn", 10_000, {"burst": (129, 240)}),
    ("otn", 20_000, {"burst": (129, 200), "noise": 0.001}),
    ("otn", 20_000, {"burst": (100, 160), "noise": 0.002}),
    ("dab-plus-12", 10_000, {"burst": (61, 108)}),
    ("dab-plus-12", 20_000, {"burst": (50, 90), "noise": 0.002}),
    ("ccsds-e8-i5", 20_000, {"burst": (35, 60), "noise": 0.003}),
    ("ccsds-i5", 10_000, {"burst": (81, 120), "noise": 0.004}),
    ("dvd-po", 3_000, {"burst": (1376, 2236), "noise": 0.0001}),
    ("dvd-po", 3_000, {"noise": 0.0004, "row": 9}),
    ("c2-outer", 10_000, {"columns": (17, 24)}),
    ("c1-outer", 20_000, {"columns": (5, 6)}),
    ("c1-outer", 40_000, {"columns": (7, 9)}),
)
_SEARCHED = (
    *("c1-outer", "c2-outer", "hetero", "ccsds-i2", "ccsds-i5", "ccsds-i8", "ccsds-e8-i2"),
    *("ccsds-e8-i8", "otn", "kp4-x4", "sector-512", "dab-plus-4", "dab-plus-12", "udo", "dvd-po"),
)


class Rescues(NamedTuple):
    """The frames that a standard decoder flags, and those of them that are passed as good."""

    flagged: int
    right: int
    wrong: int


def errors_of(
    code: IRSCode,
    rng: Generator,
    frames: int,
    burst: tuple[int, int] | None = None,
    columns: tuple[int, int] | None = None,
    noise: float = 0.0,
    row: int = 0,
) -> Array:
    """A burst or bad columns, of a size uniform in the range; noise; and errors in row 0."""
    size, q = code.depth * code.n, 1 << code.m
    wire = np.zeros((frames, size), code.dtype)
    if burst:
        for frame, length in zip(wire, rng.integers(burst[0], burst[1] + 1, frames), strict=True):
            start = rng.integers(size - length + 1)
            frame[start : start + length] = rng.integers(0, q, length)
    hits = rng.binomial(wire.size, noise)
    wire.reshape(-1)[rng.integers(0, wire.size, hits)] = rng.integers(0, q, hits)
    errors = wire.reshape(frames, code.n, code.depth).swapaxes(1, 2).copy()
    if columns:
        counts = rng.integers(columns[0], columns[1] + 1, frames)
        errors ^= channels.column_errors(code, rng, frames, counts)
    errors[:, 0][places(rng, frames, code.n, row, None)] = rng.integers(1, q, frames * row)
    return errors


def rescues(code: IRSCode, errors: Array, erased: Array | None = None, **policy: Any) -> Rescues:
    """The decoders see only syndromes, so the codeword 0 stands for all."""
    flagged = ~code.decode(errors, erased, "independent").ok
    result = code.decode(errors[flagged], None if erased is None else erased[flagged], **policy)
    wrong = int(result.codeword[result.ok].any(axis=(1, 2)).sum())
    return Rescues(int(flagged.sum()), int(result.ok.sum()) - wrong, wrong)


def tables() -> dict[str, Table]:
    """Both tables."""
    return {"rescues": _links(), "worst": _worst()}


def _links() -> Table:
    head = "Code", "Errors", "Flagged", "Hybrid, `--risk 1`", "Hybrid", "Iterative, `--risk 1`"
    table: Table = [(*head, "Iterative")]
    for number, (name, frames, link) in enumerate(LINKS):
        code = outer_of(preset(name))
        errors = errors_of(code, np.random.default_rng([SEED, number]), frames, **link)
        policies = itertools.product(("hybrid", "iterative"), (1, None))
        counts = [rescues(code, errors, mode=mode, risk=risk) for mode, risk in policies]
        cells = (f"{own.right:,} / {own.wrong:,}" for own in counts)
        table.append((f"`{name}`", _in_words(**link), f"{counts[0].flagged:,}", *cells))
    return table


def _in_words(
    burst: tuple[int, int] | None = None,
    columns: tuple[int, int] | None = None,
    noise: float = 0.0,
    row: int = 0,
) -> str:
    parts = [f"burst of {burst[0]:,} to {burst[1]:,}"] if burst else []
    parts += [f"{columns[0]} to {columns[1]} columns"] if columns else []
    return ", ".join(parts + [f"noise {noise:g}"] * bool(noise) + [f"{row} in one row"] * bool(row))


def _pattern(
    code: IRSCode, rng: Generator, frames: int, kind: str, columns: int, flags: int
) -> tuple[Array, Array | None]:
    """Bad columns, and one of the faults that the paper's channel does not have."""
    errors = channels.column_errors(code, rng, frames, columns)
    noise = rng.integers(0, 1 << code.m, (frames, code.n), code.dtype)
    if kind == "sparse columns":
        errors *= rng.random(errors.shape) < 1.5 / code.depth
    if kind == "two rows with equal errors":
        errors[:, :2] = (noise * places(rng, frames, code.n, code.t_max, None))[:, None]
    else:
        errors[:, 0] = noise
    if not flags:
        return errors, None
    erased = np.zeros(errors.shape, np.bool_)
    erased[:, 0] = places(rng, frames, code.n, flags, None)
    return errors, erased


def _candidates(kind: str) -> Iterator[tuple[str, int, int]]:
    """Each code, number of bad columns and number of erasures that the search tries."""
    for name in _SEARCHED:
        code = outer_of(preset(name))
        parity = code.parity[0]
        for flags in range(1, parity, -(-parity // 8) | 1) if "erasures" in kind else [0]:
            most = min(code.t_max, parity - flags)
            yield from ((name, t, flags) for t in range(max(most - 6, 0), most + 1))


def _worst() -> Table:
    """The worst of each kind in a short run is counted again, on other frames."""
    table: Table = [
        ("Pattern", "Worst on", "Flagged", "Hybrid, `--risk 1`", "Hybrid", "Iterative"),
    ]
    kinds = "a dead row", "two rows with equal errors", "sparse columns", "a dead row with erasures"
    for kind in kinds:
        found = {own: _count(kind, *own, 600, 0, mode="hybrid") for own in _candidates(kind)}
        likeliest = sorted(found, key=lambda own: -found[own].wrong / (found[own].flagged + 50))
        found = {own: _count(kind, *own, 10_000, 1, mode="hybrid") for own in likeliest[:8]}
        worst = max(found, key=lambda own: found[own].wrong / (found[own].flagged + 50))
        policies = ("hybrid", 1), ("hybrid", None), ("iterative", None)
        counts = [_count(kind, *worst, 20_000, 2, mode=mode, risk=risk) for mode, risk in policies]
        name, columns, flags = worst
        where = f"`{name}`, {columns} bad columns" + f", {flags} erased" * bool(flags)
        shares = (f"{100 * own.wrong / own.flagged:.2f} %" for own in counts)
        table.append((kind.capitalize(), where, f"{counts[0].flagged:,}", *shares))
    return table


def _count(
    kind: str, name: str, columns: int, flags: int, frames: int, run: int, **policy: Any
) -> Rescues:
    code, rng = outer_of(preset(name)), np.random.default_rng([SEED, run])
    frames = min(frames, frames * 4096 // (code.depth * code.n))
    return rescues(code, *_pattern(code, rng, frames, kind, columns, flags), **policy)

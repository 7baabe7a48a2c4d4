"""Channels that put errors of a chosen weight on a frame."""

from __future__ import annotations

from collections.abc import Callable

from irsfec import IRSCode
from irsfec.common import checks

from ..patterns import Errata, Pattern, Patterns
from .case import Case


def _symbols(p: Patterns, weight: int) -> Pattern:
    depth = p.code.depth
    rows = [place % depth for place in p.draws.sample(range(depth * p.code.n), weight)]
    return p.in_rows([rows.count(row) for row in range(depth)])


def _erasures(p: Patterns, weight: int) -> Errata:
    errors = p.in_rows([weight] * p.code.depth)
    return Errata(errors, errors != 0)


_CHANNELS: dict[str, Callable[[Patterns, int], Pattern | Errata]] = {
    "columns": Patterns.uniform,
    "burst": lambda p, weight: p.burst(weight) if weight else p.none(),
    "symbols": _symbols,
    "rows": lambda p, weight: p.in_rows([weight] * p.code.depth),
    "erasures": _erasures,
}


def channel_case(code: IRSCode, channel: str, weight: int) -> Case:
    """A frame from this channel, whatever the decoder makes of it."""
    if channel not in _CHANNELS:
        raise ValueError(f"the channel must be one of {', '.join(_CHANNELS)}, not {channel!r}")
    checks.integer("a weight", weight, 0, code.n * (code.depth if channel == "symbols" else 1))
    return Case(f"{channel} {weight}", lambda p: _CHANNELS[channel](p, weight))

"""A link by its name, with its settings."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from ..code import IRSCode
from ..common import checks
from . import patterns

EBN0_AXIS = "$E_b/N_0$ (dB)"
COLUMN_AXIS = "column error probability"
#: For each, what a point of a sweep is: its name in a CSV file, and in words.
CHANNELS = {
    "columns": ("column_error", COLUMN_AXIS),
    "symbols": ("symbol_error", "symbol error probability"),
    "bits": ("bit_error", "bit error probability"),
    "burst": ("symbol_error", "share of symbols in bursts"),
    "viterbi": ("ebn0_db", EBN0_AXIS),
    "replay": ("symbol_error", "share of wrong symbols"),
}
_MAX_BURST = 1e9
Errors = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Channel:
    """A random link."""

    name: str
    #: The mean length of a burst, in symbols.
    burst_length: float | None = None
    #: The probability that each symbol is hit by background noise too.
    noise: float = 0.0

    @property
    def settings(self) -> dict[str, Any]:
        """What decides its errors, beside the point. Plain columns need no word."""
        named = {} if self.name == "columns" else {"channel": self.name}
        more = {"burst_length": self.burst_length, "noise": self.noise}
        return named | {key: value for key, value in more.items() if value}

    def check(self, code: IRSCode, point: float) -> None:
        """Refuse a point that this link does not have."""
        self.errors(code, np.random.default_rng(0), 0, point)

    def errors(self, code: IRSCode, rng: Generator, frames: int, point: float) -> Errors:
        """Patterns of shape ``(frames, depth, n)``."""
        errors = self._own_errors(code, rng, frames, point)
        if self.noise:
            return errors ^ patterns.symbol_errors(code, rng, frames, probability=self.noise)
        return errors

    def _own_errors(self, code: IRSCode, rng: Generator, frames: int, point: float) -> Errors:
        if self.name == "viterbi":
            from .viterbi import viterbi_errors

            return viterbi_errors(code, rng, frames, point)
        if self.burst_length:
            from .gilbert import burst_errors

            return burst_errors(code, rng, frames, point, self.burst_length)
        if self.name == "bits":
            flags = patterns.places(rng, frames, code.depth * code.n * code.m, None, point)
            weights = (1 << np.arange(code.m)).astype(code.dtype)
            return flags.reshape(frames, code.depth, code.n, code.m) @ weights
        draw = patterns.symbol_errors if self.name == "symbols" else patterns.column_errors
        return draw(code, rng, frames, probability=point)

    def part(self, start: int, frames: int) -> Channel:
        """The link for these frames of a run."""
        return self


@dataclass(frozen=True, eq=False, kw_only=True)
class Replay(Channel):
    """Errors that were recorded. A run has each frame of them once, in their order."""

    name: str = "replay"
    #: ``(frames, depth, n)``. It may be on disk.
    patterns: Errors

    @property
    def settings(self) -> dict[str, Any]:
        digest = hashlib.sha256()
        for frame in self.patterns:
            digest.update(frame.astype("<u2").tobytes())
        return {"channel": self.name, "errors": digest.hexdigest()}

    @property
    def point(self) -> float:
        """The share of wrong symbols."""
        return np.count_nonzero(self.patterns) / self.patterns.size

    def check(self, code: IRSCode, point: float) -> None:
        pass

    def errors(self, code: IRSCode, rng: Generator, frames: int, point: float) -> Errors:
        return np.asarray(self.patterns[:frames], code.dtype)

    def part(self, start: int, frames: int) -> Channel:
        return replace(self, patterns=np.asarray(self.patterns[start : start + frames]))


def name_of(
    name: str | None,
    *,
    burst: bool,
    replay: bool,
    words: Sequence[str] = ("burst_length", "errors"),
) -> str:
    """A channel's name, given or implied by whether it has a burst length or errors to replay.

    :param words: what the caller calls those two.
    """
    implied = "replay" if replay else "burst" if burst else "columns"
    name = implied if name is None else name
    if not isinstance(name, str) or name not in CHANNELS:
        raise ValueError(f"channel must be one of {', '.join(CHANNELS)}, not {name!r}")
    for word, given, owner in zip(words, (burst, replay), ("burst", "replay"), strict=True):
        if not given and name == owner:
            raise ValueError(f"the channel {name!r} needs {word}")
        if given and name != owner:
            raise ValueError(f"{word} is for the channel {owner!r}, not {name!r}")
    return name


def channel_of(
    code: IRSCode,
    name: str | None,
    burst_length: float | None = None,
    errors: ArrayLike | None = None,
    noise: float | None = None,
) -> Channel:
    """The link that these arguments describe. ``burst_length`` and ``errors`` imply their own."""
    name = name_of(name, burst=burst_length is not None, replay=errors is not None)
    if noise is not None:
        if not isinstance(noise, Real) or not 0 <= noise <= 1:
            raise ValueError(f"noise must be a probability from 0 to 1, not {noise!r}")
        if errors is not None:
            raise ValueError("a replay has only the recorded errors, and takes no noise")
    if errors is not None:
        patterns = checks.symbols("errors", errors, code.m, (code.depth, code.n))
        if not patterns.size:
            raise ValueError("errors has no frame to replay")
        return Replay(patterns=patterns.reshape(-1, code.depth, code.n))
    if burst_length is None:
        return Channel(name, None, float(noise or 0))
    if not isinstance(burst_length, Real) or not 1 <= burst_length <= _MAX_BURST:
        raise ValueError(
            f"burst_length must be from 1 to {_MAX_BURST:g} symbols, not {burst_length!r}"
        )
    return Channel(name, float(burst_length), float(noise or 0))

"""The experiments that workers run. Each turns a generator and a number of frames into counts.

Counts add up, so chunks of an experiment can run anywhere. Their keys are ``frames``,
``bad columns``, each decoder's name for its frame errors, and those made by the functions below.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .. import channels
from ..channels.links import Channel
from ..channels.patterns import place_columns, places
from ..code import IRSCode
from ..concatenated import ConcatenatedCode, InnerDecoder, demodulate
from ..concatenated.code import outer_of
from ..result import Mode
from ..rules.policy import Policy

Counts = Counter[str]
Symbols = NDArray[np.unsignedinteger]

_PATTERN = "pattern "
_PRODUCTS_PER_SYMBOL = 1024
_COLUMNS = Channel("columns")


class Trial(Protocol):
    """An experiment that can be pickled."""

    @property
    def size(self) -> int:
        """The channel values or symbols in a frame, which decide how many frames make a batch."""

    def run(self, rng: Generator, frames: int) -> Counts:
        """Simulate one batch."""


def part(trial: Trial, start: int, frames: int) -> Trial:
    """The experiment for these frames of a run. Only recorded errors depend on which they are."""
    if not isinstance(trial, Chain):
        return trial
    return replace(trial, link=replace(trial.link, channel=trial.link.channel.part(start, frames)))


@dataclass(frozen=True)
class Link:
    """What is simulated. A point is Eb/N0 if there is an inner code, and else the channel's."""

    code: IRSCode | ConcatenatedCode
    decoders: tuple[Mode, ...]
    inner: InnerDecoder
    soft_bits: int | None
    positions: int | None = None
    channel: Channel = _COLUMNS
    risk: float | None = None
    radius: int | None = None

    @property
    def outer(self) -> IRSCode:
        return outer_of(self.code)

    def policy(self, decoder: Mode) -> Policy:
        return Policy(decoder, self.risk, self.radius)


@dataclass(frozen=True)
class Chain:
    """Random messages through the whole chain. The inner tie rules make the data matter."""

    link: Link
    point: float

    @property
    def size(self) -> int:
        code = self.link.code
        if isinstance(code, IRSCode):
            bits = code.depth * code.n * code.m * (self.link.channel.name == "bits")
        else:
            bits = code.outer.n * code.inner.n
        return max(bits, _outer_size(self.link.outer))

    def run(self, rng: Generator, frames: int) -> Counts:
        link, code, outer = self.link, self.link.code, self.link.outer
        messages = rng.integers(0, 1 << outer.m, (frames, outer.depth, max(outer.k)), outer.dtype)
        for row, k in enumerate(outer.k):
            messages[:, row, k:] = 0
        sent = outer.encode(messages)
        if isinstance(code, IRSCode):
            received = sent ^ link.channel.errors(code, rng, frames, self.point)
        else:
            received = _transmit(link, code, sent, rng, self.point)
        return _judge(outer, map(link.policy, link.decoders), sent, received)


@dataclass(frozen=True)
class InnerErrors:
    """Uniform columns through the inner code alone. Counts each error pattern that comes out."""

    link: Link
    #: The link's code without its randomiser, whose effect depends on where a pattern lands.
    code: ConcatenatedCode
    ebn0_db: float

    @property
    def size(self) -> int:
        return self.code.outer.n * self.code.inner.n

    def run(self, rng: Generator, frames: int) -> Counts:
        outer = self.code.outer
        sent = rng.integers(0, 1 << outer.m, (frames, outer.depth, outer.n), outer.dtype)
        return count_patterns(sent ^ _transmit(self.link, self.code, sent, rng, self.ebn0_db))


@dataclass(frozen=True, eq=False)
class Patterns:
    """The distinct error columns that the inner decoder made, and the share of each."""

    columns: Symbols
    shares: NDArray[np.float64]

    @classmethod
    def seen(cls, code: IRSCode, counts: Counts) -> Patterns:
        """From the counts of :class:`InnerErrors`."""
        keys = sorted(key for key in counts if key.startswith(_PATTERN))
        columns = [list(map(int, key.removeprefix(_PATTERN).split())) for key in keys]
        times = np.array([counts[key] for key in keys])
        return cls(np.array(columns, code.dtype), times / times.sum())


@dataclass(frozen=True)
class FixedWeight:
    """Frames with exactly this many bad columns, drawn from ``patterns`` or else uniform.

    The outer decoders see only syndromes, so the all-zero codeword stands for all.
    """

    code: IRSCode | ConcatenatedCode
    policies: tuple[Policy, ...]
    columns: int
    patterns: Patterns | None

    @property
    def size(self) -> int:
        return _outer_size(outer_of(self.code))

    def run(self, rng: Generator, frames: int) -> Counts:
        outer = outer_of(self.code)
        if self.patterns is None:
            errors = channels.column_errors(outer, rng, frames, self.columns)
        else:
            bad = places(rng, frames, outer.n, self.columns, None)
            values = rng.choice(self.patterns.columns, bad.sum(), p=self.patterns.shares)
            errors = place_columns(bad, values)
        if isinstance(self.code, ConcatenatedCode) and (randomizer := self.code.randomizer):
            errors = randomizer.undo(errors)
        return _judge(outer, self.policies, np.zeros_like(errors), errors)


def products(code: IRSCode) -> int:
    """The multiplications in a frame's syndromes, a measure of the outer decoder's work."""
    return code.n * sum(code.parity)


def _outer_size(code: IRSCode) -> int:
    """A frame's symbols, or more if they are slow to decode, so that no chunk takes minutes."""
    return max(code.depth * code.n, products(code) // _PRODUCTS_PER_SYMBOL)


def count_patterns(errors: Symbols) -> Counts:
    """The frames, their bad columns, and how often each error pattern is in one."""
    patterns = errors.swapaxes(1, 2)[errors.any(axis=1)].tolist()
    counts = Counter(_PATTERN + " ".join(map(str, column)) for column in patterns)
    counts.update({"frames": len(errors), "bad columns": len(patterns)})
    return counts


def miscorrected(decoder: Mode) -> str:
    """The key of a decoder's miscorrections."""
    return f"{decoder} miscorrections"


def _transmit(
    link: Link, code: ConcatenatedCode, sent: Symbols, rng: Generator, ebn0_db: float
) -> Symbols:
    values = channels.awgn(code.encode_inner(sent), rng, ebn0_db, code.rate)
    received = demodulate(values, link.inner, link.soft_bits)
    return code.decode_inner(
        received, inner=link.inner, soft_bits=link.soft_bits, positions=link.positions
    )


def _judge(code: IRSCode, policies: Iterable[Policy], sent: Symbols, received: Symbols) -> Counts:
    """Run every decoder on the same frames."""
    bad_columns = int((sent != received).any(axis=1).sum())
    counts = Counter({"frames": len(sent), "bad columns": bad_columns})
    for policy in policies:
        decoder, result = policy.mode, code.decode(received, **policy.keywords)
        wrong = (result.codeword != sent).any(axis=(1, 2))
        counts[decoder] = int((wrong | ~result.ok).sum())
        counts[miscorrected(decoder)] = int((wrong & result.ok).sum())
    return counts

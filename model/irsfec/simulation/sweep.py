"""A sweep over channel points: checking its settings, and the plain simulation of each point."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from .. import channels
from ..channels.links import Replay, channel_of
from ..code import IRSCode
from ..codefile import to_table
from ..common import checks
from ..concatenated import ConcatenatedCode, InnerDecoder
from ..concatenated.quantizer import chase_positions, soft_width
from ..result import ALL_MODES, MODES, Mode, check_mode
from ..rules.policy import Policy
from .checkpoint import Checkpoint, believes_all
from .results import Result, interval
from .runner import Runner
from .trials import Chain, Link, miscorrected, products
from .workers import log_warning, start_workers

DEFAULT_MIN_ERRORS = 100
DEFAULT_MAX_FRAMES = 1_000_000
DEFAULT_STRATUM_FRAMES = 50_000
#: With more multiplications than this, one frame takes a decoder about a minute.
_MAX_PRODUCTS = 1 << 36


def simulate(
    code: IRSCode | ConcatenatedCode,
    points: float | Iterable[float] | None = None,
    *,
    channel: str | None = None,
    burst_length: float | None = None,
    errors: ArrayLike | None = None,
    noise: float | None = None,
    decoders: Sequence[Mode] = MODES,
    risk: float | None = None,
    radius: int | None = None,
    inner: InnerDecoder = "ml",
    soft_bits: int | None = None,
    positions: int | None = None,
    stratified: bool = False,
    seed: int = 0,
    min_errors: int = DEFAULT_MIN_ERRORS,
    max_frames: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Callable[[str], None] = lambda text: None,
    report: Callable[[Result], None] = lambda result: None,
    warn: Callable[[str], None] = log_warning,
) -> list[Result]:
    """Measure word error rates. Returns a result for each point, and within it for each decoder.

    :param points: Eb/N0 in dB for a concatenated code or the Viterbi channel, or else the share of
        the channel's units that are wrong. A replay has none.
    :param channel: for a code with no inner one: ``columns`` (the default), ``symbols``, ``bits``,
        ``burst``, ``viterbi`` or ``replay``.
    :param burst_length: the mean length of a burst, in symbols.
    :param errors: the patterns to replay, of shape ``(frames, depth, n)``. Each is used once.
    :param noise: the probability that each symbol is also hit by background noise.
    :param decoders: the outer decoder's modes. All see the same frames.
    :param risk: with ``radius``, as for :meth:`irsfec.IRSCode.decode`.
    :param inner: the inner decoder, with ``soft_bits`` and ``positions``, as for
        :meth:`irsfec.InnerCode.decode`.
    :param stratified: weight the loss at each number of bad columns by the binomial law, which
        reaches rates that counting does not.
    :param min_errors: a point, or a stratum, ends when every decoder has lost this many frames,
    :param max_frames: or after this many: by default 1,000,000 for a point, 50,000 for a stratum.
    :param workers: local threads; by default one for each core. The counts do not depend on it.
    :param scheduler: the address of a Dask scheduler, to use its workers instead.
    :param checkpoint: a file in which the counts are kept, and from which a run resumes.
    :param progress: is told how far the run is, after each chunk of frames.
    :param report: is given each result as soon as it is known.
    :param warn: is told when the run has to wait for a cluster's workers; by default it is logged.

    >>> from irsfec import preset
    >>> for result in simulate(preset("c1-outer"), 0.08, max_frames=4000):
    ...     print(f"{result.decoder} {result.wer:.1f}")
    collaborative 0.2
    independent 0.6
    hybrid 0.2
    """
    link = _link(code, decoders, inner, soft_bits, positions)
    if isinstance(code, IRSCode):
        link = replace(link, channel=channel_of(code, channel, burst_length, errors, noise))
    elif any(value is not None for value in (channel, burst_length, errors, noise)):
        raise ValueError("a concatenated code has its own channel; for another, use its outer code")
    if stratified and link.channel.name != "columns":
        raise ValueError(
            "the stratified estimate needs columns that go bad independently, "
            f"so the channel {link.channel.name!r} can only be counted"
        )
    if stratified and link.channel.noise:
        raise ValueError("the stratified estimate needs uniform bad columns, so it takes no noise")
    values, policy = _points(link, points), Policy("hybrid", risk, radius)
    weighs = any(Policy(decoder).weighs for decoder in link.decoders)
    if weighs and risk is None and checkpoint is not None and believes_all(Path(checkpoint)):
        policy = replace(policy, risk=1)
        warn(f"{checkpoint} was begun with a risk of 1, so the run goes on with that")
    link = replace(link, risk=policy.risk_for(link.outer) if weighs else 1.0, radius=policy.radius)
    if products(link.outer) > _MAX_PRODUCTS:
        raise ValueError(
            f"this code is too large to simulate: a frame takes {products(link.outer):.1e} "
            f"multiplications, n times all rows' n - k, and the limit is {_MAX_PRODUCTS:.1e}; "
            "its bounds can still be worked out"
        )
    given_frames = max_frames
    if max_frames is None:
        max_frames = DEFAULT_STRATUM_FRAMES if stratified else DEFAULT_MAX_FRAMES
    limits = {
        "seed": checks.integer("seed", seed),
        "min_errors": checks.integer("min_errors", min_errors, 1),
        "max_frames": checks.integer("max_frames", max_frames, 1),
    }
    if isinstance(link.channel, Replay):  # A part of a recording says little about the rest.
        recorded = len(link.channel.patterns)
        limits |= {
            "min_errors": recorded + 1,
            "max_frames": min(given_frames or recorded, recorded),
        }
    settings = {
        "code": to_table(code),
        "points": values,
        **link.channel.settings,
        "decoders": list(link.decoders),
        "inner": link.inner,
        "soft_bits": link.soft_bits,
        **({"positions": link.positions} if link.positions else {}),
        **({} if link.risk == 1 else {"risk": link.risk}),
        **({} if link.radius is None else {"radius": link.radius}),
        "stratified": bool(stratified),
        **limits,
    }
    tallies = Checkpoint(None if checkpoint is None else Path(checkpoint), settings)
    measure = _count
    if stratified:
        from .stratified import estimate as measure

    results, decibels = [], isinstance(code, ConcatenatedCode) or link.channel.name == "viterbi"
    with start_workers(workers, scheduler, warn=warn) as pool:
        runner = Runner(workers=pool, checkpoint=tallies, progress=progress, **limits)
        tallies.save()  # A path that cannot be written is found now, not after an hour.
        try:
            for point in values:
                name = f"{point} dB" if decibels else f"p = {point}"
                for result in measure(runner, link, name, point):
                    results.append(result)
                    report(result)
        finally:
            tallies.save()
    return results


def _count(runner: Runner, link: Link, name: str, point: float) -> list[Result]:
    goals: dict[str, int] = dict.fromkeys(link.decoders, runner.min_errors)
    tally, stop = runner.run(name, Chain(link, point), goals)
    counts, frames = tally.counts, tally.counts["frames"]
    return [
        Result(
            point,
            decoder,
            frames,
            counts[decoder],
            counts[miscorrected(decoder)],
            counts[decoder] / frames,
            *interval(counts[decoder], frames),
            bad_column_rate=counts["bad columns"] / (frames * link.outer.n),
            stop=stop,
            frames_per_second=frames / tally.seconds if tally.seconds else 0.0,
        )
        for decoder in link.decoders
    ]


def _link(
    code: IRSCode | ConcatenatedCode,
    decoders: Sequence[Mode],
    inner: InnerDecoder,
    soft_bits: int | None,
    positions: int | None,
) -> Link:
    if not isinstance(code, IRSCode | ConcatenatedCode):
        raise ValueError(f"code must be an IRSCode or a ConcatenatedCode, not {code!r}")
    if isinstance(decoders, str) or not decoders:
        raise ValueError(f"decoders must list some of {', '.join(ALL_MODES)}, not {decoders!r}")
    for decoder in decoders:
        check_mode(decoder)
    width = soft_width(inner, soft_bits)
    if inner != "ml" and isinstance(code, IRSCode):
        raise ValueError(f"the inner decoder {inner!r} needs a code with an inner code")
    return Link(
        code, tuple(dict.fromkeys(decoders)), inner, width, chase_positions(inner, positions)
    )


def _points(link: Link, points: float | Iterable[float] | None) -> list[float]:
    code, channel = link.code, link.channel
    if isinstance(channel, Replay) != (points is None):
        raise ValueError("a replay takes no points, and every other channel needs them")
    given = channel.point if isinstance(channel, Replay) else points
    listed: list[Any] = list(given) if isinstance(given, Iterable) else [given]
    for point in listed:
        if isinstance(code, IRSCode):
            channel.check(code, point)
        else:
            channels.noise_sigma(point, code.rate)
    # Adding 0 makes one name, and so one stream of noise, of 0.0 and -0.0.
    return [float(point) + 0.0 for point in listed]

"""The frames that earn a pass: an error in every place at every weight, and then random ones.

They come in numbered batches. Each follows from the seed and its number, so it can be replayed.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from irsfec.common.draws import Draws

from ...devices.device import Exchange, Load
from ...devices.scenarios import LINE_RATE, SCENARIOS, Trial
from ...regression.stimulus import damaged, random_messages
from ..ports.wiring import Wiring
from .adapter import STATES, outputs, scripted
from .frames import Frames
from .trials import Run, Setup, in_order

EVERY_PLACE, RANDOM = "every-place", "random"
#: A trace has a byte for each bit at each clock. This many make a batch.
_BATCH_BITS, _BATCH_FRAMES = 1 << 22, 4096
#: Batches grow by this many frames, so that a slow core shows a fault or stops in good time.
_GROWTH = 32


def most_frames(wiring: Wiring, load: Load) -> int:
    """In one batch."""
    bits = len(STATES) + sum(outputs(wiring).values()) + sum(scripted(wiring).values())
    return max(1, min(_BATCH_BITS // (bits * load.interval), _BATCH_FRAMES))


def every_place(setup: Setup, load: Load, seed: int) -> Iterator[Run]:
    """For a decoder: at each number of bad columns that it corrects, every symbol is wrong once."""
    code, policy, rng = setup.frames.code, setup.frames.policy, _generator(seed, EVERY_PLACE)
    if not setup.interface.decodes:
        return
    longest = max(code.parity) // 2 if policy.mode == "independent" else code.t_max
    patterns = (
        columns
        for weight in range(1, 1 + max(1, policy.limit(longest)))
        for columns in np.resize(rng.permutation(code.n), (-(-code.n // weight), weight))
    )
    for index, size in _sizes(setup, load):
        if not (batch := list(itertools.islice(patterns, size))):
            return
        sent = code.encode(random_messages(code, rng, len(batch)))
        words = sent.copy()
        for word, columns in zip(words, batch, strict=True):
            word[:, columns] ^= rng.integers(1, 1 << code.m, (code.depth, len(columns)), code.dtype)
        frames = Frames.of(code, "decoder", policy, words, sent=sent)
        own = replace(setup, frames=frames, seed=f"{seed}/{EVERY_PLACE}/{index}")
        yield Run(EVERY_PLACE, own, [in_order(len(batch))], index)


def random_runs(setup: Setup, load: Load, scenarios: Sequence[str], seed: int) -> Iterator[Run]:
    """With no end. Every other batch is at line rate, and the scenarios share the rest."""
    turns = [name for scenario in scenarios for name in (LINE_RATE, scenario)] or [LINE_RATE]
    for index, size in _sizes(setup, load):
        rng = _generator(seed, RANDOM, index)
        run = in_traffic(
            setup, load, turns[index % len(turns)], random_frames(setup, rng, size), rng
        )
        yield replace(run, scenario=RANDOM, batch=index, traffic=run.scenario)


def random_frames(setup: Setup, rng: Generator, count: int) -> Frames:
    """For a decoder, from clean to hopeless."""
    code, policy, interface = setup.frames.code, setup.frames.policy, setup.interface
    messages = random_messages(code, rng, count)
    if not interface.decodes:
        return Frames.of(code, "encoder", policy, messages)
    sent = code.encode(messages)
    return Frames.of(
        code, "decoder", policy, *damaged(code, sent, policy, interface.erasures, rng), sent
    )


def in_traffic(setup: Setup, load: Load, scenario: str, frames: Frames, rng: Generator) -> Run:
    """All of these frames in order, with a scenario's traffic or after its resets."""
    seed = int(rng.integers(1 << 62))
    setup, draws = replace(setup, frames=frames, seed=str(seed), power_up=seed), Draws(seed)
    load = replace(load, exchanges=[Exchange(frame) for frame in range(len(frames))])
    own = list(SCENARIOS[scenario](load, draws))
    if scenario in (LINE_RATE, "reset"):
        return Run(scenario, setup, [*own[: 4 * (scenario == "reset")], Trial(load.exchanges)])
    gaps = [draws.between(0, load.latency + load.interval) for _ in load.exchanges[1:]]
    return Run(
        scenario, setup, [Trial(load.exchanges, own[0].phases, gaps=gaps if own[0].gaps else ())]
    )


def _sizes(setup: Setup, load: Load) -> Iterator[tuple[int, int]]:
    most = most_frames(setup.wiring, load)
    return ((index, min(most, _GROWTH * (index + 1))) for index in itertools.count())


def _generator(*seed: int | str) -> Generator:
    return np.random.Generator(np.random.PCG64(Draws("user", *seed).bits(128)))

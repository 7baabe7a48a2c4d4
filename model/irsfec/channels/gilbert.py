"""Bursts from Gilbert's model: the wire is in a good or a bad state at each symbol."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from ..batch.kernel import Array, kernel
from ..code import IRSCode
from .patterns import check_probability


def burst_errors(code: IRSCode, rng: Generator, frames: int, share: float, length: float) -> Array:
    """This ``share`` of the symbols is wrong, in runs of this mean ``length`` on the wire.

    The lengths are geometric, and the values uniform over the non-zero ones. Frames are
    independent: each starts in the bad state with the probability ``share``.
    """
    check_probability(share)
    if share > length / (length + 1):
        raise ValueError(
            f"bursts of mean length {length:g} can take a share of at most "
            f"{length / (length + 1):.4g} of the symbols, not {share}"
        )
    bad = np.empty((frames, code.n * code.depth), np.bool_)
    _walk(rng.random(bad.shape), share, share / (length * (1 - share)), 1 - 1 / length, bad)
    wire = np.zeros(bad.shape, code.dtype)
    wire[bad] = rng.integers(1, 1 << code.m, np.count_nonzero(bad))
    return wire.reshape(frames, code.n, code.depth).swapaxes(1, 2)


@kernel
def _walk(draws: Array, first: float, enter: float, stay: float, bad: Array) -> None:
    for frame in range(len(bad)):
        chance = first
        for i in range(bad.shape[1]):
            bad[frame, i] = draws[frame, i] < chance
            chance = stay if bad[frame, i] else enter

"""The frames of a concatenated code: noise on the channel, and the inner decoder's corners.

From ``ties`` on, most frames fail on purpose. Chase's receiver counts as soft. The inputs are:

- ``clean``, ``rare-failure``, ``miscorrection``: those outer words, with no noise.
- ``awgn X dB``: three frames with noise, turned up in steps of 0.05 dB to at most t_g bad columns,
  at most t_max, and past t_max.
- ``ties``: soft: zeros and one magnitude in each word, so that several codewords are often best.
  Hard: one wrong bit more than the inner code is sure to correct, which is a tie unless the code is
  perfect.
- ``zero-inputs``, ``random-inputs``: all 0; uniform over every value.
- ``saturated``: soft: full scale, with up to d wrong signs in a word.
- ``most-negative``: soft: the same with some zeros, and half of the negative values at -2^(W-1).
- ``one-inputs``: hard: all 1.
- ``every-coset``: hard: as many frames as hold each of the inner code's syndromes.
- ``random``: three of four further frames; the fourth is ``awgn``. Soft: words whose best codeword
  wins narrowly. Hard: uniform bits.
"""

from __future__ import annotations

import bisect
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from irsfec.common.draws import Draws
from irsfec.concatenated.binary import to_matrix

from ..channel import Channel, Inputs
from ..vectorset import Frame
from .case import codeword
from .errors import error_cases

#: The Eb/N0 that a frame of a wanted weight is chosen from, in dB and from the quietest on.
_LEVELS = [twentieths / 20 for twentieths in range(400, -401, -1)]
#: Outcomes that noise would hardly ever give. A frame is long, so the other cases are left out.
_OUTER_CASES = ("clean", "rare-failure", "miscorrection")
#: The hard decoder takes no inner code with more.
_LISTED_CHECKS = 12

#: From the sent signal to a receiver's inputs.
_Corner = Callable[[Channel, Inputs, Draws], Inputs]


def chain_frames(channel: Channel, seed: int) -> Iterator[Frame]:
    """One frame for each directed case."""
    outer = channel.code.outer
    cases = {case.name: case for case in error_cases(outer)}
    for name in _OUTER_CASES:
        if name in cases and (frame := cases[name].draw(outer, Draws(seed, name, 0))):
            yield _frame(channel, name, frame.sent, channel.noiseless(frame.received))
    for weight in sorted({outer.t_guaranteed, outer.t_max}):
        yield _awgn_by_weight(channel, Draws(seed, "awgn", weight), weight, past=False)
    yield _awgn_by_weight(channel, Draws(seed, "awgn", "past"), outer.t_max, past=True)
    for name, inputs in (_SOFT_CORNERS if channel.soft_bits else _HARD_CORNERS).items():
        yield corner(channel, name, inputs, Draws(seed, "inner", name))
    if not channel.soft_bits:
        yield from _every_coset(channel, Draws(seed, "inner", "every-coset"))


def noisy_frame(channel: Channel, draws: Draws, ebn0_db: float | None) -> Frame:
    """A random codeword in AWGN at this Eb/N0, or with none, a frame of any kind.

    Most of those are hopeless on purpose. The outer code would mend an inner decoder's mistakes,
    but a failed frame leaves as it came, and so shows every inner decision at the ports.
    """
    outer = channel.code.outer
    if ebn0_db is not None:
        return _awgn(channel, codeword(outer, draws), channel.noise(draws), ebn0_db)
    if draws.below(4):
        return corner(channel, "random", _close_calls if channel.soft_bits else _any_bits, draws)
    return _awgn_by_weight(channel, draws, draws.between(0, outer.t_max + 1), past=False)


def corner(channel: Channel, case: str, inputs: _Corner, draws: Draws) -> Frame:
    """A random codeword's frame, with these inputs in place of its signal."""
    sent = codeword(channel.code.outer, draws)
    return _frame(channel, case, sent, inputs(channel, channel.signal(sent), draws))


def _every_coset(channel: Channel, draws: Draws) -> Iterator[Frame]:
    """Hopeless frames in which each of the inner code's syndromes comes at least once."""
    outer, inner = channel.code.outer, channel.code.inner
    if inner.n - inner.k > _LISTED_CHECKS:
        return
    # Outside an information set, each pattern of bits is in another coset.
    checks = np.flatnonzero(~inner.right_inverse.any(axis=1))
    for start in range(0, 1 << len(checks), outer.n):
        patterns = [i % (1 << len(checks)) for i in range(start, start + outer.n)]
        bits = inner.encode(_uniform((outer.n, inner.k), draws, 0, 1)).astype(int)
        bits[:, checks] ^= to_matrix(patterns, len(checks))
        yield _frame(channel, "every-coset", codeword(outer, draws), bits)


def _awgn_by_weight(channel: Channel, draws: Draws, weight: int, *, past: bool) -> Frame:
    """Noise that is turned up to the last level with at most ``weight`` bad columns, or past it."""
    sent, noise = codeword(channel.code.outer, draws), channel.noise(draws)

    def too_many(ebn0_db: float) -> bool:
        return (_awgn(channel, sent, noise, ebn0_db).label.weight or 0) > weight

    first = bisect.bisect_left(_LEVELS, True, 1, len(_LEVELS) - 1, key=too_many)
    return _awgn(channel, sent, noise, _LEVELS[first if past else first - 1])


def _awgn(channel: Channel, sent: NDArray[np.integer], noise: Inputs, ebn0_db: float) -> Frame:
    return _frame(channel, f"awgn {ebn0_db:g} dB", sent, channel.awgn(sent, noise, ebn0_db))


def _frame(channel: Channel, case: str, sent: NDArray[np.integer], inputs: Inputs) -> Frame:
    return Frame(case, sent, channel.received(inputs), np.zeros(sent.shape, bool), inputs=inputs)


def _uniform(shape: tuple[int, ...], draws: Draws, low: int, high: int) -> Inputs:
    return np.reshape([draws.between(low, high) for _ in range(np.prod(shape))], shape)


def _flipped(signal: Inputs, draws: Draws, fewest: int, most: int) -> Inputs:
    """The signal with some wrong signs in each word."""
    values = signal.copy()
    for word in values:
        word[draws.sample(range(len(word)), draws.between(fewest, most))] *= -1
    return values


def _soft_ties(channel: Channel, signal: Inputs, draws: Draws) -> Inputs:
    """Each word has one magnitude and some zeros, so that many sums are equal."""
    magnitudes = _uniform((len(signal), 1), draws, 1, channel.largest)
    return magnitudes * _uniform(signal.shape, draws, -1, 1)


def _saturated(channel: Channel, signal: Inputs, draws: Draws) -> Inputs:
    """Wrong signs at full scale give the largest metrics that a best codeword can have."""
    return channel.largest * _flipped(signal, draws, 0, channel.code.inner.distance)


def _most_negative(channel: Channel, signal: Inputs, draws: Draws) -> Inputs:
    """Ties at full scale, which fall the other way if the extra value is not saturated."""
    values = _saturated(channel, signal, draws) * (_uniform(signal.shape, draws, 0, 7) > 0)
    return values - (values < 0) * _uniform(signal.shape, draws, 0, 1)


def _close_calls(channel: Channel, signal: Inputs, draws: Draws) -> Inputs:
    """Words in which the best codeword wins narrowly, with metrics of every size."""
    values, largest = signal.copy(), channel.largest
    for word in values:
        low, weak = draws.between(0, largest), draws.between(0, largest) // draws.between(1, 4)
        wrong = draws.sample(range(len(word)), draws.between(0, len(word) // 2))
        magnitudes = _uniform(word.shape, draws, low * draws.below(2), largest)
        magnitudes[wrong] = -_uniform((len(wrong),), draws, 0, weak)
        word *= magnitudes
    return values


def _any_bits(channel: Channel, signal: Inputs, draws: Draws) -> Inputs:
    return _uniform(signal.shape, draws, 0, 1)


def _hard_ties(channel: Channel, signal: Inputs, draws: Draws) -> Inputs:
    """One wrong bit more than the code is sure to correct."""
    wrong = (channel.code.inner.distance + 1) // 2
    return channel.inputs(_flipped(signal, draws, wrong, wrong))


_SOFT_CORNERS: dict[str, _Corner] = {
    "ties": _soft_ties,
    "zero-inputs": lambda channel, signal, draws: np.zeros_like(signal),
    "saturated": _saturated,
    "most-negative": _most_negative,
    "random-inputs": lambda c, signal, draws: _uniform(signal.shape, draws, ~c.largest, c.largest),
}
_HARD_CORNERS: dict[str, _Corner] = {
    "ties": _hard_ties,
    "zero-inputs": lambda channel, signal, draws: np.zeros_like(signal),
    "one-inputs": lambda channel, signal, draws: np.ones_like(signal),
    "random-inputs": _any_bits,
}

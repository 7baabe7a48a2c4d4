"""CCSDS's convolutional code of rate 1/2 and constraint length 7, and its Viterbi decoder.

Arrays have time on their first axis and frames on their last, so that the processor's vector
instructions work on many frames at once.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.random import Generator

from ..batch.kernel import Array, kernel
from ..code import IRSCode
from . import noise_sigma

#: 171 and 133 in octal, with the newest bit lowest. CCSDS inverts the second output, which changes
#: no error.
TAPS = (0x4F, 0x6D)
#: The zeros that end a frame.
TAIL = 6
#: A soft value is a byte, from 0 for a sure 0 to 255 for a sure 1. The signal is this far from the
#: middle.
AMPLITUDE = 32
MAX_BITS = 1 << 24
#: The frames that are decoded side by side, unless their decisions would pass this many steps.
_LANES, _STEPS = 256, 1 << 22
#: For each state of the lower half, the two outputs when a 0 follows.
_OUTPUTS = np.array([[(2 * s & tap).bit_count() % 2 for tap in TAPS] for s in range(32)]) @ [1, 2]


def viterbi_errors(code: IRSCode, rng: Generator, frames: int, ebn0_db: float) -> Array:
    """What the decoder gets wrong of random frames in AWGN. Eb counts the code's message bits.

    Each frame is sent in wire order, top bits first, and is ended by a tail that costs nothing.
    """
    levels = soft_levels(noise_sigma(ebn0_db, code.rate / 2))
    size = code.n * code.depth * code.m
    if size > MAX_BITS:
        raise ValueError(
            f"the Viterbi channel takes frames of at most {MAX_BITS:,} bits, not {size:,}"
        )
    wire, lanes = (
        np.empty((frames, code.n * code.depth), code.dtype),
        min(_LANES, _STEPS // size) or 1,
    )
    for start in range(0, frames, lanes):
        bits = _uniform(rng, (size, len(wire[start : start + lanes])), np.uint8) & 1
        soft = encode(bits)
        _add_noise(levels, _uniform(rng, (soft.size,), np.uint16), soft.reshape(-1))
        wrong = (decode(soft) ^ bits).reshape(-1, code.m, bits.shape[1])
        symbols = np.zeros(wrong[:, 0].shape, code.dtype)
        for bit in range(code.m):
            symbols += symbols + wrong[:, bit]
        wire[start : start + lanes] = symbols.T
    return wire.reshape(frames, code.n, code.depth).swapaxes(1, 2)


@lru_cache(maxsize=64)
def soft_levels(sigma: float) -> Array:
    """The soft value of a sent 0, at each of 65,536 equally likely quantiles of the noise."""
    from scipy.special import ndtri

    noise = sigma * ndtri((np.arange(1 << 16) + 0.5) / (1 << 16))
    return np.floor(128 + AMPLITUDE * (noise - 1)).clip(0, 255).astype(np.uint8)


def encode(bits: Array) -> Array:
    """From ``(size, frames)`` bits to ``(size + TAIL, 2, frames)``."""
    padded = np.pad(bits, ((TAIL, TAIL), (0, 0)))
    sent = np.zeros((len(bits) + TAIL, 2, bits.shape[1]), np.uint8)
    for output, taps in enumerate(TAPS):
        for age in range(TAIL + 1):
            if taps >> age & 1:
                sent[:, output] ^= padded[TAIL - age : len(padded) - age]
    return sent


def decode(soft: Array) -> Array:
    """The likeliest bits for soft values that lie as :func:`encode` gives them."""
    steps, _, lanes = soft.shape
    decisions, bits = np.zeros((steps, 4, lanes), np.uint16), np.empty((steps, lanes), np.uint8)
    _forward(np.ascontiguousarray(soft, np.uint8), _OUTPUTS, decisions)
    _trace_back(decisions, bits)
    return bits[:-TAIL]


def _uniform(rng: Generator, shape: tuple[int, ...], dtype: type[np.unsignedinteger]) -> Array:
    """Random bits straight from the generator, which is several times as fast as ``integers``."""
    count, kind = int(np.prod(shape)), np.dtype(dtype).newbyteorder("<")
    words = rng.bit_generator.random_raw(-(-count * kind.itemsize // 8)).astype("<u8", copy=False)
    return words.view(kind)[:count].reshape(shape)


@kernel
def _add_noise(levels: Array, draws: Array, sent: Array) -> None:
    """Turn bits into soft values. A sent 1 mirrors those of a sent 0."""
    for i in range(len(sent)):
        sent[i] = levels[draws[i]] ^ 255 * sent[i]


@kernel
def _forward(soft: Array, outputs: Array, decisions: Array) -> None:
    """Bit s % 16 of word s // 16 says that state s came from the upper half.

    Metrics wrap around: those of one step are never 2^15 apart.
    """
    lanes, short = soft.shape[2], np.int16
    old, new = np.full((64, lanes), 8192, np.int16), np.empty((64, lanes), np.int16)
    costs = np.empty((4, lanes), np.int16)
    old[0] = 0
    for step in range(len(soft)):
        for pair in range(4):
            first, second = 255 * (pair & 1), 255 * (pair >> 1)
            for i in range(lanes):
                costs[pair, i] = (soft[step, 0, i] ^ first) + (soft[step, 1, i] ^ second)
        for state in range(64):
            pair, flag = outputs[state >> 1] ^ 3 * (state & 1), np.uint16(1 << (state & 15))
            cost, low, high = costs[pair], old[state >> 1], old[32 + (state >> 1)]
            best, decided = new[state], decisions[step, state >> 4]
            for i in range(lanes):
                lower, upper = short(low[i] + cost[i]), short(high[i] + 510 - cost[i])
                better = short(lower - upper) > 0
                best[i] = upper if better else lower
                decided[i] = np.uint16(decided[i] | flag) if better else decided[i]
        old, new = new, old


@kernel
def _trace_back(decisions: Array, bits: Array) -> None:
    states = np.zeros(bits.shape[1], np.uint32)
    for step in range(len(bits) - 1, -1, -1):
        for i in range(len(states)):
            state = states[i]
            bits[step, i] = state & 1
            states[i] = state >> 1 | (decisions[step, state >> 4, i] >> (state & 15) & 1) << 5

"""The ML inner decoder's errors where they are too rare to wait for, by importance sampling.

The decoder can give the wrong word c only if c is likelier than the sent one. Those chances add up
to the union bound. So draw c in proportion to its chance, draw the noise given that c is likelier,
and decode. If c comes out, that is a hit. The word error rate is exactly the union bound times the
chance of a hit, and the hits are a fair sample of the errors. The better the channel, the more hit.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtri_exp, softmax

from ..channels import noise_sigma
from ..concatenated import ConcatenatedCode, InnerCode, binary, bits_to_columns
from ..concatenated.linear import MAX_ENUMERATED
from ..concatenated.trellis import check_columns
from .trials import Counts, InnerErrors, count_patterns

#: The entries of the table from which a code with many words has them drawn: 64 MiB.
_MAX_PATHS = 1 << 23


@dataclass(frozen=True)
class RareInnerErrors(InnerErrors):
    """Counts the hits as bad columns. ML decoding treats all words alike, so 0 stands for all."""

    def run(self, rng: Generator, frames: int) -> Counts:
        outer, inner = self.code.outer, self.code.inner
        sigma, words = noise_sigma(self.ebn0_db, self.code.rate), frames * outer.n
        tails = log_ndtr(-np.sqrt(np.arange(inner.n + 1)) / sigma)
        logs = [math.log(count) if count else -math.inf for count in inner.weight_distribution]
        weights = 1 + rng.choice(inner.n, words, p=softmax((logs + tails)[1:]))
        rivals = draw_codewords(inner, rng, weights)
        # Only the noise along the rival's direction decides which of the two words is likelier.
        along = ndtri_exp(tails[weights] - rng.standard_exponential(words))
        noise = rng.standard_normal(rivals.shape)
        shift = along / np.sqrt(weights) - np.einsum("wj,wj->w", noise, rivals) / weights
        noise += shift[:, None] * rivals
        messages = inner.decode(1 + sigma * noise)
        messages[(inner.encode(messages) != rivals).any(axis=1)] = 0
        return count_patterns(bits_to_columns(outer, messages.reshape(frames, outer.n, inner.k)))


def can_draw(code: ConcatenatedCode) -> bool:
    """Whether :func:`draw_codewords` can serve the inner code in reasonable memory."""
    n, k = code.inner.n, code.inner.k
    return k <= MAX_ENUMERATED or (n + 1) ** 2 << n - k <= _MAX_PATHS


def draw_codewords(code: InnerCode, rng: Generator, weights: NDArray[np.int_]) -> NDArray[np.uint8]:
    """For each of the weights, a codeword that is uniform over those that have it."""
    if code.k <= MAX_ENUMERATED:
        counts = np.array(code.weight_distribution)
        return _by_weight(code)[np.cumsum(counts)[weights] - 1 - rng.integers(counts[weights])]
    columns, paths = check_columns(code), _paths(code)
    words = np.empty((len(weights), code.n), np.uint8)
    left, state = weights.copy(), np.zeros(len(weights), np.uint32)
    for j in reversed(range(code.n)):
        with_zero = paths[j, left, state] / paths[j + 1, left, state]
        words[:, j] = bit = rng.random(len(weights)) >= with_zero
        left -= bit
        state ^= columns[j] * bit
    return words


@lru_cache(maxsize=2)
def _by_weight(code: InnerCode) -> NDArray[np.uint8]:
    words = sorted(binary.span(binary.to_rows(code.generator)), key=int.bit_count)
    return binary.to_matrix(words, code.n)


@lru_cache(maxsize=2)
def _paths(code: InnerCode) -> NDArray[np.float64]:
    """``[j, w, s]``: how many ways the first j bits can have the weight w and the syndrome s."""
    states = np.arange(1 << code.n - code.k)
    paths = np.zeros((code.n + 1, code.n + 1, len(states)))
    paths[0, 0, 0] = 1
    for j, column in enumerate(check_columns(code)):
        paths[j + 1] = paths[j]
        paths[j + 1, 1:] += paths[j][:-1, states ^ column]
    return paths

"""What a receiver takes: the inner words after the channel, as ``(outer n, inner n)`` integers.

The noise has the distribution of :func:`irsfec.channels.awgn` followed by the quantiser. It is
drawn with integers and decimals alone, so that no release of NumPy or libm can change a bit.
"""

from __future__ import annotations

import decimal
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from irsfec import ConcatenatedCode
from irsfec.common.draws import Draws
from irsfec.concatenated import bits_to_columns, quantizer_step
from irsfec_hdl import HardwareOptions
from irsfec_hdl.options import INNER

from .layout import join

Inputs = NDArray[np.integer]

_DRAW_BITS = 32
_DRAWS = 1 << _DRAW_BITS
_PI = Decimal("3.141592653589793238462643383279502884197")
#: Less than one of the draws lies further out than this many standard deviations.
_TAIL = 7


@dataclass(frozen=True)
class Channel:
    """From a code's outer codewords to a receiver's inputs, and through its inner stages."""

    code: ConcatenatedCode
    options: HardwareOptions

    @property
    def soft_bits(self) -> int | None:
        """None for hard bits."""
        return self.options.soft_width

    @property
    def largest(self) -> int:
        """The largest magnitude of a soft bit. A hard one counts as 1."""
        return (1 << self.soft_bits - 1) - 1 if self.soft_bits else 1

    def inputs(self, values: Inputs) -> Inputs:
        """Signed values as the receiver takes them: as they are, or their signs."""
        return values if self.soft_bits else (values < 0).astype(int)

    def signal(self, word: NDArray[np.integer]) -> Inputs:
        """The code bits of an outer word, as +1 and -1."""
        return 1 - 2 * self.code.encode_inner(word).astype(int)

    def noiseless(self, word: NDArray[np.integer]) -> Inputs:
        """An outer word, at the level that the quantiser gives the signal alone."""
        level = round(1 / quantizer_step(self.soft_bits)) if self.soft_bits else 1
        return self.inputs(self.signal(word) * min(level, self.largest))

    def noise(self, draws: Draws) -> Inputs:
        """One draw for each code bit of a frame. A small one pushes the bit toward an error."""
        shape = self.code.outer.n, self.code.inner.n
        return np.reshape(draws.symbols(_DRAW_BITS, shape[0] * shape[1]), shape)

    def awgn(self, word: NDArray[np.integer], noise: Inputs, ebn0_db: float) -> Inputs:
        """An outer word with that noise, scaled to this Eb/N0."""
        passed = np.searchsorted(_thresholds(self, ebn0_db), noise, side="right")
        values = passed - self.largest if self.soft_bits else 2 * passed - 1
        return self.inputs(self.signal(word) * values)

    def messages(self, inputs: Inputs) -> NDArray[np.uint8]:
        """The inner decoder's bits, for any number of words."""
        options = self.options
        return self.code.inner.decode(
            inputs, INNER[options.inner], self.soft_bits, options.test_positions
        )

    def inner_decoded(self, inputs: Inputs) -> NDArray[np.integer]:
        """The inner decoder's ``(depth, n)`` symbols."""
        return bits_to_columns(self.code.outer, self.messages(inputs))

    def received(self, inputs: Inputs) -> NDArray[np.integer]:
        """What reaches the outer decoder."""
        inner = self.inner_decoded(inputs)
        return randomizer.undo(inner) if (randomizer := self.code.randomizer) else inner

    def words(self, inputs: Inputs) -> list[int]:
        """A frame's inputs as ``tdata`` words."""
        size = self.soft_bits or 1
        return [join(word, size) for word in (inputs % (1 << size)).tolist()]

    def from_lanes(self, lanes: Sequence[int]) -> Inputs:
        """A frame's inputs, from the bits that each has in ``tdata``."""
        values = np.reshape(lanes, (-1, self.code.inner.n))
        return np.where(values > self.largest, values - (1 << (self.soft_bits or 1)), values)


@lru_cache(maxsize=256)
def _thresholds(channel: Channel, ebn0_db: float) -> list[int]:
    """For each boundary between two inputs, how many of the draws leave a sent +1 below it."""
    outer, largest = channel.code.outer, channel.largest
    with decimal.localcontext(decimal.Context(prec=40, rounding=decimal.ROUND_HALF_EVEN)):
        boundaries = [Decimal(0)]
        if channel.soft_bits:
            step = Decimal(quantizer_step(channel.soft_bits))
            boundaries = [(2 * level + 1) * step / 2 for level in range(-largest, largest)]
        rate = Decimal(sum(outer.k) * outer.m) / (outer.n * channel.code.inner.n)
        per_sigma = (2 * rate * (Decimal(str(ebn0_db)) / 10 * Decimal(10).ln()).exp()).sqrt()
        return [round(_DRAWS * _normal_cdf((at - 1) * per_sigma)) for at in boundaries]


def _normal_cdf(x: Decimal) -> Decimal:
    """One half, plus the density times x + x^3 / 3 + x^5 / (3 * 5) + ..."""
    if abs(x) > _TAIL:
        return Decimal(x > 0)
    total, term, odd = Decimal(0), x, 1
    while total + term != total:
        total, odd = total + term, odd + 2
        term *= x * x / odd
    return Decimal("0.5") + total * (-x * x / 2).exp() / (2 * _PI).sqrt()

"""An inner code with its encoder and its decoders."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import arrays
from .linear import LinearCode
from .quantizer import InnerDecoder, chase_positions, saturate, soft_width


@dataclass(frozen=True, init=False, repr=False)
class InnerCode(LinearCode):
    """The binary code whose words are ``message @ generator``. Code bit 0 is sent first.

    :param generator: k independent rows of n bits, each a sequence of 0 and 1 or a string of them.
        It need not be systematic. n is at most 256, and either k or n - k at most 16.

    >>> hamming = InnerCode(generator=["1000110", "0100101", "0010011", "0001111"])
    >>> hamming.n, hamming.k, hamming.distance, hamming.weight_distribution
    (7, 4, 3, (1, 0, 0, 7, 7, 0, 0, 1))
    """

    def encode(self, message: ArrayLike) -> NDArray[np.uint8]:
        """From ``(..., k)`` bits to ``(..., n)``."""
        from .codec import codec_of

        return codec_of(self).encode(arrays.bits("message", message, (self.k,)))

    def decode(
        self,
        received: ArrayLike,
        inner: InnerDecoder = "ml",
        soft_bits: int | None = None,
        positions: int | None = None,
    ) -> NDArray[np.uint8]:
        """From ``(..., n)`` received values to the ``(..., k)`` bits of the best message.

        :param inner: ``ml`` takes real values, positive for bit 0, and gives the most likely
            codeword (26). ``fixed`` does the same on integers of ``soft_bits`` bits, of which the
            most negative saturates. Of equally good codewords both take the one with the smallest
            sum of c_j 2^j. ``hard`` takes bits, and removes the lightest error pattern with their
            syndrome; of equally light ones, that with the smallest sum of e_j 2^j.
            ``chase`` takes what ``fixed`` does, or with no ``soft_bits`` also real values. It tries
            both ways of the ``positions`` least reliable bits, 4 by default:
            see :func:`irsfec.reference.chase.chase`.
        """
        from .codec import codec_of

        width, tested = soft_width(inner, soft_bits), chase_positions(inner, positions)
        words = arrays.shaped("received", received, (self.n,))
        if inner == "hard":
            return codec_of(self).decode_hard(arrays.bits("received", words))
        if tested and soft_bits is None and words.dtype.kind == "f":
            width = None
        values = saturate("received", words, width) if width else arrays.reals("received", words)
        return codec_of(self).decode_soft(values, tested)

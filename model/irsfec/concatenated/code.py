"""The frozen description of a concatenated code, and its whole chain."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..code import IRSCode
from ..common import checks
from ..result import DecodeResult, Mode
from . import arrays
from .inner import InnerCode
from .mapping import bits_to_columns, columns_to_bits
from .quantizer import InnerDecoder

if TYPE_CHECKING:
    from .randomizer import Randomizer

#: The largest integer that TOML holds.
MAX_SEED = (1 << 63) - 1


@dataclasses.dataclass(frozen=True, kw_only=True)
class ConcatenatedCode:
    """An outer IRS code whose columns are the messages of a binary inner code: equation (25).

    :param inner: a code of dimension ``outer.depth * outer.m``.
    :param randomizer_seed: if given, columns are randomised as in (33) and (34).

    >>> from irsfec import preset
    >>> code = preset("c1")
    >>> bits = code.encode(np.ones((2, 54), int))
    >>> bits.shape, code.decode(1.0 - 2.0 * bits).message.sum().item()
    ((63, 23), 108)
    """

    outer: IRSCode
    inner: InnerCode
    randomizer_seed: int | None = None

    def __post_init__(self) -> None:
        for name, kind in ("outer", IRSCode), ("inner", InnerCode):
            if not isinstance(value := getattr(self, name), kind):
                raise ValueError(f"{name} must be an {kind.__name__}, not {type(value).__name__}")
        depth, m = self.outer.depth, self.outer.m
        if self.inner.k != depth * m:
            raise ValueError(
                f"the inner code has k = {self.inner.k}, but a column of the outer code has "
                f"depth x m = {depth} x {m} = {depth * m} bits"
            )
        if self.randomizer_seed is not None:
            seed = checks.integer("randomizer_seed", self.randomizer_seed, 0, MAX_SEED)
            vars(self).update(randomizer_seed=seed)

    @property
    def rate(self) -> float:
        """Message bits for each bit on the channel, R."""
        return self.outer.rate * self.inner.k / self.inner.n

    @property
    def randomizer(self) -> Randomizer | None:
        """The matrices of (33) and their inverses, if the code has a seed."""
        if self.randomizer_seed is None:
            return None
        from .randomizer import randomizer_of

        return randomizer_of(self.outer, self.randomizer_seed)

    def encode(self, message: ArrayLike) -> NDArray[np.uint8]:
        """From ``(..., depth, max k)`` symbols to ``(..., outer n, inner n)`` bits, as sent."""
        return self.encode_inner(self.outer.encode(message))

    def encode_inner(self, word: ArrayLike) -> NDArray[np.uint8]:
        """The randomiser and the inner encoder alone, on ``(..., depth, outer n)`` symbols."""
        if randomizer := self.randomizer:
            word = randomizer.apply(word)
        return self.inner.encode(columns_to_bits(self.outer, word))

    def decode(
        self,
        received: ArrayLike,
        mode: Mode = "collaborative",
        *,
        inner: InnerDecoder = "ml",
        soft_bits: int | None = None,
        positions: int | None = None,
        risk: float | None = None,
        radius: int | None = None,
    ) -> DecodeResult:
        """Decode ``(..., outer n, inner n)`` values. The result is the outer decoder's.

        ``mode``, ``risk`` and ``radius`` are as for :meth:`IRSCode.decode`, and the rest as for
        :meth:`InnerCode.decode`.
        """
        word = self.decode_inner(received, inner=inner, soft_bits=soft_bits, positions=positions)
        return self.outer.decode(word, mode=mode, risk=risk, radius=radius)

    def decode_inner(
        self,
        received: ArrayLike,
        *,
        inner: InnerDecoder = "ml",
        soft_bits: int | None = None,
        positions: int | None = None,
    ) -> NDArray[np.unsignedinteger]:
        """The inner decoder and the derandomiser alone: the matrix R of (27) or (34)."""
        words = arrays.shaped("received", received, (self.outer.n, self.inner.n))
        word = bits_to_columns(self.outer, self.inner.decode(words, inner, soft_bits, positions))
        return randomizer.undo(word) if (randomizer := self.randomizer) else word


def outer_of(code: IRSCode | ConcatenatedCode) -> IRSCode:
    """The outer code, or the code itself if it has no inner one."""
    return code.outer if isinstance(code, ConcatenatedCode) else code

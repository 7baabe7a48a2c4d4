"""A code with its encoder and its decoder: the checks on arguments, and the choice of path."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .common import checks
from .description import Description, root_order
from .result import DecodeResult, Mode
from .rules.policy import Policy

if TYPE_CHECKING:
    from .reference import Trace


@dataclass(frozen=True, init=False)
class IRSCode(Description):
    """``depth`` Reed-Solomon words of length n over GF(2^m), as the rows of a frame.

    Column 0 goes on the wire first and is the coefficient of x^(n-1). Row r has the roots
    ``alpha^(root_step * (first_root[r] + i))`` for i below ``n - k[r]``.

    A code is frozen and hashable. Its calls take arrays of any integer type and layout, nested
    lists or ``bytes``, and never modify them. ``...`` in a shape is any number of batch axes, and a
    code of depth 1 also takes one flat word. A bad argument raises a ``ValueError`` that names it.

    :param m: the bits in a symbol, from 2 to 16.
    :param n: the symbols in a row, from 2 to the order of ``alpha^root_step``. Less than that is
        a shortened code.
    :param k: each row's dimension, from 1 to n - 1, or one number for a code of depth 1. There may
        be up to 512 rows.
    :param poly: the field's primitive polynomial, with its x^m term.
    :param first_root: one number, or one for each row. The paper's codes have ``first_root = k``.
    :param dual_basis: symbols on the wire are in the CCSDS dual basis, which needs ``poly=0x187``.

    >>> code = IRSCode(m=8, n=255, k=(223, 223, 223), poly=0x11D)
    >>> code.depth, code.t_guaranteed, code.t_max
    (3, 16, 24)
    """

    def encode(self, message: ArrayLike) -> NDArray[np.unsignedinteger]:
        """Encode systematically, message first: ``(..., depth, max k)`` to ``(..., depth, n)``.

        A row with a smaller k uses its first k entries, and the rest must be 0.
        """
        from . import batch

        return batch.encode(self, self._message(message))

    def encode_dft(self, message: ArrayLike) -> NDArray[np.unsignedinteger]:
        """Encode by inverse DFT (Definition 2): the same code, with the message as the spectrum.

        Message symbol j is the spectral coefficient ``first_root + (n - k) + j`` modulo n, which
        is j for the paper's codes. Shapes are as for :meth:`encode`. Shortened codes are refused,
        and a row takes n k steps.
        """
        from . import batch

        self._require_full_length("encode_dft")
        return batch.encode_dft(self, self._message(message))

    def dft_message(self, codeword: ArrayLike) -> NDArray[np.unsignedinteger]:
        """The message that :meth:`encode_dft` turns into ``codeword``. It corrects nothing."""
        from . import batch

        self._require_full_length("dft_message")
        frames = checks.symbols("codeword", codeword, self.m, (self.depth, self.n))
        return batch.dft_message(self, frames)

    def decode(
        self,
        word: ArrayLike,
        erasures: ArrayLike | None = None,
        mode: Mode = "collaborative",
        *,
        risk: float | None = None,
        radius: int | None = None,
    ) -> DecodeResult:
        """Decode frames of shape ``(..., depth, n)``.

        :param erasures: booleans shaped like ``word``, true where a symbol is not to be trusted.
        :param mode: ``collaborative`` (Algorithm 2), ``independent`` (each row alone),
            ``hybrid`` (independent, then collaborative if a row failed), or ``iterative`` (hybrid,
            then trials in which the solved rows' errors say what to erase in the others).
        :param risk: the last two refuse a shared locator's result if noise in some of its rows
            would give as good a one with a greater chance. The default is 1e-3, or the chance that
            a standard decoder accepts a row of noise, if that is larger. With 1, all are believed.
        :param radius: no longer locator is accepted. With 0, errors are only detected.
        """
        from . import batch

        policy = Policy(mode, risk, radius)
        return batch.decode(self, *self._received(word, erasures), policy)

    def trace(
        self,
        word: ArrayLike,
        erasures: ArrayLike | None = None,
        mode: Mode = "collaborative",
        *,
        risk: float | None = None,
        radius: int | None = None,
    ) -> Trace:
        """Decode one frame on the plain Python path, recording every stage and step."""
        from . import reference

        policy = Policy(mode, risk, radius)
        frame, erased = self._received(word, erasures)
        if frame.ndim != 2:
            raise ValueError(f"word must be one frame, of shape (depth, n), not {frame.shape}")
        return reference.decode(
            self, frame.tolist(), None if erased is None else erased.tolist(), policy
        )

    def _require_full_length(self, method: str) -> None:
        length = root_order(self.field, self.root_step)
        if self.n != length:
            raise ValueError(
                f"{method} needs a code of full length, n = {length}, "
                f"but this one is shortened to n = {self.n}"
            )

    def _message(self, message: ArrayLike) -> NDArray[np.integer]:
        array = checks.symbols("message", message, self.m, (self.depth, max(self.k)))
        for row, k in enumerate(self.k):
            if array[..., row, k:].any():
                raise ValueError(
                    f"message row {row} has k = {k}, so its entries from index {k} on must be 0"
                )
        return array

    def _received(
        self, word: ArrayLike, erasures: ArrayLike | None
    ) -> tuple[NDArray[np.integer], NDArray[np.bool_] | None]:
        array = checks.symbols("word", word, self.m, (self.depth, self.n))
        return array, None if erasures is None else checks.flags("erasures", erasures, array.shape)

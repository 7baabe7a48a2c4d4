"""From channel values to what each inner decoder takes."""

from __future__ import annotations

from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..common import checks
from . import arrays

InnerDecoder = Literal["ml", "hard", "fixed", "chase"]
INNER_DECODERS: tuple[InnerDecoder, ...] = get_args(InnerDecoder)

DEFAULT_SOFT_BITS = 5
#: The least reliable bits that Chase's decoder tries both ways.
DEFAULT_POSITIONS, MAX_POSITIONS = 4, 6
#: Chosen by measurement on the paper's two codes, to balance rounding against clipping.
_STEPS = {2: 5 / 8, 3: 3 / 8, 4: 3 / 16, 5: 3 / 32, 6: 1 / 16, 7: 1 / 32, 8: 1 / 64}


def soft_width(inner: object, soft_bits: int | None) -> int | None:
    """Check a choice of inner decoder. Return W for a fixed-point one, or else None."""
    if not isinstance(inner, str) or inner not in INNER_DECODERS:
        raise ValueError(f"inner must be one of {', '.join(INNER_DECODERS)}, not {inner!r}")
    if inner in ("fixed", "chase"):
        return _width(DEFAULT_SOFT_BITS if soft_bits is None else soft_bits)
    if soft_bits is not None:
        raise ValueError(f"soft_bits is for the inner decoder 'fixed' or 'chase', not {inner!r}")
    return None


def chase_positions(inner: object, positions: int | None) -> int | None:
    """Check the number of test positions. Return it for Chase's decoder, or else None."""
    if inner == "chase":
        given = DEFAULT_POSITIONS if positions is None else positions
        return checks.integer("positions", given, 1, MAX_POSITIONS)
    if positions is not None:
        raise ValueError(f"positions is for the inner decoder 'chase', not {inner!r}")
    return None


def quantizer_step(soft_bits: int = DEFAULT_SOFT_BITS) -> float:
    """The channel value that one unit of a W-bit soft input stands for. The signal is +1 or -1."""
    return _STEPS[_width(soft_bits)]


def quantize(values: ArrayLike, soft_bits: int = DEFAULT_SOFT_BITS) -> NDArray[np.int8]:
    """Divide by the step, round half to even, and clip to 2^(W-1) - 1 either side of 0.

    >>> quantize([1.0, -0.3, 0.04, -9.0], 5).tolist()
    [11, -3, 0, -15]
    """
    step, largest = quantizer_step(soft_bits), (1 << soft_bits - 1) - 1
    return np.rint(arrays.reals("values", values) / step).clip(-largest, largest).astype(np.int8)


def saturate(name: str, soft: NDArray[Any], soft_bits: int) -> NDArray[np.float64]:
    """Check W-bit two's complement inputs, and raise the most negative to -(2^(W-1) - 1)."""
    largest = (1 << soft_bits - 1) - 1
    values = arrays.reals(name, arrays.integers(name, soft, -largest - 1, largest))
    return np.maximum(values, -largest)


def demodulate(
    values: ArrayLike, inner: InnerDecoder = "ml", soft_bits: int | None = None
) -> NDArray[Any]:
    """Channel values as this inner decoder takes them: as they are, as bits, or quantised."""
    if width := soft_width(inner, soft_bits):
        return quantize(values, width)
    return np.asarray(values) if inner == "ml" else arrays.reals("values", values) < 0


def _width(soft_bits: int) -> int:
    return checks.integer("soft_bits", soft_bits, min(_STEPS), max(_STEPS))

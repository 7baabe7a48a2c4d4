"""Checks on arrays of bits and soft values. Every refusal is a ValueError that names the cause."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.checks import first_index

#: A sum of a word's values then stays finite.
_MAX_MAGNITUDE = 1e300


def shaped(name: str, value: Any, shape: tuple[int, ...]) -> NDArray[Any]:
    """Return ``value`` as an array whose last axes are ``shape``."""
    wanted = f"(..., {', '.join(map(str, shape))})"
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be rectangular, with shape {wanted}") from None
    if array.shape == (0,) and isinstance(value, list | tuple):
        return np.zeros((0, *shape), np.int8)
    if array.shape[array.ndim - len(shape) :] != shape:
        raise ValueError(f"{name} must have shape {wanted}, not {array.shape}")
    return array


def integers(name: str, array: NDArray[Any], low: int, high: int) -> NDArray[Any]:
    """Refuse an array with anything but integers from ``low`` to ``high``."""
    if array.size and array.dtype.kind not in "iub":
        raise ValueError(f"{name} must hold integers, {low} to {high}, not {array.dtype} values")
    return _within(name, array, low, high)


def bits(name: str, value: Any, shape: tuple[int, ...] = ()) -> NDArray[np.uint8]:
    """Return ``value`` as 0 and 1, with ``shape`` as its last axes."""
    return integers(name, shaped(name, value, shape), 0, 1).astype(np.uint8, copy=False)


def reals(name: str, value: Any, shape: tuple[int, ...] = ()) -> NDArray[np.float64]:
    """Return ``value`` as finite channel values, with ``shape`` as its last axes."""
    array = shaped(name, value, shape)
    # Bits taken for channel values would all favour 0, and decode to that without complaint.
    if array.size and array.dtype.kind not in "if":
        raise ValueError(
            f"{name} must hold signed channel values, positive for bit 0, not {array.dtype} "
            "values; bits need the hard decoder"
        )
    return _within(name, array.astype(np.float64, copy=False), -_MAX_MAGNITUDE, _MAX_MAGNITUDE)


def _within(name: str, array: NDArray[Any], low: float, high: float) -> NDArray[Any]:
    if array.size and not low <= array.min().item() <= array.max().item() <= high:
        index = first_index(~((array >= low) & (array <= high)))
        raise ValueError(f"{name}{list(index)} is {array[index]}, but must be {low} to {high}")
    return array

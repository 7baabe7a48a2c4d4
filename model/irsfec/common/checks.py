"""Checks on what callers pass in. Every refusal is a ValueError that names the argument."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray


def integer(name: str, value: Any, low: int | None = None, high: int | None = None) -> int:
    """Return ``value`` as an int within ``low`` to ``high``, both included."""
    if isinstance(value, bool | np.bool_) or not hasattr(value, "__index__"):
        raise ValueError(f"{name} must be an integer, not {value!r}")
    try:
        number = operator.index(value)
    except TypeError:
        raise ValueError(f"{name} must be an integer, not {value!r}") from None
    if (low is not None and number < low) or (high is not None and number > high):
        allowed = f"at least {low}" if high is None else f"from {low} to {high}"
        raise ValueError(f"{name} must be {allowed}, not {number}")
    return number


def symbols(name: str, value: Any, m: int, shape: tuple[int, int]) -> NDArray[np.integer]:
    """Return ``value`` as an array of m-bit symbols whose last two axes are ``shape``.

    A code of depth 1 also takes one flat word. The result may share memory with ``value``.
    """
    array = _frames(name, value, shape)
    if array.size == 0:
        return array.astype(np.uint8)
    if array.dtype.kind not in "iu":
        raise ValueError(f"{name} must hold integers, not {array.dtype} values")
    limit = (1 << m) - 1
    if (array.dtype.kind == "i" and array.min() < 0) or (
        np.iinfo(array.dtype).max > limit and array.max() > limit
    ):
        index = first_index((array < 0) | (array > limit))
        raise ValueError(
            f"{name}{list(index)} is {array[index]}, but a symbol for m = {m} is from 0 to {limit}"
        )
    return array


def flags(name: str, value: Any, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    """Return ``value`` as a boolean array of exactly ``shape``."""
    array = _frames(name, value, (shape[-2], shape[-1]))
    if array.shape != shape:
        raise ValueError(f"{name} must have the word's shape {shape}, not {array.shape}")
    if array.dtype != np.bool_ and (
        array.size and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() > 1)
    ):
        raise ValueError(f"{name} must hold one boolean for each symbol, not positions or values")
    return array.astype(np.bool_, copy=False)


def first_index(mask: NDArray[np.bool_]) -> tuple[int, ...]:
    """The index of the first true entry of ``mask``."""
    return tuple(int(i) for i in np.unravel_index(np.argmax(mask), mask.shape))


def _frames(name: str, value: Any, shape: tuple[int, int]) -> NDArray[Any]:
    try:
        array = np.asarray(_unpack_bytes(value))
    except ValueError:
        raise ValueError(f"{name} must be rectangular, with shape (..., *{shape})") from None
    if array.shape == (0,) and isinstance(value, list | tuple):
        return array.reshape(0, *shape)
    if shape[0] == 1 and array.shape == shape[1:]:
        return array.reshape(shape)
    if array.shape[-2:] != shape:
        raise ValueError(
            f"{name} must have shape (..., {shape[0]}, {shape[1]}), one row for each interleaved "
            f"word, not {array.shape}"
        )
    return array


def _unpack_bytes(value: Any) -> Any:
    """NumPy reads ``bytes`` as one string; here each byte is a symbol, at any level of nesting."""
    if isinstance(value, bytes | bytearray):
        return np.frombuffer(value, np.uint8)
    if isinstance(value, list | tuple) and value and not np.isscalar(value[0]):
        return [_unpack_bytes(item) for item in value]
    if isinstance(value, list | tuple) and value and isinstance(value[0], bytes):
        return [_unpack_bytes(item) for item in value]
    return value

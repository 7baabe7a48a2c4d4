"""Noise on code bits, and patterns of errors with a given weight or probability."""

from __future__ import annotations

from numbers import Real

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from ..code import IRSCode
from ..common import checks
from ..concatenated import arrays, bits_to_columns

_MAX_DB = 100


def noise_sigma(ebn0_db: float, rate: float) -> float:
    """The noise's standard deviation beside a signal of +1 or -1: Eb/N0 = 1 / (2 R sigma^2)."""
    _check_real("Eb/N0 in dB", ebn0_db, -_MAX_DB, _MAX_DB)
    if not 0 < rate <= 1:
        raise ValueError(f"rate must be over 0 and at most 1, not {rate}")
    return (2 * rate * 10 ** (ebn0_db / 10)) ** -0.5


def awgn(bits: ArrayLike, rng: Generator, ebn0_db: float, rate: float) -> NDArray[np.float64]:
    """Send bit 0 as +1 and bit 1 as -1, and add white Gaussian noise. Eb is per message bit."""
    sent = arrays.bits("bits", bits).view(np.int8)
    values = rng.standard_normal(sent.shape)
    values *= noise_sigma(ebn0_db, rate)
    values += 1 - 2 * sent
    return values


def column_errors(
    code: IRSCode,
    rng: Generator,
    frames: int,
    count: ArrayLike | None = None,
    probability: float | None = None,
) -> NDArray[np.unsignedinteger]:
    """Bad columns, each uniform over the non-zero vectors: the channel of Theorem 6 and (24).

    >>> from irsfec import preset
    >>> errors = column_errors(preset("c1-outer"), np.random.default_rng(0), 3, count=6)
    >>> errors.any(axis=1).sum(axis=1).tolist()
    [6, 6, 6]
    """
    bad = places(rng, frames, code.n, count, probability)
    values = np.zeros((bad.sum(), code.depth), code.dtype)
    while (zero := ~values.any(axis=1)).any():
        values[zero] = rng.integers(0, 1 << code.m, (zero.sum(), code.depth))
    return place_columns(bad, values)


def symbol_errors(
    code: IRSCode,
    rng: Generator,
    frames: int,
    count: ArrayLike | None = None,
    probability: float | None = None,
) -> NDArray[np.unsignedinteger]:
    """Bad symbols anywhere in the frame, each uniform over the non-zero values."""
    bad = erasures(code, rng, frames, count, probability)
    errors = np.zeros(bad.shape, code.dtype)
    errors[bad] = rng.integers(1, 1 << code.m, bad.sum())
    return errors


def erasures(
    code: IRSCode,
    rng: Generator,
    frames: int,
    count: ArrayLike | None = None,
    probability: float | None = None,
) -> NDArray[np.bool_]:
    """Flags on symbols anywhere in the frame, as :meth:`IRSCode.decode` takes them."""
    flags = places(rng, frames, code.depth * code.n, count, probability)
    return flags.reshape(frames, code.depth, code.n)


def bursts(code: IRSCode, rng: Generator, frames: int, length: int) -> NDArray[np.unsignedinteger]:
    """One burst of ``length`` bits in each frame: its ends are wrong, and the rest at random.

    The wire carries the symbols column by column, each with its most significant bit first.
    """
    size = code.n * code.depth * code.m
    frames, length = checks.integer("frames", frames, 0), checks.integer("length", length, 1, size)
    burst = rng.integers(0, 2, (frames, length), np.uint8)
    burst[:, [0, -1]] = 1
    wire = np.zeros((frames, size), np.uint8)
    starts = rng.integers(0, size - length + 1, (frames, 1))
    np.put_along_axis(wire, starts + np.arange(length), burst, axis=1)
    low_bit_first = wire.reshape(-1, code.m)[:, ::-1]
    return bits_to_columns(code, low_bit_first.reshape(frames, code.n, code.depth * code.m))


def places(
    rng: Generator, frames: int, size: int, count: ArrayLike | None, probability: float | None
) -> NDArray[np.bool_]:
    """``(frames, size)`` booleans, true at random places."""
    shape = checks.integer("frames", frames, 0), size
    if (count is None) == (probability is None):
        raise ValueError("give either count or probability")
    if probability is not None:
        check_probability(probability)
        return rng.random(shape) < probability
    counts = arrays.integers("count", np.asarray(count), 0, size)
    if counts.shape not in ((), (frames,)):
        raise ValueError(f"count must be one number, or one for each of the {frames} frames")
    return rng.permuted(np.broadcast_to(np.arange(size) < counts[..., None], shape), axis=1)


def place_columns(
    bad: NDArray[np.bool_], values: NDArray[np.unsignedinteger]
) -> NDArray[np.unsignedinteger]:
    """The pattern with one row of ``values`` in each column that ``bad`` marks."""
    errors = np.zeros((len(bad), values.shape[1], bad.shape[1]), values.dtype)
    errors.swapaxes(1, 2)[bad] = values
    return errors


def check_probability(probability: float) -> None:
    """Refuse anything but a number from 0 to 1."""
    _check_real("a probability", probability, 0, 1)


def _check_real(name: str, value: float, low: int, high: int) -> None:
    if not isinstance(value, Real) or not low <= value <= high:
        raise ValueError(f"{name} must be from {low} to {high}, not {value!r}")

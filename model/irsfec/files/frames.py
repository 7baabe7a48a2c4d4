"""Wire order: column by column, so that symbol i of a frame is row i % depth, column i // depth."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..code import IRSCode
from .hextext import read_symbols

FORMATS = ("bin", "hex")
_HEX_EXTENSIONS = (".hex", ".mem", ".memh", ".txt")


def to_frames(symbols: NDArray[np.integer], depth: int, columns: int) -> NDArray[np.integer]:
    """Whole frames in wire order, as an array of shape ``(frames, depth, columns)``."""
    return symbols.reshape(-1, columns, depth).swapaxes(-1, -2)


def to_wire(frames: NDArray[np.integer]) -> NDArray[np.integer]:
    """The symbols of ``(..., depth, columns)`` frames, in wire order."""
    return frames.swapaxes(-1, -2).reshape(-1)


def read_frames(
    path: Path, code: IRSCode, file_format: str | None = None
) -> tuple[NDArray[np.integer], int]:
    """The whole frames in a file, and the number of symbols left over after the last.

    :param file_format: one of :data:`FORMATS`. By default the extension decides.
    """
    if file_format is None:
        file_format = "hex" if path.suffix.lower() in _HEX_EXTENSIONS else "bin"
    symbols: NDArray[np.integer]
    if file_format == "hex":
        symbols = read_symbols(path, code.m)
    elif code.m == 8:
        symbols = np.frombuffer(path.read_bytes(), np.uint8)
    else:
        raise ValueError(f"{path} is read as binary, which needs m = 8; for m = {code.m} use hex")
    size = code.depth * code.n
    if len(symbols) < size:
        raise ValueError(f"{path} holds {len(symbols)} symbols, but one frame has {size}")
    left_over = len(symbols) % size
    whole = symbols[: len(symbols) - left_over].astype(code.dtype)
    return to_frames(whole, code.depth, code.n), left_over

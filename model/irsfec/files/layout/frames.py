"""Wire order: column by column, so that symbol i of a frame is row i % depth, column i // depth."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...code import IRSCode
from ..formats.packing import Symbols


@dataclass(frozen=True)
class Batch:
    """Some frames found in a stream."""

    #: ``(frames, depth, n)``.
    frames: Symbols
    #: The bit of the stream at which each frame starts, with its marker if it has one.
    starts: NDArray[np.int64]
    #: These are not whole frames. They count as failed, even if they would decode.
    broken: NDArray[np.bool_]
    #: For a short last frame: the symbols that its message lacks, which are zeros in ``frames``.
    fill: int = 0


def to_frames(symbols: Symbols, depth: int, columns: int) -> Symbols:
    """Whole frames in wire order, as an array of shape ``(frames, depth, columns)``."""
    return symbols.reshape(-1, columns, depth).swapaxes(-1, -2)


def to_wire(frames: Symbols) -> Symbols:
    """The symbols of ``(..., depth, columns)`` frames, in wire order."""
    *axes, depth, columns = frames.shape
    if frames.strides[-2] == frames.itemsize:  # as to_frames leaves them
        return frames.swapaxes(-1, -2).flatten()
    wire = np.empty((*axes, columns, depth), frames.dtype)
    for row in range(depth):  # One transposing copy is slower: its inner loop is only depth long.
        wire[..., row] = frames[..., row, :]
    return wire.reshape(-1)


def to_messages(symbols: Symbols, code: IRSCode) -> Symbols:
    """Whole messages in wire order with the parity left out, as ``(frames, depth, max k)``."""
    if len(set(code.k)) > 1:
        packed = symbols.reshape(-1, sum(code.k))
        symbols = np.zeros((len(packed), code.depth * max(code.k)), packed.dtype)
        symbols[:, _message_places(code)] = packed
    return to_frames(symbols, code.depth, max(code.k))


def from_messages(messages: Symbols, code: IRSCode) -> Symbols:
    """The inverse of :func:`to_messages`, with one frame's symbols in each row."""
    symbols = to_wire(messages).reshape(len(messages), -1)
    return symbols[:, _message_places(code)] if len(set(code.k)) > 1 else symbols


def sent_places(code: IRSCode, fill: int) -> NDArray[np.intp]:
    """In wire order, the symbols of a frame whose message lacks its first ``fill`` symbols."""
    return np.delete(np.arange(code.depth * code.n), _message_places(code)[:fill])


class Cutter:
    """Iterate once, for a stream as arrays with ``size`` symbols in each row."""

    def __init__(self, blocks: Iterable[Symbols], size: int, skip: int = 0) -> None:
        self._blocks, self._size, self._skip = blocks, size, skip
        #: At the end, the symbols that make no whole row.
        self.rest: Symbols = np.empty(0, np.uint8)

    def __iter__(self) -> Iterator[Symbols]:
        for block in self._blocks:
            block, self._skip = block[self._skip :], max(0, self._skip - len(block))
            self.rest = np.concatenate([self.rest, block]) if len(self.rest) else block
            if whole := len(self.rest) // self._size * self._size:
                rows, self.rest = self.rest[:whole], self.rest[whole:]
                yield rows.reshape(-1, self._size)


def _message_places(code: IRSCode) -> NDArray[np.intp]:
    return np.flatnonzero(np.arange(max(code.k))[:, None] < np.array(code.k))

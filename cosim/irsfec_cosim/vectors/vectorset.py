"""A vector set in memory."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from irsfec import IRSCode

from .layout import join, layouts


@dataclass(frozen=True)
class Label:
    """Why a frame is in the set."""

    case: str
    #: The number of bad columns. None for a captured frame whose codeword is unknown.
    weight: int | None


@dataclass(frozen=True)
class VectorSet:
    """Frames with everything that the model computes for them."""

    code: IRSCode
    seed: int
    labels: Sequence[Label]
    #: For each name in :func:`layouts`, each frame's words.
    tables: Mapping[str, Sequence[list[int]]]
    #: The tables that were changed after they had been written.
    edited: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.labels)

    def symbols(self, table: str) -> NDArray[np.integer]:
        """A table of columns as an array of shape ``(frames, depth, columns)``."""
        column = layouts(self.code)[table].fields["symbols"]
        frames = [[column.split(word) for word in frame] for frame in self.tables[table]]
        return np.array(frames, self.code.dtype).swapaxes(-1, -2)


def beats(rows: Sequence[Sequence[int]], m: int) -> list[int]:
    """A frame's columns as ``tdata`` words."""
    return [join(column, m) for column in zip(*rows, strict=True)]

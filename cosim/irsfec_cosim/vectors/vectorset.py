"""A vector set in memory."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irsfec import IRSCode
from irsfec_hdl import HardwareOptions

from .layout import Layout, layouts

#: The hardware options that change what a decoder takes or gives, and so change a set.
DECODING = ("mode", "erasures", "message_only")


def decoding(options: HardwareOptions) -> dict[str, Any]:
    """The values of those options."""
    return {name: getattr(options, name) for name in DECODING}


@dataclass(frozen=True)
class Label:
    """Why a frame is in the set."""

    case: str
    #: The number of columns with an error that is not erased. None for a captured frame whose
    #: codeword is unknown.
    weight: int | None


@dataclass(frozen=True)
class Frame:
    """A frame before the decoder. Each array has the shape ``(depth, n)``."""

    case: str
    sent: NDArray[np.integer]
    received: NDArray[np.integer]
    erased: NDArray[np.bool_]
    #: Whether ``sent`` is the truth rather than a stand-in.
    known: bool = True

    @property
    def label(self) -> Label:
        """Its entry in the set's list of frames."""
        errors = (self.sent != self.received) & ~self.erased
        return Label(self.case, int(errors.any(axis=0).sum()) if self.known else None)


@dataclass(frozen=True)
class VectorSet:
    """Frames with everything that the model computes for them."""

    code: IRSCode
    #: Only those in :data:`DECODING` count.
    options: HardwareOptions
    seed: int
    labels: Sequence[Label]
    #: For each name in :func:`layouts`, each frame's words.
    tables: Mapping[str, Sequence[list[int]]]
    #: The tables that were changed after they had been written.
    edited: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def layouts(self) -> dict[str, Layout]:
        """What each table's words mean."""
        return layouts(self.code, self.options)

    @property
    def erased(self) -> NDArray[np.bool_] | None:
        """The erasure flags, of shape ``(frames, depth, n)``, if the set has any."""
        return self.symbols("erasures") != 0 if self.options.erasures else None

    def symbols(self, table: str) -> NDArray[np.integer]:
        """A table of columns as an array of shape ``(frames, depth, columns)``."""
        (column,) = self.layouts[table].fields.values()
        frames = [[column.split(word) for word in frame] for frame in self.tables[table]]
        return np.array(frames, self.code.dtype).swapaxes(-1, -2)

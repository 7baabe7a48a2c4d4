"""How the batch path's inner loops are compiled and fed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..description import Description

Array = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])

#: Frames go through the stages this many symbols at a time. The values between the stages then
#: stay in the processor's cache, and their memory does not grow with the batch.
CHUNK_SYMBOLS = 1 << 19


def kernel(function: _Function) -> _Function:
    """Compile on first use, keep the code on disk, and run it without the GIL.

    A kernel calls only kernels of its own file, since Numba's cache sees no change in another.
    """
    dispatcher = numba.njit(function, nogil=True)
    # With no folder to write to, or a Numba whose insides differ, each process compiles anew.
    with suppress(Exception):
        from .cache import Cache

        dispatcher._cache = Cache(function)  # as cache=True does, with Numba's own class
    return cast(_Function, dispatcher)


def plain(array: Array, dtype: DTypeLike) -> Array:
    """``array`` in C order and writable, since Numba would compile again for any other kind."""
    contiguous = np.ascontiguousarray(array, dtype)
    return contiguous if contiguous.flags.writeable else contiguous.copy()


def chunks(code: Description, frames: int) -> Iterator[slice]:
    """Slices that cover a batch of this many frames."""
    size = max(1, CHUNK_SYMBOLS // (code.depth * code.n))
    return (slice(start, start + size) for start in range(0, frames, size))

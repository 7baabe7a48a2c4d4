"""The paper's encoding by inverse DFT (Definition 2), and the DFT that undoes it.

Message symbol j of a row is the spectral coefficient ``first_root + (n - k) + j`` modulo n: the
first one after the row's roots. For the paper's codes, with ``first_root = k``, that is j.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..description import Description
from .kernel import Array, chunks
from .linear import LinearMap, RowMaps, vandermonde
from .tables import CACHED_CODES, tables_of


def encode_dft(code: Description, message: Array) -> Array:
    """From ``(..., depth, max k)`` to ``(..., depth, n)``."""
    return _transform(code, _inverse_dft, message, code.n)


def dft_message(code: Description, codeword: Array) -> Array:
    """From ``(..., depth, n)`` to ``(..., depth, max k)``."""
    return _transform(code, _dft, codeword, max(code.k))


def _transform(
    code: Description, build: Callable[[Description, int, int], LinearMap], array: Array, width: int
) -> Array:
    frames = array.reshape(-1, *array.shape[-2:])
    images = np.zeros((len(frames), code.depth, width), code.dtype)
    for chunk in chunks(code, len(frames)):
        _row_maps(code, build).apply(frames[chunk], images[chunk])
    return images.reshape(*array.shape[:-1], width)


_row_maps = lru_cache(maxsize=CACHED_CODES)(RowMaps)


def _inverse_dft(code: Description, row: int, budget: int) -> LinearMap:
    # Column c holds A(beta^(c+1)). Definition 1's factor 1/n is 1, as n is odd.
    indices = _first_index(code, row) + np.arange(code.k[row])
    logs = indices * (code.root_step % code.field.order)
    return vandermonde(code, logs, logs, code.n, budget, from_wire=True, to_wire=True)


def _dft(code: Description, row: int, budget: int) -> LinearMap:
    logs = tables_of(code).columns
    starts = logs * _first_index(code, row)
    return vandermonde(code, starts, logs, code.k[row], budget, from_wire=True, to_wire=True)


def _first_index(code: Description, row: int) -> int:
    return (code.first_root[row] + code.parity[row]) % code.n

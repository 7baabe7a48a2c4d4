"""Systematic encoding of many frames."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ..description import Description
from .kernel import Array, chunks, kernel
from .linear import LinearMap, RowMaps, table_bytes, tabulated
from .tables import CACHED_CODES, tables_of


def encode(code: Description, message: Array) -> Array:
    """From ``(..., depth, max k)`` to ``(..., depth, n)``."""
    messages = message.reshape(-1, *message.shape[-2:])
    frames = np.empty((len(messages), code.depth, code.n), code.dtype)
    for chunk in chunks(code, len(frames)):
        frames[chunk, :, : messages.shape[-1]] = messages[chunk]
        _parity_maps(code).apply(frames[chunk], frames[chunk], at_end=True)
    return frames.reshape(*message.shape[:-1], code.n)


@lru_cache(maxsize=CACHED_CODES)
def _parity_maps(code: Description) -> RowMaps:
    return RowMaps(code, _parity_map)


def _parity_map(code: Description, row: int, budget: int) -> LinearMap:
    """From a word that starts with the row's message to x^(n-k) message(x) mod g(x)."""
    tables = tables_of(code)
    k, parity = code.k[row], code.parity[row]
    generator = np.zeros(parity + 1, code.dtype)
    generator[0] = 1
    for i in range(parity):
        root = tables.exp[code.root_step * (code.first_root[row] + i) % tables.order]
        generator[1 : i + 2] ^= tables.multiply(root, generator[: i + 1])
    taps = generator[1:]

    if table_bytes(code, k, parity) <= budget:
        # Row i is x^(n-1-i) mod g(x). The last column stays 0, and is what each shift brings in.
        matrix = np.zeros((k, parity + 1), code.dtype)
        matrix[-1, :-1] = taps
        for i in range(k - 1, 0, -1):
            matrix[i - 1, :-1] = matrix[i, 1:] ^ tables.multiply(matrix[i, 0], taps)
        return tabulated(code, matrix[:, :-1], from_wire=True, to_wire=True)

    def divide(words: Array) -> Array:
        dividends = np.zeros((len(words), code.n), code.dtype)
        dividends[:, :k] = tables.to_field[words[:, :k]]
        _divide(tables.log, tables.exp, tables.log[taps], dividends)
        return tables.to_wire[dividends[:, k:]]

    return divide


@kernel
def _divide(log: Array, exp: Array, tap_logs: Array, dividends: Array) -> None:
    """Long division in place, which leaves the remainder in the last ``len(tap_logs)`` symbols."""
    k = dividends.shape[1] - len(tap_logs)
    for word in range(len(dividends)):
        dividend = dividends[word]
        for i in range(k):
            quotient = log[dividend[i]]
            for j in range(len(tap_logs)):
                dividend[np.uint32(i + 1 + j)] ^= exp[quotient + tap_logs[j]]

"""A word's spectrum: its zeros are the roots of the codes that it belongs to."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...code import IRSCode
from ..formats.packing import Symbols

#: The frequencies that are looked at: all of them up to m = 8, and else those around the roots.
_BAND = 255
#: Further roots are believed if chance explains them no more than once in 2^this.
_ROOT_BITS = 24


def full_length(code: IRSCode) -> int:
    """The code's length before any shortening."""
    return code.field.order // math.gcd(code.root_step, code.field.order)


def is_varied(code: IRSCode, rows: Symbols) -> NDArray[np.bool_]:
    """Which rows speak for this code. Constant and periodic ones are words of most codes."""
    return _are_varied(code, _spectra(code, rows) == 0)


def roots_of(code: IRSCode, row: Symbols) -> tuple[int, int]:
    """The first and the number of a row's longest run of roots. It has none unless it is varied."""
    zeros = _spectra(code, row) == 0
    return _longest_run(code, zeros) if _are_varied(code, zeros) else (0, 0)


def strongest(code: IRSCode, codewords: Symbols) -> IRSCode:
    """The code with every further root that these ``(frames, depth, n)`` words show."""
    spectra, length = _spectra(code, codewords), full_length(code)
    found: dict[int, tuple[int, int]] = {}
    for row, (root, parity) in enumerate(zip(code.first_root, code.parity, strict=True)):
        own = spectra[_are_varied(code, spectra[:, row] == 0), row]
        if not len(own):
            continue
        # A few may be miscorrections.
        first, count = _longest_run(code, 4 * (own == 0).sum(axis=0) > 3 * len(own))
        before = (root - first) % length
        found[row] = root, parity
        bits = code.m * (count - parity) * _independent(code, own)
        if before + parity <= count < code.n and bits >= _ROOT_BITS:
            found[row] = root - before, count
    own_rows = list(zip(code.first_root, code.parity, strict=True))
    if len(set(own_rows)) == 1 and found:  # Such rows are stronger together, or not at all.
        own_rows = [min(found.values(), key=lambda item: item[1])] * code.depth
    else:
        own_rows = [found.get(row, item) for row, item in enumerate(own_rows)]
    roots, parities = zip(*own_rows, strict=True)
    return replace(code, first_root=roots, k=tuple(code.n - parity for parity in parities))


def _independent(code: IRSCode, spectra: Symbols) -> int:
    """How many of them differ by more than a factor."""
    from ...batch.tables import tables_of

    log = tables_of(code).log[spectra[:, spectra.all(axis=0)]].astype(int)
    return len(np.unique((log - log[:, :1]) % code.field.order, axis=0)) if log.size else 1


def _are_varied(code: IRSCode, zeros: NDArray[np.bool_]) -> NDArray[np.bool_]:
    free = zeros.shape[-1] - (max(code.parity) if _first(code) <= code.first_root[0] else 0)
    return 4 * (~zeros).sum(axis=-1) > max(0, free)


def _longest_run(code: IRSCode, zeros: NDArray[np.bool_]) -> tuple[int, int]:
    around = np.tile(zeros, 2) if len(zeros) == full_length(code) else zeros
    runs = np.flatnonzero(np.diff(around, prepend=False, append=False)).reshape(-1, 2)
    if not len(runs):
        return 0, 0
    first, stop = runs[np.argmax(runs[:, 1] - runs[:, 0])].tolist()
    return (_first(code) + first) % full_length(code), stop - first


def _first(code: IRSCode) -> int:
    """The band's first frequency."""
    if full_length(code) <= _BAND:
        return 0
    root, parity = code.first_root[0], code.parity[0]
    return root - (_BAND - parity) // 2 if 2 * parity < _BAND else root + parity


def _spectra(code: IRSCode, rows: Symbols) -> Symbols:
    from ...batch.tables import tables_of

    length = full_length(code)
    # Zeros after a word only scale its spectrum, so one map serves every shortening.
    n = length if length <= _BAND else code.n
    transform = _transform(code.m, code.poly, code.root_step, n, _first(code))
    elements = tables_of(code).to_field[rows] if code.dual_basis else rows
    spectra = transform(elements.reshape(-1, rows.shape[-1]))
    return spectra.reshape(*rows.shape[:-1], spectra.shape[-1])


@lru_cache(maxsize=4)
def _transform(m: int, poly: int, step: int, n: int, first: int) -> Callable[[Symbols], Symbols]:
    from ...batch.linear import TABLE_BYTES, vandermonde
    from ...batch.tables import tables_of

    code = IRSCode(m=m, n=n, k=1, poly=poly, root_step=step)
    columns = tables_of(code).columns
    outputs = min(_BAND, full_length(code))
    return vandermonde(code, columns * (first % code.field.order), columns, outputs, TABLE_BYTES)

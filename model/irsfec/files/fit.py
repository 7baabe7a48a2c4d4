"""How well a reading of some symbols fits a code, and where frames start that have no marker.

That a frame decodes does not show that it was cut in the right place. A code of full length is
cyclic, so a frame cut d symbols off is d errors away from a shifted codeword. Readings are
therefore compared by how many errors they need.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..code import IRSCode
from .frames import to_frames
from .symbols import BLOCK_SYMBOLS, Symbols

#: A reading is judged on this many frames at the start of a file.
PROBE_FRAMES = 8
#: A reading is believed if chance explains it no more than once in 2^this.
EVIDENCE_BITS = 24
_MIN_FRAMES = 3
#: Trying every start takes about frame size x n x parity steps. This limit admits every preset.
_MAX_STEPS = 1 << 29


def redundancy(code: IRSCode) -> int:
    """The parity bits in a frame."""
    return code.m * sum(code.parity)


def misfit(code: IRSCode, frames: Symbols) -> NDArray[np.float64]:
    """For each frame, the bits that it takes to describe its errors, by symbols or by columns.

    It is 0 for a codeword, and at most :func:`redundancy`, which is the value for a failed frame.
    Noise gets a misfit that is b under the most with a probability of about 2^-b.
    """
    result = code.decode(frames, mode="hybrid")
    place = math.log2(code.n)
    by_symbols = result.row_error_count.sum(axis=1) * (place + code.m)
    by_columns = result.error_count * (place + code.m * code.depth)
    bits = np.minimum(by_symbols, by_columns).clip(max=redundancy(code))
    return np.where(result.ok, bits, redundancy(code))


def find_start(code: IRSCode, head: Symbols) -> int:
    """The first symbol of the first whole frame: 0, unless another start fits far better."""
    size, most = code.depth * code.n, redundancy(code)
    count = min(PROBE_FRAMES, len(head) // size)
    if count < _MIN_FRAMES or size * code.n * sum(code.parity) > _MAX_STEPS:
        return 0

    def misfits(start: int) -> NDArray[np.float64]:
        whole = min(count, (len(head) - start) // size)
        return misfit(code, to_frames(head[start : start + whole * size], code.depth, code.n))

    usual = misfits(0)
    if not usual[1:].all():
        return 0
    # Try every start on one frame, and the best few on all.
    windows = sliding_window_view(head, size)[1:size]
    pieces = np.array_split(windows, min(size - 1, 1 + size * size // BLOCK_SYMBOLS))
    first = np.concatenate([misfit(code, to_frames(piece, code.depth, code.n)) for piece in pieces])
    tried = {int(i) + 1: misfits(int(i) + 1) for i in np.argsort(first, kind="stable")[:4]}
    start = min(tried, key=lambda start: tried[start].mean())
    moved = tried[start]
    if len(moved) < _MIN_FRAMES or (most - moved).sum() < EVIDENCE_BITS + math.log2(size):
        return 0
    # The moved frames cover the usual ones from the second on, so true errors count for both.
    fewer_errors = 2 * moved.sum() + EVIDENCE_BITS <= usual[1 : len(moved)].sum()
    only_reading = usual.min() == most and moved.max() < most
    return start if fewer_errors or only_reading else 0

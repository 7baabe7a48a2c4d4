"""What messages themselves say of a reading: CCSDS transfer frames, and data that is not random."""

from __future__ import annotations

import binascii
import itertools
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..formats.packing import Symbols

#: The bits that a count speaks for a reading when it goes up by one, by a few, or anywhere else.
#: XOR with a sequence leaves about half of a counter's steps at one, so a miss must outweigh a hit.
_NEXT, _SOON, _MISS = 7, 2, -10
_FEW = 16
_TM, _AOS, _USLP = 0b00, 0b01, 0b1100
_AOS_IDLE = 63
_HEADER_BYTES, _CHECKED_BITS = 6, 16


def transfer_frame_bits(messages: Symbols) -> int:
    """The evidence that these neighbouring messages of bytes are CCSDS transfer frames.

    It comes from the version, the spacecraft and the counters of TM (132.0-B) and AOS (732.0-B)
    frames, from the length in USLP's (732.1-B), and from a frame error control field.
    """
    if messages.shape[1] < _HEADER_BYTES + 2:
        return 0
    headers = [bytes(header) for header in messages[:, :_HEADER_BYTES]]
    tm = [h for h in headers if h[0] >> 6 == _TM]
    aos = [h for h in headers if h[0] >> 6 == _AOS and h[1] & 63 != _AOS_IDLE]
    master = _counts((((h[0], h[1] >> 4), h[2]) for h in tm), 8)
    virtual = _counts((((h[0], h[1] >> 1), h[3]) for h in tm), 8)
    counted = max(master + virtual, 2 * _counts(((h[:2], int.from_bytes(h[2:5])) for h in aos), 24))
    length = (messages.shape[1] - 1).to_bytes(4)[2:]
    checks = [
        sum(h[0] >> 4 == _USLP and h[4:6] == length for h in headers),
        sum(binascii.crc_hqx(message.tobytes(), 0xFFFF) == 0 for message in messages),
    ]
    return max(0, counted) + sum(_CHECKED_BITS * n for n in checks if 2 * n > len(messages))


def is_regular(messages: Symbols, m: int) -> NDArray[np.bool_]:
    """Which messages repeat symbols, or steps between them, far more often than noise does."""
    size = messages.shape[1]
    limit = 3 * size * size / (2 << m) + 16
    steps = (messages[:, 1:] - messages[:, :-1]) & ((1 << m) - 1)
    return np.array([max(map(_pairs, both)) > limit for both in zip(messages, steps, strict=True)])


def _pairs(values: Symbols) -> int:
    counts = np.bincount(values, minlength=1)
    return int(counts @ (counts - 1)) // 2


def _counts(items: Iterable[tuple[object, int]], width: int) -> int:
    """The evidence of a counter that each channel keeps for itself."""
    channels: dict[object, list[int]] = {}
    for channel, count in items:
        channels.setdefault(channel, []).append(count)
    pairs = (pair for counts in channels.values() for pair in itertools.pairwise(counts))
    steps = ((later - earlier) % (1 << width) for earlier, later in pairs)
    return sum(_NEXT if step == 1 else _SOON if 1 < step <= _FEW else _MISS for step in steps)

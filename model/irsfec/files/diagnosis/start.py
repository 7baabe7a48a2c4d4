"""Where the first frame starts, when no marker says so. This is decided before decoding."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..formats.packing import Symbols
from ..layout.stream import Stream
from .evidence import KNOWN_MARKERS, Evidence, weigh
from .placing import locate, misplacement, shared_ending
from .sample import MAX_FRAME, Piece
from .twins import Reading, choose


def find_start(stream: Stream, head: Symbols, whole: bool = True) -> int:
    """The first symbol of the first whole frame: 0, unless another start fits far better.

    :param whole: the stream ends with ``head``.
    """
    size = stream.size
    if size > MAX_FRAME or len(head) <= size:
        return 0
    piece = Piece(0, head, whole)
    usual = weigh(replace(stream, start=0), [piece])
    if usual.flawless:
        return 0
    found = usual
    if not usual.confirmed or 2 * usual.decoded < len(head) // size:
        failed = np.flatnonzero(~usual.batches[0].result.ok)
        places = size * np.unique(failed[[0, len(failed) // 2, -1]] if len(failed) else failed)
        least = 2 * usual.decoded if usual.confirmed else 0
        for place in places.tolist():
            other = locate(stream, piece, place, rows=3)
            if other and other.bits > usual.bits and other.decoded > least:
                found = other
                break
    elif len(head) < 2 * size:
        # With no neighbour to compare, only a frame that ends with the file can do better.
        last = weigh(replace(stream, start=len(head) - size), [piece])
        found = last if last.flawless and last.confirmed else usual
    start = _settled(found, piece) if found.confirmed else 0
    before = head[max(0, start - 4) : start]
    # Frames with markers are for the diagnosis to name: their next one lies elsewhere.
    return 0 if stream.code.m == 8 and before.tobytes() in KNOWN_MARKERS else start


def _settled(evidence: Evidence, piece: Piece) -> int:
    """The exact start, given a reading that is near enough to decode."""
    stream = evidence.stream
    if shift := misplacement(evidence, sure=not stream.start):
        moved = weigh(replace(stream, start=((stream.start or 0) + shift) % stream.size), [piece])
        if moved.confirmed and moved.good + 1 >= evidence.good:
            evidence, stream = moved, moved.stream
    if not stream.start or not evidence.good:
        return 0
    reading = Reading(stream, evidence.codewords())
    # A burst on the first frame's header looks like noise before it, but leaves the file's length.
    fills = piece.last and not (len(piece.data) - stream.start) % stream.size
    shared, _ = shared_ending(stream, reading.frames)
    if evidence.good > 1 and not fills and stream.start <= shared < stream.size:
        return 0
    choice = choose(reading, (), loose=True, column_words=False)
    return choice.reading.stream.start or 0

"""Where frames start and end, by the errors that each place would take."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...description import adapted
from ..finding.framing import reach
from ..finding.savings import saved_bits
from ..formats.packing import Symbols
from ..layout.frames import to_wire
from ..layout.sequences import SEQUENCES, sequence
from ..layout.stream import PUNCTURED, Stream
from .evidence import MARKER_LENGTHS, Evidence, Part, weigh
from .sample import Piece
from .spectrum import is_varied

#: Frames are taken to lie elsewhere if chance explains that no more than once in 2^this.
_MOVE_BITS = 24
#: Trying every start takes about frame size x rows x n x parity steps.
_MAX_STEPS = 1 << 29
_MISSING = -1
_FRAMES = 16


def locate(stream: Stream, piece: Piece, place: int, rows: int) -> Evidence | None:
    """Try every start within a frame's length of this place, on some of the frame's rows."""
    code, size, data = stream.code, stream.size, piece.data
    if stream.pattern or len({*zip(code.k, code.first_root, strict=True)}) > 1:
        rows = code.depth
    rows = min(rows, code.depth)
    if len(data) < size or size * rows * code.n * max(code.parity) > _MAX_STEPS:
        return None
    place = max(0, min(place, len(data) - 2 * size + 1))
    if not np.ptp(data[place : place + 2 * size]):  # Constant frames lie anywhere.
        return None
    windows = sliding_window_view(data, size)[place : place + size]

    def fit(starts: NDArray[np.intp], rows: int) -> NDArray[np.float64]:
        part = replace(code, k=code.k[:rows], first_root=code.first_root[:rows])
        if rows < code.depth:  # Copying whole frames would take longer than decoding these rows.
            picks = [slice(row, None, code.depth) for row in range(rows)]
            frames = np.stack([windows[starts, pick] ^ stream.mask[pick] for pick in picks], 1)
        else:
            frames = stream.unwrap(windows[starts])
        erased = stream.erased(len(frames))
        result = part.decode(frames, erased, "hybrid")
        saved = saved_bits(part, frames, result, erased)
        saved[result.ok] *= is_varied(part, result.codeword[result.ok]).any(axis=1)
        return saved

    starts = np.arange(len(windows))
    batches = np.array_split(starts, 1 + size * rows * code.n // 2**21)
    saved = np.concatenate([fit(batch, rows) for batch in batches])
    if saved.max() <= 0:
        return None
    near = starts[abs(starts - saved.argmax()) < code.depth]
    start = place + int(near[fit(near, code.depth).argmax()])
    found = weigh(replace(stream, start=(piece.offset + start) % size), [piece])
    return found if found.confirmed else None


def misplacement(evidence: Evidence, *, sure: bool = True) -> int:
    """By how many symbols the frames lie later than they were read. 0 if their errors say not.

    A shifted frame trades the symbols at one edge for those beyond the other. Only a symbol that
    the two readings predict differently speaks for either: mostly empty frames share many.

    :param sure: the reading stays unless the evidence against it is strong.
    """
    stream, code, size = evidence.stream, evidence.stream.code, evidence.stream.size
    if PUNCTURED in stream.pattern:
        return _punctured_misplacement(evidence)
    if not (frames := list(_surroundings(evidence))):
        return 0
    starts, around, sent = (np.array(items) for items in zip(*frames, strict=True))
    before, own, after = np.split(around, 3, axis=1)
    joined = np.diff(starts) == size * code.m
    first, last = np.append(True, ~joined), np.append(~joined, True)
    right, shared = (own == sent).astype(int), (sent == sent[0]).all(axis=0)

    # Each array is indexed by the symbols traded, less one.
    later = ((after == sent)[~last] - right[~first]).sum(axis=0)
    later += np.where(right, -1, after == sent)[first].sum(axis=0)
    later = later.cumsum() + np.minimum(0, _fit(after[last], sent[last]))
    earlier = ((before == sent)[~first] - right[~last]).sum(axis=0)
    earlier += np.where(right, -1, before == sent)[last].sum(axis=0) * ~shared
    fit = _fit(before[first, ::-1], sent[first, ::-1], missing=0)
    earlier = earlier[::-1].cumsum() + np.minimum(0, fit)
    gains = np.concatenate([earlier[-2::-1], [0], later[:-1]])
    # Headers start alike, so shifts tie. The first frame starts where its symbols do.
    fit = _fit(before[:1, ::-1], sent[:1, ::-1], missing=0)
    shift = int((gains + np.pad(fit[-2::-1], (0, size)) / size).argmax()) - (size - 1)
    if not sure:
        return shift
    bits = gains[shift + size - 1] * (code.m + math.log2(code.n))
    piece = evidence.parts[-1].piece
    if piece.last and not stream.marker and bits:
        left = piece.offset + len(piece.data) - bool(piece.padding) - (stream.start or 0)
        if len(sent) > 1 and shared.all() and left % size == 0:
            return 0  # Equal frames fit at any shift, and a burst on the first explains the rest.
        bits += math.log2(size) * (((left - shift) % size == 0) - (left % size == 0))
    return shift if bits >= _MOVE_BITS else 0


def marked(evidence: Evidence) -> Iterator[Stream]:
    """Readings in which what stands before a frame is its marker."""
    stream, size = evidence.stream, evidence.stream.size
    if stream.code.m == 8 and (frame := next(_surroundings(evidence), None)):
        for length in MARKER_LENGTHS:
            before = frame[1][size - length : size]
            if before.min() != _MISSING and before[-stream.code.depth :].any():
                marker = bytes(255 - byte if stream.invert else byte for byte in before.tolist())
                yield replace(stream, marker=marker, start=None, invert=False)


def shortenings(evidence: Evidence) -> Iterator[Stream]:
    """Readings in which the symbols that were corrected to zeros at a frame's edge are not sent."""
    stream, code, size = evidence.stream, evidence.stream.code, evidence.stream.size
    if not (frame := next(_surroundings(evidence), None)):
        return
    bit, around, sent = frame
    wrong = np.append(0, np.cumsum(around != np.tile(sent, 3)))
    edge = code.depth * reach(stream)
    found = []
    for name in SEQUENCES:
        mask = sequence(name, size, code.m)[-edge:]
        for shift in [0] if stream.marker else range(-edge, edge + 1):
            zeros = sent[np.arange(shift - edge, shift) % size] == mask
            run = edge if zeros.all() else int(zeros[::-1].argmin())
            for fill in range(1, min(run // code.depth + 1, min(code.k))):
                errors = wrong[2 * size + shift - fill * code.depth] - wrong[size + shift]
                found.append((int(errors), fill, shift, name))
    for errors, fill, shift, name in sorted(found)[:3]:
        if errors < wrong[2 * size] - wrong[size]:
            start = None if stream.marker else (bit // code.m + shift) % (size - fill * code.depth)
            yield replace(stream, code=adapted(code, fill), sequence=name, start=start)


def shared_ending(stream: Stream, codewords: Symbols) -> tuple[int, int]:
    """How many of their last symbols all these frames share, and for how many that is telling.

    Parity varies wherever its row does. So these are rather the headers of the next frames.
    """
    depth, wire = stream.code.depth, to_wire(codewords).reshape(len(codewords), -1)
    same = (wire == wire[0]).all(axis=0)[::-1]
    shared = len(same) if same.all() else int(same.argmin())
    rows = (codewords[:, -1 - i] for i in range(min(shared, depth)))
    return shared, shared * any(len(np.unique(row, axis=0)) > 3 for row in rows)


def _punctured_misplacement(evidence: Evidence) -> int:
    """A shifted frame trades its edge for symbols that were never sent, so each start is tried."""
    stream, size = evidence.stream, evidence.stream.size
    part = next((part for part in evidence.parts if part.varied.any()), None)
    if stream.marker or not part or not part.checked:
        return 0
    first = int(part.checked.batch.starts[part.varied.argmax()]) // stream.code.m
    found = locate(stream, part.piece, first + size // 2, stream.code.depth)
    if not found:
        return 0
    symbols = found.advantage(Evidence(stream, [part]))[0] / stream.code.m
    if symbols * (stream.code.m + math.log2(stream.code.n)) < _MOVE_BITS:
        return 0
    return ((found.stream.start or 0) - (stream.start or 0) + size // 2) % size - size // 2


def _fit(received: Symbols, due: Symbols, missing: int = -1) -> NDArray[np.float64]:
    """A running score that rises while the symbols are the due ones, but for ordinary errors."""
    steps = np.where(received == _MISSING, missing, np.where(received == due, 0.25, -1))
    return steps.sum(axis=0).cumsum()


def _surroundings(evidence: Evidence) -> Iterator[tuple[int, NDArray[np.int32], Symbols]]:
    """Some good frames: each one's first bit, what lies around it, and the frame as it was sent."""
    stream = evidence.stream
    for part in evidence.parts if PUNCTURED not in stream.pattern else ():
        if not part.checked or not part.varied.any():
            continue
        starts, first = part.checked.batch.starts, part.varied.argmax()
        for i in (first + np.flatnonzero(part.checked.result.ok[first:])[:_FRAMES]).tolist():
            sent = to_wire(part.checked.result.codeword[i]) ^ stream.mask
            around = _received(stream, part, int(starts[i]), sent)
            yield part.piece.offset * stream.code.m + int(starts[i]), around, sent


def _received(stream: Stream, part: Part, bit: int, sent: Symbols) -> NDArray[np.int32]:
    data, edge = part.piece.data, stream.size
    first, shift = divmod(bit + 8 * len(stream.marker), stream.code.m)
    places = np.arange(first - edge, first + stream.size + edge)
    symbols = data.take(places, mode="clip")
    if shift:
        symbols = symbols << shift | data.take(places + 1, mode="clip") >> (8 - shift)
    if stream.marker and 2 * np.count_nonzero(~symbols[edge:-edge] == sent) > stream.size:
        symbols = ~symbols
    return np.where((places >= 0) & (places < len(data)), symbols.astype(np.int32), _MISSING)

"""From a stream's symbols to decoded frames, of which none is out of step."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...code import IRSCode
from ...result import ALL_MODES, DecodeResult, Mode
from ...rules.policy import Policy
from ..formats.packing import Symbols
from ..formats.symbols import BLOCK_SYMBOLS
from ..layout.frames import Batch, Cutter, sent_places, to_frames, to_wire
from ..layout.stream import PUNCTURED, Stream
from .effort import Effort
from .markers import Place, Window
from .synchronizer import synchronize

#: Frames fail as out of step if chance explains their errors less than once in 2^this.
_SLIP_BITS = 30
_MISS_BITS = 3
HYBRID = Policy("hybrid")


@dataclass(frozen=True)
class Checked:
    """A batch after decoding."""

    batch: Batch
    result: DecodeResult
    #: The frames that were not cut in the right place, whether they decode or not.
    broken: NDArray[np.bool_]
    #: One frame's message in each row, as received where the frame is broken.
    messages: Symbols
    #: The frames with more errors in a row than a standard decoder corrects.
    beyond_rows: NDArray[np.bool_]
    erased: NDArray[np.bool_] | None = None

    @property
    def ok(self) -> NDArray[np.bool_]:
        """The frames that count as clean or corrected."""
        return self.result.ok & ~self.broken

    def corrections(self, stream: Stream) -> NDArray[np.int32]:
        """For each frame, the columns, symbols and bits that were corrected; 0 if it failed.

        A punctured symbol was never received, and so is no error.
        """
        counts = np.zeros((len(self.broken), 3), np.int32)
        if len(frames := np.flatnonzero(self.ok & (self.result.error_count > 0))):
            own = slice(None) if len(frames) == len(counts) else frames
            counts[own, 0] = self.result.error_count[own]
            counts[own, 1] = self.result.row_error_count[own].sum(axis=1)
            counts[own, 2] = self.result.bit_error_count[own]
            if PUNCTURED in stream.pattern:
                sent = np.frombuffer(stream.pattern, np.uint8) != PUNCTURED
                errors = self.result.codeword[own] ^ self.batch.frames[own]
                errors *= to_frames(sent, stream.code.depth, stream.code.n)
                counts[own, 0] = errors.any(axis=1).sum(axis=1)
                counts[own, 1] = np.count_nonzero(errors, axis=(1, 2))
                counts[own, 2] = np.bitwise_count(errors).sum(axis=(1, 2), dtype=np.int32)
        return counts

    def by_mode(self, code: IRSCode, policy: Policy) -> dict[Mode, int]:
        """For each mode, how many frames it restores. Only the doubtful ones are decoded again."""
        sure = self.ok & (self.result.error_count <= policy.limit(code.t_guaranteed))
        if self.erased is not None:
            sure &= ~self.erased.any(axis=(1, 2))
        counts = dict.fromkeys(ALL_MODES, int(sure.sum()))

        def restores(mode: Mode, frames: NDArray[np.intp]) -> NDArray[np.bool_]:
            known = self.result
            if mode == policy.mode or code.depth == 1:
                return known.ok[frames]
            if (mode, policy.mode) == ("independent", "hybrid"):
                return (known.ok & ~known.collaborative)[frames]
            flags = None if self.erased is None else self.erased[frames]
            keywords = replace(policy, mode=mode).keywords
            return code.decode(self.batch.frames[frames], flags, **keywords).ok

        if len(left := np.flatnonzero(~sure & ~self.broken)):
            # A shared result that hybrid mode would refuse is probably wrong.
            shared = left[restores("collaborative", left)]
            counts["collaborative"] += int(restores("hybrid", shared).sum()) if len(shared) else 0
            doubtful = len(left)
            for mode in ALL_MODES[1:]:  # Each restores all that the one before does.
                left = left[~restores(mode, left)]
                counts[mode] += doubtful - len(left)
        return counts


def find_frames(
    stream: Stream,
    blocks: Iterable[Symbols],
    batch_symbols: int = BLOCK_SYMBOLS // 2,
    effort: Effort | None = None,
) -> Iterator[Batch]:
    """The whole frames among a stream's symbols: by their markers, or one after the other."""
    if stream.marker:
        yield from synchronize(stream, blocks, batch_symbols, effort)
        return
    start = stream.start or 0
    for rows in Cutter(blocks, stream.size, start):
        starts = stream.code.m * (start + stream.size * np.arange(len(rows)))
        yield Batch(stream.unwrap(rows), starts, np.zeros(len(rows), np.bool_))
        start += rows.size


def short_frame(stream: Stream, tail: Symbols, first: int, stop: int) -> Batch | None:
    """The short last frame between these two bits of ``tail``, if there is room for one."""
    code = stream.code
    if stream.marker:
        window = Window([tail], stream.marker)
        due = [place for flip in (False, True) if window.is_marker(place := Place(first, flip))]
        if not (places := due or window.search(max(first, stop - 8 * stream.period), stop)):
            return None
        first = places[0].bit
        symbols = window.read(places[0], (stop - first) // 8)[len(stream.marker) :]
    else:
        symbols = tail[first // code.m : stop // code.m]
    if not sum(code.parity) < len(symbols) < stream.size:
        return None
    fill, wire = stream.size - len(symbols), np.zeros(stream.size, code.dtype)
    wire[sent_places(code, fill)] = symbols ^ stream.mask[: len(symbols)]
    return Batch(to_frames(wire, code.depth, code.n), np.array([first]), np.array([False]), fill)


def check(
    stream: Stream, batch: Batch, policy: Policy = HYBRID, erased: NDArray[np.bool_] | None = None
) -> Checked:
    """Decode a batch. ``erased`` takes the place of the stream's pattern."""
    code, frames = stream.code, batch.frames
    erased = stream.erased(len(frames)) if erased is None else erased
    result = code.decode(frames, erased, **policy.keywords)
    broken = batch.broken
    if batch.fill:
        broken = broken | _is_cut_short(stream, batch, result)
    elif not stream.marker:
        broken = broken | _out_of_step(stream, frames, result)
    # The received frames lie in wire order already, so only changed ones are put back in it.
    messages = stream.messages(frames)
    if len(changed := np.flatnonzero((result.error_count > 0) & ~broken)):
        messages[changed] = stream.messages(result.codeword[changed])
    spent = 2 * result.row_error_count
    if erased is not None:
        spent = 2 * ((result.codeword != frames) & ~erased).sum(axis=2) + erased.sum(axis=2)
    beyond_rows = (spent - np.array(code.parity)).max(axis=1) > 0
    return Checked(batch, result, broken, messages[:, batch.fill :], beyond_rows, erased)


def reach(stream: Stream) -> int:
    """The most columns by which a frame can be misplaced, and still decode."""
    code = stream.code
    return max(1, min(max(code.t_max, max(code.parity) // 2), code.n // 2))


def _is_cut_short(stream: Stream, batch: Batch, result: DecodeResult) -> bool:
    """Whether a short frame decodes only as a shifted word: it lost its end, or has junk there."""
    code = stream.code
    received, decoded = to_wire(batch.frames), to_wire(result.codeword)
    if np.delete(decoded, sent_places(code, batch.fill)).any():
        return True
    return bool(received[-1] and not decoded[-1] and decoded.any())


def _out_of_step(stream: Stream, frames: Symbols, result: DecodeResult) -> NDArray[np.bool_]:
    """The frames that decode only because a cyclic code forgives a slip.

    Such a frame has a neighbour's symbols at one edge. The decoder replaces them by the frame's own
    missing ones, which lie at the same edge of its other neighbour, and are errors there in turn.
    """
    slipped = np.zeros(len(frames), np.bool_)
    corrected = result.ok & (result.error_count > 0)
    pairs = np.flatnonzero(corrected[:-1] & corrected[1:])
    if not len(pairs):
        return slipped
    columns, hit = reach(stream), np.log2((1 << stream.code.m) - 1)
    scores = np.zeros(len(frames) - 1)
    for edge, inward in (slice(columns), 1), (slice(-columns, None), -1):
        received, decoded = (
            to_wire(array[..., edge]).reshape(len(frames), -1)[:, ::inward]
            for array in (frames, result.codeword)
        )
        own, other = (pairs, pairs + 1)[::inward]
        wrong, found = received != decoded, decoded[own] == received[other]
        hits = found & wrong[own] & wrong[other]
        some = hits.any(axis=1)
        steps = hit * hits[some] - _MISS_BITS * ~found[some]
        scores[pairs[some]] = np.maximum(scores[pairs[some]], steps.cumsum(axis=1).max(axis=1))
    # A slip lasts, so the evidence of a run of neighbours adds up.
    bounds = np.flatnonzero(np.diff(scores > 0, prepend=False, append=False))
    for first, stop in bounds.reshape(-1, 2).tolist():
        slipped[first : stop + 1] |= scores[first:stop].sum() >= _SLIP_BITS
    return slipped

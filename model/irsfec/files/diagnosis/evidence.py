"""How well a reading explains a sample, in bits.

A frame that decodes saves its parity bits, less the bits that describe its errors. Noise saves b
bits with a probability of about 2^-b. That tells whether a reading fits at all.

Two readings that both fit cut the sample in different places, so they are compared symbol by
symbol: each that a good frame holds earns its share of the parity, and each error costs a symbol.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..finding.effort import Effort
from ..finding.framing import Checked, check, find_frames
from ..finding.markers import Place, Window
from ..finding.savings import Bits, saved_bits
from ..formats.packing import Symbols
from ..layout.frames import to_wire
from ..layout.stream import MARKER, Stream
from .sample import Piece
from .spectrum import full_length, is_varied

#: The markers of CCSDS 131.0-B that come before Reed-Solomon codeblocks: the usual one, and that
#: of data played back from a recorder.
KNOWN_MARKERS = (MARKER, bytes.fromhex("352EF853"))
#: The lengths that are tried for another one.
MARKER_LENGTHS = (4, 2, 3, 8)
#: A reading is believed if it saves this many bits: enough for the many that are tried.
BELIEVED_BITS = 40
#: Each piece is judged on about this many frames at the most.
_FRAMES = 64
#: The :class:`Effort` that finding them may take.
_EFFORT = 60_000


@dataclass(frozen=True)
class Part:
    """What a reading makes of one piece."""

    piece: Piece
    #: Its frames, which count their starts from the piece's. None if it has none.
    checked: Checked | None
    #: The bits that each frame saves, and which frames decode to varied words, in step or not.
    saved: Bits
    varied: NDArray[np.bool_]
    #: What each symbol earns, and the symbols in which the reading could have had a whole frame.
    worth: Bits
    span: tuple[int, int]
    #: The symbols in good frames that are not varied.
    plain: NDArray[np.bool_]
    #: The :class:`Effort` that it took.
    effort: float

    def against(self, other: Part) -> Bits:
        """:attr:`worth`, where a plain frame earns what the other reading does, but for errors."""
        matched = np.where(self.worth < 0, self.worth * (other.worth != 0), other.worth.clip(0))
        return np.where(self.plain, matched, self.worth)


@dataclass(frozen=True)
class Evidence:
    """What a reading makes of a sample."""

    stream: Stream
    parts: Sequence[Part]

    @property
    def batches(self) -> list[Checked]:
        """The frames of each piece that has any."""
        return [part.checked for part in self.parts if part.checked]

    @property
    def decoded(self) -> int:
        """The number of frames that decode, in step or not."""
        return sum(int(checked.result.ok.sum()) for checked in self.batches)

    @property
    def good(self) -> int:
        """The number of frames that count as clean or corrected."""
        return sum(int(checked.ok.sum()) for checked in self.batches)

    @property
    def flawless(self) -> bool:
        """Whether there are frames, and all are codewords as they stand."""
        return bool(self.batches) and all(
            checked.ok.all() and not checked.result.error_count.any() for checked in self.batches
        )

    @property
    def mostly_clean(self) -> bool:
        """Whether parity speaks for it, and most frames are codewords as they stand."""
        clean = [checked.ok & (checked.result.error_count == 0) for checked in self.batches]
        return self.confirmed and bool(np.concatenate(clean).mean() > 0.5)

    @property
    def bits(self) -> float:
        """What its varied frames save."""
        return sum(max(0, float(p.saved[p.varied | (p.saved < 0)].sum())) for p in self.parts)

    @property
    def confirmed(self) -> bool:
        """Whether parity speaks for this code and this order of the bits."""
        return self.bits >= BELIEVED_BITS

    @property
    def varied(self) -> bool:
        """Whether any frame decodes to a word that is neither constant nor periodic."""
        return any(part.varied.any() for part in self.parts)

    @property
    def steady(self) -> bool:
        """Whether most frames decode, from the first in each piece that does."""
        runs = [c.ok[c.ok.argmax() :] for c in self.batches if c.ok.any()]
        return 2 * self.good > sum(map(len, runs))

    @property
    def marked(self) -> bool:
        """Whether its marker stands before most of its first frames, and at least two."""
        seen = [
            any(window.is_marker(Place(bit, flip)) for flip in (False, True))
            for part in self.parts
            if part.checked and (window := Window([part.piece.data], self.stream.marker))
            for bit in part.checked.batch.starts[:4].tolist()
        ]
        return sum(seen) > max(1, len(seen) / 2)

    def codewords(self) -> list[Symbols]:
        """Runs of good frames in the order of the file."""
        return [c.result.codeword[c.ok] for c in self.batches if c.ok.any()]

    def advantage(self, other: Evidence) -> tuple[float, float]:
        """The bits earned beyond ``other`` where both had their chance, and the frames there."""
        bits = symbols = 0.0
        for own, rival in zip(self.parts, other.parts, strict=True):
            first, stop = max(own.span[0], rival.span[0]), min(own.span[1], rival.span[1])
            for worth, sign in (own.against(rival), 1), (rival.against(own), -1):
                # Outside, what is mostly errors still counts against a reading.
                before, inside, after = map(np.sum, np.split(worth, [first, max(first, stop)]))
                bits += sign * float(inside + min(before, 0) + min(after, 0))
            symbols += np.count_nonzero(own.worth[first:stop]) if own.varied.any() else 0
        return bits, symbols / self.stream.period


def weigh(stream: Stream, pieces: Sequence[Piece]) -> Evidence:
    """Find and decode the frames of each piece, as a whole run would."""
    return Evidence(stream, [_weigh_piece(stream, piece) for piece in pieces])


def _weigh_piece(stream: Stream, piece: Piece) -> Part:
    code, data, period = stream.code, piece.data, stream.period
    local = stream
    if not stream.marker:
        start = (stream.start or 0) - piece.offset
        local = replace(stream, start=start if start >= 0 else start % stream.size)
        data = data[: len(data) - bool(piece.padding)]
    effort = Effort(_EFFORT, rate=0)
    batch = next(find_frames(local, [data], _FRAMES * period, effort), None)
    worth, end = np.zeros(len(piece.data)), len(piece.data)
    if batch is None:
        none, span = np.zeros(0), (0, end * (not effort.ran_out))
        return Part(piece, None, none, none > 0, worth, span, worth > 0, effort.spent)
    checked, starts = check(stream, batch), batch.starts // code.m
    result, erased = checked.result, stream.erased(len(starts))
    varied = result.ok & ~batch.broken
    varied[varied] = is_varied(code, result.codeword[varied]).any(axis=1)
    saved = saved_bits(code, batch.frames, result, erased)
    saved = np.where(varied, saved, np.where(checked.ok, 0, -1.0))

    wrong = result.codeword != batch.frames
    wrong = to_wire(wrong if erased is None else wrong & ~erased).reshape(len(starts), -1)
    # The share does not grow with shortening, which zeros in the data would then always earn.
    share = code.m * sum(code.parity) / (code.depth * full_length(code))
    earned = np.repeat(share * varied[:, None], period, axis=1)
    earned[:, len(stream.marker) :][stream.present(wrong)] = -code.m
    # For a constant frame only its marker speaks, and only if no search could have made it up.
    earned[~varied, : len(stream.marker)] = code.m * (stream.marker in KNOWN_MARKERS)
    overlaps = np.append(np.diff(starts), period)[:, None] <= np.arange(period)
    earned = np.where(overlaps, -2 * code.m, earned)
    places = (starts[:, None] + np.arange(period)).clip(0, end - 1)
    worth = np.bincount(places[checked.ok].ravel(), earned[checked.ok].ravel(), end).astype(float)
    plain = np.zeros(end, np.bool_)
    plain[places[checked.ok & ~varied, len(stream.marker) :]] = True
    stop = int(starts[-1]) + period
    span = (
        int(starts[0].clip(0, period)),
        stop if len(starts) >= _FRAMES or effort.ran_out else max(stop, end - period),
    )
    return Part(piece, checked, saved, varied, worth, span, plain, effort.spent)

"""The one description of how a code's frames lie in a file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...code import IRSCode
from ...result import DecodeResult, Mode
from ..formats import packing
from ..formats.packing import Symbols
from .frames import from_messages, to_frames, to_messages, to_wire
from .sequences import sequence

#: The attached sync marker of CCSDS 131.0-B.
MARKER = bytes.fromhex("1ACFFC1D")
#: In a pattern: a symbol that is in the file but not to be trusted, and one that is not there.
ERASED, PUNCTURED = 1, 2


@dataclass(frozen=True)
class Stream:
    """A sender XORs each frame with the sequence, puts the marker before it, applies NRZ-M and
    inversion to all bits, and stores them in the format. The code has the shortening and basis.
    """

    code: IRSCode
    format: str = "bin"
    lsb_first: bool = False
    invert: bool = False
    nrzm: bool = False
    marker: bytes = b""
    sequence: str = "none"
    #: With no marker: the number of symbols before the first frame. None has it found.
    start: int | None = None
    #: The last frame may lack the first symbols of its message, which count as zeros.
    short_last: bool = False
    #: A flag for each symbol of a frame in wire order, if all frames have the same erasures.
    pattern: bytes = b""
    #: Each row has its lowest power first, so its parity leads. Rows in that order are words of
    #: the :func:`mirrored` code, and that is ``code``. Only the message's place is left to this.
    reversed: bool = False
    #: For the format ``columns``: the symbols in a word, if they are not a column.
    beat: int | None = None

    @cached_property
    def size(self) -> int:
        """A frame's symbols in the file, without its marker."""
        return self.code.depth * self.code.n - self.pattern.count(PUNCTURED)

    @cached_property
    def period(self) -> int:
        """The same with its marker."""
        return self.size + len(self.marker)

    @cached_property
    def mask(self) -> Symbols:
        """What is added to a frame's symbols."""
        return sequence(self.sequence, self.size, self.code.m)

    @property
    def named_code(self) -> IRSCode:
        """The code as a user names it, with the highest power first."""
        return mirrored(self.code) if self.reversed else self.code

    @property
    def word(self) -> int:
        """The symbols in a word of the format ``columns``."""
        return self.beat or self.code.depth

    def encode(self, messages: Symbols) -> Symbols:
        """From a message in each row to its whole frame, both in the file's order."""
        if not self.reversed:
            frames = self.code.encode(to_messages(messages, self.code))
        else:
            rows = np.zeros((len(messages), self.code.depth * self.code.n), messages.dtype)
            rows[:, self._message_places] = messages
            turned = to_frames(rows, self.code.depth, self.code.n)[..., ::-1]
            frames = self.named_code.encode(turned[..., : max(self.code.k)])[..., ::-1]
        return to_wire(frames).reshape(len(messages), -1)

    def messages(self, frames: Symbols) -> Symbols:
        """The messages in ``(frames, depth, n)``, one in each row."""
        if self.reversed:
            return to_wire(frames).reshape(len(frames), -1)[:, self._message_places]
        return from_messages(frames[..., : max(self.code.k)], self.code)

    @cached_property
    def _message_places(self) -> NDArray[np.intp]:
        return np.flatnonzero(np.arange(self.code.n)[:, None] >= np.array(self.code.parity))

    def wrap(self, rows: Symbols) -> Symbols:
        """From frames in wire order, one in each row, to what is sent of them."""
        rows = self.present(rows)
        if self.sequence != "none":
            rows = rows ^ self.mask[: rows.shape[1]]
        if not self.marker:
            return rows
        return np.hstack([np.tile(np.frombuffer(self.marker, np.uint8), (len(rows), 1)), rows])

    def unwrap(self, rows: Symbols) -> Symbols:
        """From rows of :attr:`period` symbols to ``(frames, depth, n)``."""
        rows = rows[:, len(self.marker) :]
        if self.sequence != "none":
            rows = rows ^ self.mask
        return to_frames(self.expand(rows), self.code.depth, self.code.n)

    def expand(self, rows: Symbols) -> Symbols:
        """Rows of :attr:`size` symbols, with zeros in place of the punctured ones."""
        if PUNCTURED not in self.pattern:
            return rows
        whole = np.zeros((len(rows), len(self.pattern)), rows.dtype)
        whole[:, np.frombuffer(self.pattern, np.uint8) != PUNCTURED] = rows
        return whole

    def present(self, rows: Symbols) -> Symbols:
        """The inverse of :meth:`expand`."""
        if PUNCTURED not in self.pattern:
            return rows
        return rows[:, np.frombuffer(self.pattern, np.uint8) != PUNCTURED]

    def erased(self, frames: int) -> NDArray[np.bool_] | None:
        """The pattern's erasures in that many frames."""
        if not self.pattern:
            return None
        flags = to_frames(np.frombuffer(self.pattern, np.uint8) != 0, self.code.depth, self.code.n)
        return np.broadcast_to(flags, (frames, *flags.shape[1:]))

    def decode(self, frames: Symbols, mode: Mode = "hybrid") -> DecodeResult:
        """Decode ``(frames, depth, n)``, with the pattern's erasures."""
        return self.code.decode(frames, self.erased(len(frames)), mode)

    def from_line(self, blocks: Iterable[Symbols]) -> Iterator[Symbols]:
        """A file's symbols with inversion and NRZ-M undone."""
        m, before = self.code.m, 0
        for block in filter(len, blocks):
            levels = block ^ ((1 << m) - 1) if self.invert else block
            yield packing.from_nrzm(levels, m, before) if self.nrzm else levels
            before = int(levels[-1])

    def to_line(self, batches: Iterable[Symbols]) -> Iterator[Symbols]:
        """The inverse of :meth:`from_line`, for arrays with a frame in each row."""
        m, before = self.code.m, 0
        for rows in batches:
            if self.nrzm:
                rows = packing.to_nrzm(rows.ravel(), m, before).reshape(rows.shape)
                before = int(rows[-1, -1])
            yield rows ^ ((1 << m) - 1) if self.invert else rows


def mirrored(code: IRSCode) -> IRSCode:
    """The code whose words are this one's, read backwards. It has the inverse roots."""
    rows = zip(code.first_root, code.parity, strict=True)
    roots = tuple((1 - root - parity) % code.field.order for root, parity in rows)
    return replace(code, first_root=roots)

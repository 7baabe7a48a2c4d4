"""A vector set in memory."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irsfec import ConcatenatedCode, IRSCode
from irsfec.concatenated.code import outer_of
from irsfec_hdl import HardwareOptions
from irsfec_hdl.options import check_inner, check_limits

from ..interface import Beats
from .layout import CODES, Layout, layouts

#: The hardware options that change what a decoder takes or gives, and so change a set.
DECODING = ("mode", "erasures", "message_only", "risk", "radius", "counts", "min_n", "min_parity")
#: What a stored set, manifest or settings file means if it does not name these.
UNSTATED = {"risk": 1.0, "radius": None, "counts": False, "min_n": None, "min_parity": None}


def decoding(code: IRSCode | ConcatenatedCode, options: HardwareOptions) -> dict[str, Any]:
    """The values of those options, and for a concatenated code those of its inner decoder."""
    values = {name: getattr(options, name) for name in DECODING}
    values["risk"] = options.risk_for(outer_of(code))
    if isinstance(code, IRSCode):
        return values
    values |= {"inner": options.inner, "soft_bits": options.soft_width}
    return values | ({"positions": options.test_positions} if options.inner == "chase" else {})


def described(code: IRSCode | ConcatenatedCode, options: HardwareOptions) -> dict[str, Any]:
    """Those that need stating, and the beat unless it is a column. Any set can be recut."""
    outer = outer_of(code)
    beat = options.symbols(outer)
    values = dict(item for item in decoding(code, options).items() if item not in UNSTATED.items())
    return values | ({} if beat == outer.depth else {"beat": beat})


def check_decoding(code: IRSCode | ConcatenatedCode, options: HardwareOptions) -> None:
    """Refuse a code and options that there can be no vectors for."""
    check_limits(outer_of(code), options)
    check_inner(code, options)
    if isinstance(code, ConcatenatedCode) and options.erasures:
        raise ValueError("a receiver takes no erasures; for vectors with them, use the outer code")


@dataclass(frozen=True)
class Label:
    """Why a frame is in the set."""

    case: str
    #: The number of columns with an error that is not erased. None for a captured frame whose
    #: codeword is unknown.
    weight: int | None


@dataclass(frozen=True)
class Frame:
    """A frame before the decoder. Each array has the shape ``(depth, n)``."""

    case: str
    sent: NDArray[np.integer]
    received: NDArray[np.integer]
    erased: NDArray[np.bool_]
    #: Whether ``sent`` is the truth rather than a stand-in.
    known: bool = True
    #: For a concatenated code, the receiver's inputs, of shape ``(outer n, inner n)``.
    inputs: NDArray[np.integer] | None = None
    #: In a set of mixed codes, the frame's. By default it is the set's own.
    code: IRSCode | None = None

    @property
    def label(self) -> Label:
        """Its entry in the set's list of frames."""
        errors = (self.sent != self.received) & ~self.erased
        return Label(self.case, int(errors.any(axis=0).sum()) if self.known else None)


@dataclass(frozen=True)
class VectorSet:
    """Frames with everything that the model computes for them."""

    code: IRSCode | ConcatenatedCode
    #: Only those in :func:`described` count.
    options: HardwareOptions
    seed: int
    labels: Sequence[Label]
    #: For each name in :func:`layouts`, each frame's words.
    tables: Mapping[str, Sequence[list[int]]]
    #: The tables that were changed after they had been written.
    edited: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def outer(self) -> IRSCode:
        """The outer code, or the code itself if it has no inner one."""
        return outer_of(self.code)

    @property
    def cores(self) -> tuple[str, str]:
        """The cores at the two ends of the code's whole chain."""
        if isinstance(self.code, IRSCode):
            return "encoder", "decoder"
        return "transmitter", "receiver"

    @cached_property
    def layouts(self) -> dict[str, Layout]:
        """What each table's words mean."""
        return layouts(self.code, self.options)

    @cached_property
    def frame_codes(self) -> Sequence[IRSCode]:
        """Each frame's outer code."""
        if not (codes := self.options.codes(self.outer)):
            return [self.outer] * len(self)
        code_of = cache(lambda word: codes.code_of(*(bits.of(word) for bits in CODES.values())))
        return [code_of(word) for (word,) in islice(self.tables["codes"], len(self))]

    @property
    def erased(self) -> NDArray[np.bool_] | None:
        """The erasure flags, of shape ``(frames, depth, n)``, if the set has any."""
        return self.symbols("erasures") != 0 if self.options.erasures else None

    def symbols(self, table: str) -> NDArray[np.integer]:
        """A port's table as an array of shape ``(frames, depth, columns)``."""
        layout = self.layouts[table]
        beats, depth = layout.beats, layout.frame[0] if layout.frame else layout.beats.lanes
        frames = np.array(
            [beats.symbols_in(frame) for frame in self.tables[table]], self.outer.dtype
        )
        return frames.reshape(len(frames), -1, depth).swapaxes(-1, -2)

    def at_beat(self, beat: int | str) -> VectorSet:
        """The same frames, with that many symbols in each word of the ports' tables."""
        options = replace(self.options, beat=beat)
        check_inner(self.code, options)
        tables = {
            name: self.tables[name]
            if layout == self.layouts[name]
            else _Recut(self.tables[name], self.layouts[name].beats.lanes, layout.beats)
            for name, layout in layouts(self.code, options).items()
        }
        return replace(self, options=options, tables=tables)


@dataclass(frozen=True)
class _Recut(Sequence[list[int]]):
    """A table with ``lanes`` symbols in a word, seen as other beats. It may be on disk."""

    table: Sequence[list[int]]
    lanes: int
    beats: Beats

    def __len__(self) -> int:
        return len(self.table)

    def __iter__(self) -> Iterator[list[int]]:
        return (self.beats.recut(words, self.lanes) for words in self.table)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(self)[index]
        return self.beats.recut(self.table[index], self.lanes)

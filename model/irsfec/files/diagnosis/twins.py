"""Readings that parity cannot tell apart: each turns the same symbols into other codewords."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...description import adapted
from ..formats import packing
from ..formats.packing import Symbols
from ..layout.frames import to_wire
from ..layout.sequences import SEQUENCES
from ..layout.stream import PUNCTURED, Stream
from . import content, placing, spectrum
from .evidence import BELIEVED_BITS

#: Transfer frames decide between two readings if one has this many more bits of evidence.
_HEADER_BITS = 12
#: The most symbols of a header that a frame is tried with, in place of its first.
_ROTATIONS = 8
_STRONGER_FRAMES = 48


@dataclass(frozen=True)
class Reading:
    """A stream, and runs of neighbouring frames as it decodes them."""

    stream: Stream
    runs: Sequence[Symbols]

    @cached_property
    def frames(self) -> Symbols:
        """All of them, as ``(frames, depth, n)``."""
        return np.concatenate(self.runs)

    @cached_property
    def messages(self) -> Symbols:
        """One in each row."""
        return self.stream.messages(self.frames)

    @cached_property
    def header_bits(self) -> NDArray[np.intp]:
        """For each run, the evidence of transfer frames."""
        runs = self.split(self.messages) if self.stream.code.m == 8 else []
        return np.array([content.transfer_frame_bits(run) for run in runs] or [0])

    @cached_property
    def regular(self) -> NDArray[np.bool_]:
        """The messages that do not look like noise."""
        return content.is_regular(self.messages, self.stream.code.m)

    @cached_property
    def varied(self) -> NDArray[np.bool_]:
        """The frames that speak for the code."""
        return np.asarray(spectrum.is_varied(self.stream.code, self.frames).any(axis=1))

    def split(self, frames: Symbols) -> list[Symbols]:
        """An array with an entry for each frame, cut as the runs are."""
        return np.split(frames, np.cumsum([len(run) for run in self.runs])[:-1])


@dataclass
class Choice:
    """The reading that the frames' content favours."""

    reading: Reading
    #: Why the first one was given up, if it was.
    reasons: list[str] = field(default_factory=list)
    #: Its twins, and the options in which nothing favours it over one of those.
    twins: Sequence[Reading] = ()
    undecided: list[str] = field(default_factory=list)
    #: Some part of the file favours a twin.
    mixed: bool = False


def choose(reading: Reading, stated: Collection[str], *, loose: bool, column_words: bool) -> Choice:
    """Weigh a reading against its twins.

    :param stated: the options whose values in this reading are the user's own.
    :param loose: the frames do not fill the file, whose length would else confirm their start.
    :param column_words: the text has one number for each column.
    """
    choice = Choice(reading)
    twins = list(_twins(reading, loose, column_words))
    in_step = [twin for twin in [reading, *twins] if twin.stream.start == reading.stream.start]
    stronger = min(map(_strengthened, in_step), key=lambda twin: twin.stream.code.rate)
    if stronger.stream.code != reading.stream.code:
        choice.reasons.append("they are all words of a stronger code, whose parity is no data")
        reading, twins = stronger, list(_twins(stronger, loose, column_words))
    if better := _favoured(reading, twins, stated):
        reading, reason = better
        choice.reasons.append(reason)
        twins = list(_twins(reading, loose, column_words))

    choice.reading, choice.twins = reading, twins
    for twin in twins:
        lead = reading.header_bits - twin.header_bits
        choice.mixed |= bool(lead.min() <= -4 * _HEADER_BITS)
        options = _differences(reading.stream, twin.stream)
        if len(options) > 1 or lead.sum() >= _HEADER_BITS:
            continue
        if options == ["sequence"] and (reading.regular & ~twin.regular).any():
            continue
        if options == ["start"] and not placing.shared_ending(reading.stream, reading.frames)[0]:
            continue
        # Only for soft values is there no convention on which sign stands for 1.
        if options != ["invert"] or reading.stream.format == "soft" or reading.stream.invert:
            choice.undecided += options
    choice.undecided = [name for name in dict.fromkeys(choice.undecided) if name != "marker"]
    return choice


def _favoured(
    reading: Reading, twins: Sequence[Reading], stated: Collection[str]
) -> tuple[Reading, str] | None:
    """The twin that the evidence is for, and that evidence."""
    stream = reading.stream
    best = max([reading, *twins], key=lambda twin: twin.header_bits.sum())
    if best.header_bits.sum() >= reading.header_bits.sum() + _HEADER_BITS:
        return best, "only another reading gives CCSDS transfer frames"
    if reading.header_bits.sum() >= _HEADER_BITS:
        return None
    # Weaker evidence than that overrules only a default.
    _, telling = placing.shared_ending(stream, reading.frames)
    for twin in twins:
        options = _differences(stream, twin.stream)
        if len(options) > 1 or options[0] in stated:
            continue
        if (
            options == ["start"]
            and twin.stream.start == ((stream.start or 0) - telling) % stream.size
        ):
            return twin, "every frame ends in the same symbols, as a header would start"
        if options == ["sequence"] and _is_more_regular(twin, reading):
            return twin, "the messages look like noise, and with another sequence they do not"
    return None


def _is_more_regular(twin: Reading, reading: Reading) -> bool:
    """Constant frames do not count: the sequence itself is a usual test message."""
    if (reading.regular & ~twin.regular).any():
        return False
    return 8 * int((twin.regular & ~reading.regular & reading.varied).sum()) > len(twin.frames)


def _strengthened(reading: Reading) -> Reading:
    frames = reading.frames
    code = spectrum.strongest(reading.stream.code, frames[:: 1 + len(frames) // _STRONGER_FRAMES])
    stream = replace(reading.stream, code=code)
    if stream.marker or stream.pattern or stream.sequence != "none":
        return Reading(stream, reading.runs)
    # Words of a shortened code, one after the other, are a word of a longer one.
    for n in (n for n in range(max(code.parity) + 1, code.n // 2 + 1) if not code.n % n):
        short = replace(stream, code=adapted(code, code.n - n))
        parts = _codewords(short, to_wire(frames).reshape(-1, short.size))
        if parts is None:
            continue
        varied = spectrum.is_varied(short.code, parts).any(axis=1).reshape(len(frames), -1)
        if code.m * sum(code.parity) * (varied.sum(axis=1) - 1).clip(0).sum() >= BELIEVED_BITS:
            runs = reading.split(parts.reshape(len(frames), -1, code.depth, n))
            return Reading(short, [np.concatenate(run) for run in runs])
    return Reading(stream, reading.runs)


def _differences(one: Stream, other: Stream) -> list[str]:
    names = ("sequence", "invert", "marker", "start", "format", "lsb_first", "nrzm")
    return [name for name in names if getattr(one, name) != getattr(other, name)]


def _twins(reading: Reading, loose: bool, column_words: bool) -> Iterator[Reading]:
    """The other readings for which these frames are codewords too, with other messages."""
    for stream, sent in _arrangements(reading, loose, column_words):
        ways = [(stream, sent)]
        if stream.marker:
            ways += [(replace(stream, marker=bytes(255 - b for b in stream.marker)), ~sent)]
        elif not stream.nrzm:
            ways += [(replace(stream, invert=not stream.invert), sent ^ stream.code.field.order)]
        for way, symbols in ways:
            for name in SEQUENCES:
                other = replace(way, sequence=name)
                if other == reading.stream or (frames := _codewords(other, symbols)) is None:
                    continue
                twin = Reading(other, reading.split(frames))
                if not np.array_equal(twin.messages, reading.messages):
                    yield twin


def _arrangements(
    reading: Reading, loose: bool, column_words: bool
) -> Iterator[tuple[Stream, Symbols]]:
    """The frames as they were sent, and as other options would have arranged their bits."""
    stream, code = reading.stream, reading.stream.code
    sent = stream.present(to_wire(reading.frames).reshape(len(reading.frames), -1)) ^ stream.mask
    yield stream, sent
    if stream.marker or PUNCTURED in stream.pattern:
        return
    if column_words and stream.format in ("hex", "columns"):
        other = replace(stream, format="hex" if stream.format == "columns" else "columns")
        yield other, sent.reshape(len(sent), -1, code.depth)[..., ::-1].reshape(sent.shape)
    counts: set[int] = set()
    if loose and reading.header_bits.sum() < _HEADER_BITS:
        shared, _ = placing.shared_ending(stream, reading.frames)
        counts = {*range(-_ROTATIONS, _ROTATIONS + 1), *range(shared, shared + _ROTATIONS + 1)}
    for count in sorted({count % stream.size for count in counts} - {0}):
        start = ((stream.start or 0) - count) % stream.size
        yield replace(stream, start=start), np.roll(sent, count, axis=1)
    if not reading.varied.any():
        yield replace(stream, lsb_first=not stream.lsb_first), packing.reverse(sent, code.m)
        recode = packing.to_nrzm if stream.nrzm else packing.from_nrzm
        # The level before a frame is not kept, so each is taken to follow itself.
        recoded = [recode(np.tile(row, 2), code.m)[len(row) :] for row in sent]
        yield replace(stream, nrzm=not stream.nrzm), np.array(recoded)


def _codewords(stream: Stream, sent: Symbols) -> Symbols | None:
    """The frames that these symbols are, if they all are codewords as they stand."""
    for count in 1, len(sent):  # The first frame alone rules most out.
        frames = replace(stream, marker=b"").unwrap(sent[:count])
        result, erased = stream.decode(frames, "independent"), stream.erased(count)
        changed = result.codeword != frames
        if not result.ok.all() or (changed if erased is None else changed & ~erased).any():
            return None
    return result.codeword

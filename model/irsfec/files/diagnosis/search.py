"""The reading that explains a sample best.

A guess at the layout is first tried on single rows, with a few codes. The best of those that decode
are then weighed on the whole sample.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...code import IRSCode
from ...field import CCSDS_POLY
from ...presets import preset, preset_names
from ..finding.savings import saved_bits
from ..formats.packing import Symbols
from ..formats.textfiles import has_column_words
from ..layout.request import Request, row_roots
from ..layout.sequences import SEQUENCES, sequence
from ..layout.stream import Stream, mirrored
from . import placing, spectrum
from .evidence import KNOWN_MARKERS, Evidence, weigh
from .layouts import Layout, Shapes, guesses
from .sample import Sample

#: To refute the user's reading, another must save this many more bits, and these for each frame.
_MARGIN, _MARGIN_A_FRAME = 20, 4
#: Between other readings, each option that differs from the user's costs this many.
_OPTION_BITS = 3
#: The bits that a row must save for its guess to be weighed, and how many of an origin are.
_HIT_BITS, _WEIGHED = 20, 4
#: The readings whose neighbours are tried.
_REFINED = 8
#: Trying the guesses takes about rows x n x parity steps for each code.
_MAX_STEPS = 1 << 28
#: The :class:`Effort` for all the readings that are weighed.
_MAX_EFFORT = 1_500_000
_DEPTHS = (*range(1, 9), 16)
#: Each is lsb_first, invert and nrzm.
_LINES = [(False, False, False), (False, False, True), (True, False, False), (True, False, True)]
_LINES += [(False, True, False), (True, True, False)]


class Search:
    """Holds the user's reading against others. Call :meth:`better`."""

    def __init__(self, request: Request, stream: Stream, sample: Sample) -> None:
        self._request, self._sample, self._spent = request, sample, 0.0
        self._given = self._weigh(stream)
        self._best = self._given
        self._tried = {stream}
        #: Readings that some frames decode with, and whose neighbours are yet to be tried.
        self._leads = [self._given] * self._given.confirmed
        code = stream.code
        longest = spectrum.full_length(code)
        longest = longest if longest < 1024 else code.n
        bases = [base for name in preset_names() if isinstance(base := preset(name), IRSCode)]
        bases = [code, *(base for base in bases if base.m == code.m and _has_equal_rows(base))]
        bases.insert(1, mirrored(code))
        lengths = {longest, request.code.n, code.n, *(base.n for base in bases)}
        # Frames that decode have their depth. Any others that they hold are the user's data.
        depths = {code.depth, *_DEPTHS * (not self._given.confirmed)}
        self._shapes = Shapes(code.depth, [n for n in lengths if n <= longest], longest, depths)
        self._rows = dict.fromkeys(row for base in bases for row in _row_codes(base, longest))

    @property
    def given(self) -> Evidence:
        """The evidence for the user's reading."""
        return self._given

    def better(self) -> Evidence | None:
        """The best other reading, if the evidence is for it and against the user's."""
        given = self._given
        if given.flawless and given.confirmed:
            return None
        for file_format in self._formats():
            own = replace(given.stream, format=file_format)
            lines = [replace(own, lsb_first=a, invert=b, nrzm=c) for a, b, c in _LINES]
            # Parity that holds for varied frames settles the format and the order of the bits.
            for group in [own], [line for line in lines if line != own]:
                if not self._best.confirmed or (self._best is given and group == [given.stream]):
                    self._try_lines(group)
                    self._refine()
        self._consider(self._in_own_code(self._best.stream))
        return None if self._best is given else self._best

    def _formats(self) -> Iterator[str]:
        """Those that the content shows come first. Any file could be packed or soft bits."""
        stream, sample = self._given.stream, self._sample
        strict = ["hex", "memb", "dec", "bits", "u16"]
        if has_column_words(sample.start(), stream.code.m, stream.code.depth):
            strict.insert(1, "columns")
        if stream.format == "columns" and stream.code.depth == 1:
            strict[0] = "columns"  # Hex would give the same symbols.
        first = [stream.format] * (self._given.confirmed or stream.format in strict)
        shown = False
        for file_format in dict.fromkeys([*first, *strict, stream.format, "bin", "soft"]):
            if file_format != stream.format and (
                self._best.confirmed or (shown and file_format not in strict)
            ):
                continue
            if sample.head(replace(stream, format=file_format)):
                shown |= file_format in strict and file_format != "u16"
                yield file_format

    def _try_lines(self, lines: Sequence[Stream]) -> None:
        plain = len(lines) == 1
        layouts = []
        for line in lines:
            if pieces := self._sample.pieces(line):
                layouts += guesses(line, pieces, self._shapes, plain)
        hits: dict[str, dict[Stream, float]] = defaultdict(dict)
        for saved, layout, stream in self._hits(layouts):
            found = hits[layout.origin]
            found[stream] = max(found.get(stream, 0), saved - self._changes(stream))
        for found in hits.values():
            self._consider(sorted(found, key=found.__getitem__, reverse=True)[:_WEIGHED])
        if plain and not self._best.confirmed:
            self._consider(self._any_start(lines[0]))

    def _hits(self, layouts: Sequence[Layout]) -> Iterator[tuple[float, Layout, Stream]]:
        """The guesses in which a row decodes, each with the bits that it saves."""
        own, longest = self._given.stream.code, self._shapes.longest
        if not layouts or longest * max(own.parity) > _MAX_STEPS >> 8:
            return
        trials, words = _first_rows(layouts, own, longest)
        room = _MAX_STEPS // (longest * max(own.parity))
        own_row = _row_codes(own, longest)[0]
        for row in self._rows:
            # Half of the code's roots also find its neighbours, with another k or first root.
            is_own = row_roots(row) == row_roots(own_row) and row.dual_basis == own.dual_basis
            for probe in [row, *_halves(row)] if is_own else [row]:
                result = probe.decode(words[:room, None])
                saved = saved_bits(probe, words[:room, None], result)
                good = np.flatnonzero(saved >= _HIT_BITS - 8 * (probe != row))
                for i in good[spectrum.is_varied(probe, result.codeword[good, 0])].tolist():
                    roots = probe.first_root[0], probe.parity[0]
                    if probe != row:
                        roots = spectrum.roots_of(probe, result.codeword[i, 0])
                    layout, name = trials[i]
                    yield from self._hit(saved[i], layout, name, probe, roots)
        # A row with no error shows its roots, whichever they are.
        size = own.depth * own.n
        usual = [i for i, (layout, _) in enumerate(trials) if layout.frames.shape[1] == size]
        for i in usual[:64]:
            roots = spectrum.roots_of(own_row, words[i])
            if own.m * roots[1] >= _HIT_BITS + 8:
                yield from self._hit(own.m * roots[1] - 8, *trials[i], own_row, roots)
        # Constant frames are words of every code, so that only their markers speak.
        for layout in layouts:
            if layout.stream.marker in KNOWN_MARKERS and layout.frames.shape[1] == size:
                for name in SEQUENCES:
                    stream = replace(layout.stream, sequence=name)
                    yield 0, replace(layout, origin="own code"), stream

    def _hit(
        self, saved: float, layout: Layout, name: str, row: IRSCode, roots: tuple[int, int]
    ) -> Iterator[tuple[float, Layout, Stream]]:
        own, depth = self._given.stream.code, layout.depth
        n, (first, parity) = layout.frames.shape[1] // depth, roots
        rows = [(first, parity)] * depth
        same_row = (row.poly, first, parity) == (own.poly, own.first_root[0], own.parity[0])
        if same_row and depth == own.depth:
            rows = list(zip(own.first_root, own.parity, strict=True))
        if parity > 0 and max(parity for _, parity in rows) < n:
            code = replace(
                row, n=n, k=tuple(n - p for _, p in rows), first_root=tuple(f for f, _ in rows)
            )
            yield float(saved), layout, replace(layout.stream, code=code, sequence=name)

    def _any_start(self, line: Stream) -> Iterator[Stream]:
        """Frames that nothing recurs in, after noise."""
        pieces = self._sample.pieces(line)
        for piece in pieces[-1:] + pieces[len(pieces) // 2 : -1][:1]:
            for code in _in_both_bases(line.code):
                for name in SEQUENCES:
                    stream = replace(line, code=code, marker=b"", sequence=name)
                    if found := placing.locate(stream, piece, len(piece.data), rows=1):
                        yield found.stream

    def _in_own_code(self, stream: Stream) -> Iterator[Stream]:
        """Inversion or a sequence may spoil only a few roots, and leave words of a weaker code."""
        own, code = self._given.stream.code, stream.code
        if code != own and (code.depth, code.n) == (own.depth, own.n):
            for invert in [stream.invert] if stream.marker else [False, True]:
                for name in SEQUENCES:
                    yield replace(stream, code=own, invert=invert, sequence=name)

    def _refine(self) -> None:
        """A reading that decodes may still be a few symbols off."""
        for _ in range(_REFINED):
            if not self._leads or (self._best.flawless and self._best.good > 2):
                return
            lead = max(self._leads, key=lambda lead: (lead is self._best, lead.bits))
            self._leads = [other for other in self._leads if other is not lead]
            stream, near = lead.stream, list(placing.shortenings(lead))
            if not stream.marker:
                if shift := placing.misplacement(lead, sure=lead is self._given):
                    moved = replace(stream, start=((stream.start or 0) + shift) % stream.size)
                    self._consider([moved], placed=True)
                near += placing.marked(lead) if lead.good < 3 or not lead.steady else []
            self._consider(near)

    def _consider(self, streams: Iterable[Stream], *, placed: bool = False) -> None:
        """Weigh these, and keep the best.

        :param placed: the errors at the frames' edges have led to them. No other evidence may move
            frames that decode: similar frames do from any start, and some start drops some errors.
        """
        given = self._given
        for stream in streams:
            shape = stream.code.depth * stream.code.n
            if self._spent > _MAX_EFFORT:
                return
            if stream in self._tried or (stream.pattern and shape != len(stream.pattern)):
                continue
            alike = (stream.code, stream.period) == (given.stream.code, given.stream.period)
            other_marker = self._drops_marker(stream)
            if given.confirmed and alike and not (placed or other_marker):
                continue
            # Bytes in a gap recur too. Frames that are mostly clean need no longer marker.
            own = given.stream.marker
            if own and own != stream.marker and own in stream.marker and given.mostly_clean:
                continue
            self._tried.add(stream)
            rival = self._weigh(stream)
            # Bytes of the data recur too, so it takes more to give up the user's marker.
            known = stream.marker in KNOWN_MARKERS and given.stream.marker not in KNOWN_MARKERS
            if given.confirmed and other_marker and not (known or rival.flawless):
                continue
            self._leads += [rival] * rival.confirmed
            margin = not (placed and alike)
            if self._is_sound(rival) and self._refutes(rival, margin) and self._is_best(rival):
                self._best = rival

    def _is_sound(self, rival: Evidence) -> bool:
        """Whether parity or a well-known marker speaks for a reading."""
        stream, own = rival.stream, self._given.stream
        if not rival.steady:
            return False
        if rival.confirmed:
            return stream.marker in (b"", own.marker, *KNOWN_MARKERS) or rival.marked
        # Where noise decodes, it also yields frames: after one chance marker, all are kept.
        known = stream.marker in KNOWN_MARKERS and stream.code == own.code
        return known and (not rival.varied or rival.marked)

    def _refutes(self, rival: Evidence, margin: bool) -> bool:
        """Whether a reading fits better than the user's, if need be by a margin."""
        given = self._given
        if rival.stream.format != given.stream.format:
            return True
        bits, frames = rival.advantage(given)
        # Errors do not vanish by chance, with a marker that recurs in their place.
        if bits > 0 and rival.flawless and not given.stream.marker and rival.stream.marker:
            margin &= not (rival.confirmed and rival.good >= given.good and rival.marked)
        return bits >= (_MARGIN + _MARGIN_A_FRAME * frames if margin else 0)

    def _is_best(self, rival: Evidence) -> bool:
        """Whether a reading also beats the best other one so far."""
        best = self._best
        if best is self._given:
            return True
        if best.stream.format != rival.stream.format:
            return rival.confirmed
        dearer = self._changes(rival.stream) - self._changes(best.stream)
        return rival.advantage(best)[0] > _OPTION_BITS * dearer

    def _drops_marker(self, stream: Stream) -> bool:
        """Whether this has a marker that is no part or extension of the user's."""
        own = self._given.stream.marker
        return bool(own and stream.marker) and own not in stream.marker and stream.marker not in own

    def _weigh(self, stream: Stream) -> Evidence:
        evidence = weigh(stream, self._sample.pieces(stream))
        self._spent += sum(part.effort for part in evidence.parts)
        return evidence

    def _changes(self, stream: Stream) -> int:
        """How far a reading is from what the user asked for, and from what is usual."""
        own = self._given.stream
        names = ("lsb_first", "invert", "nrzm")
        changes = [getattr(stream, name) != getattr(own, name) for name in names]
        changes += [stream.code.n != own.code.n, row_roots(stream.code) != row_roots(own.code)]
        changes += [stream.sequence != self._request.sequence_for(bool(stream.marker))]
        changes += [stream.marker != own.marker, stream.marker not in (own.marker, *KNOWN_MARKERS)]
        changes += [len(stream.marker) not in (0, 4, len(own.marker))]
        return sum(changes) + 2 * (bool(stream.start) and stream.start != own.start)


def _first_rows(
    layouts: Sequence[Layout], own: IRSCode, longest: int
) -> tuple[list[tuple[Layout, str]], Symbols]:
    """One row of each frame under each sequence, with zeros before it to make it the longest."""
    trials = [(layout, name) for layout in layouts for name in SEQUENCES for _ in layout.frames]
    words, at = np.zeros((len(trials), longest), own.dtype), 0
    most = max(layout.frames.shape[1] for layout in layouts)
    masks = np.array([sequence(name, most, own.m) for name in SEQUENCES])
    for layout in layouts:
        size, depth = layout.frames.shape[1], layout.depth
        rows = (layout.frames[:, ::depth] ^ masks[:, None, :size:depth]).reshape(-1, size // depth)
        words[at : at + len(rows), -rows.shape[1] :] = rows
        at += len(rows)
    return trials, words


def _has_equal_rows(code: IRSCode) -> bool:
    return len({*zip(code.k, code.first_root, strict=True)}) == 1


def _in_both_bases(code: IRSCode) -> list[IRSCode]:
    return (
        [code, replace(code, dual_basis=not code.dual_basis)] if code.poly == CCSDS_POLY else [code]
    )


def _row_codes(code: IRSCode, n: int) -> list[IRSCode]:
    """The code of row 0 at this length, if it can have it."""
    if not code.parity[0] < n <= spectrum.full_length(code):
        return []
    return _in_both_bases(
        replace(code, n=n, k=(n - code.parity[0],), first_root=code.first_root[:1])
    )


def _halves(row: IRSCode) -> list[IRSCode]:
    half = row.parity[0] // 2
    roots = (row.first_root[0], row.first_root[0] + half) if half else ()
    return [replace(row, k=(row.n - half,), first_root=(root,)) for root in roots]

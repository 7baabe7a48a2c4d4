"""What to tell the user of a reading: a warning, an assumption or a hint."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...code import IRSCode
from ..finding.framing import Checked, check, short_frame
from ..finding.savings import saved_bits
from ..formats.textfiles import has_column_words
from ..layout.request import Request, option_words, row_roots
from ..layout.stream import PUNCTURED, Stream, mirrored
from . import placing, spectrum
from .evidence import BELIEVED_BITS, KNOWN_MARKERS, Evidence, weigh
from .sample import MAX_FRAME, Piece, Sample
from .search import Search
from .twins import Choice, Reading, choose

_NO_FIT = (
    "no nearby code or form of stream fits either: check the code's parameters and the order of "
    "the symbols. Demodulation and Viterbi decoding must be done first"
)
_WEAK = "these options: the errors and erasures leave too little parity to confirm them"
_SEQUENCES = {"255": "the 255-bit sequence", "131071": "the 131,071-bit sequence"}
#: The options in which twins can differ, and what each decides.
_NAMES = {
    "sequence": "the sequence",
    "invert": "the polarity of the bits",
    "start": "where the first frame starts",
    "format": "the order of the symbols in a number",
    "lsb_first": "the order of the bits",
    "nrzm": "the line code",
}


@dataclass(frozen=True)
class Diagnosis:
    """With all fields empty, the evidence is for the reading."""

    #: The evidence against it.
    warning: str | None = None
    #: That holds for all frames, so that none can be trusted.
    refuted: bool = False
    #: What it rests on that neither parity nor anything else confirms.
    assumption: str | None = None
    hint: str | None = None
    #: The whole set of options that the hint leads up to, in place of the user's.
    options: tuple[str, ...] = ()

    def advice(self) -> str | None:
        """The hint with its options, as one line."""
        return f"{self.hint} {shlex.join(self.options)}" if self.options else self.hint


def diagnose(
    request: Request, path: Path, stream: Stream, sample: Sample, loose: bool
) -> Diagnosis:
    """Judge the reading ``stream``, which left some of the file in no frame if ``loose``."""
    if not sample.usable:
        return Diagnosis(
            assumption=f"these options: frames of over {MAX_FRAME:,} symbols are not examined"
        )
    search = Search(request, stream, sample)
    # The search knows only whole frames, and would offer a lone short one as a shortened code.
    only_short = sample.frames == 1 and not sample.failed and not sample.codewords()
    rival = None if only_short else search.better()
    evidence = rival or search.given
    best = replace(_oriented(request, evidence.stream), short_last=stream.short_last and not rival)
    if only_short:
        best = _lone_short_reading(stream, sample)
    runs = rival.codewords() if rival else sample.codewords()
    choice = None
    if runs:
        loose = not _fills(rival) if rival else loose
        words = has_column_words(sample.start(), best.code.m, best.code.depth)
        stated = [
            name
            for name in _NAMES
            if request.given(name) and getattr(best, name) == getattr(stream, name)
        ]
        choice = choose(Reading(best, runs), stated, loose=loose, column_words=words)
        best = _oriented(request, choice.reading.stream)
    twins = (
        [twin.stream for twin in choice.twins if twin.stream.start == best.start] if choice else []
    )
    if short := next((s for s in [best, *twins] if _ends_short(s, sample)), None):
        best = replace(short, short_last=True)
        if choice:  # A short frame is no word of a cyclic code, and so has no twins.
            choice.undecided = [name for name in choice.undecided if name == "format"]

    if choice and choice.mixed:
        return Diagnosis(
            "parts of the file need different options, by their CCSDS transfer frames; split it"
        )
    if best != stream:
        return _refutation(request, path, stream, _started(best, sample), sample, choice)
    shown = None if evidence.confirmed or request.given("format") else sample.shown_format(stream)
    if 2 * sample.failed > sample.frames or not sample.frames:
        fits = "some frames fit these options, so the errors may be too many for the mode or radius"
        looks = shown and f"the file looks like --format {shown}, but no code nearby fits that"
        hint = fits if evidence.confirmed else looks or _NO_FIT
        return Diagnosis(assumption=_assumption(request, choice), hint=hint)
    if shown:
        return Diagnosis(assumption=f"--format {stream.format}: it looks like --format {shown}")
    unproven = evidence.varied and not evidence.confirmed
    if unproven and (stream.pattern or not evidence.flawless):
        return Diagnosis(assumption="; ".join(filter(None, [_assumption(request, choice), _WEAK])))
    return Diagnosis(assumption=_assumption(request, choice))


def _oriented(request: Request, stream: Stream) -> Stream:
    """Words of one code are another's, read backwards. That may be the user's, or a usual one."""
    usual = [request.code.first_root[0] % stream.code.field.order, 0, 1]

    def rank(backwards: bool) -> int:
        code = replace(stream, reversed=backwards).named_code
        root = code.first_root[0] % code.field.order
        return usual.index(root) if root in usual else len(usual)

    if row_roots(stream.code)[:2] != row_roots(request.code)[:2]:
        return stream
    return replace(stream, reversed=min(stream.reversed, not stream.reversed, key=rank))


def _has_other_roots(code: IRSCode, given: IRSCode) -> bool:
    """Whether the first root differs, in a code that is not the same when read backwards."""
    moved = (code.first_root[0] - given.first_root[0]) % code.field.order
    return bool(moved) and not _is_symmetric(code)


def _is_symmetric(code: IRSCode) -> bool:
    return row_roots(code) == row_roots(mirrored(code))


def _refutation(
    request: Request, path: Path, given: Stream, best: Stream, sample: Sample, choice: Choice | None
) -> Diagnosis:
    name = request.words(best, path)[1]
    found = list(_differences(given, best, name))
    only_short = replace(best, short_last=given.short_last) == given
    warning = "the evidence is for " + _listed(found or ["other options"])
    warning += "".join(f": {reason}" for reason in (choice.reasons[-1:] if choice else []))
    tried = weigh(best, sample.pieces(best))
    if placing.misplacement(tried) if best.marker else _skips_frames(best, sample):
        return Diagnosis(warning, True)
    caveat = ""
    undecided = [_NAMES[name] for name in (choice.undecided if choice else [])]
    if _has_other_roots(best.code, given.code):
        other = request.words(replace(best, reversed=not best.reversed), path)[1]
        flag = option_words("reversed", not best.reversed)[0]
        undecided.append(f"which end is the parity: {other} {flag} fits as well")
    if undecided:
        caveat = f" (parity cannot confirm {_listed(undecided)})"
    hint = f"the frames decode{caveat} with" if not only_short else "the last frame decodes with"
    return Diagnosis(warning, not only_short, None, hint, tuple(request.words(best, path)))


def _assumption(request: Request, choice: Choice | None) -> str | None:
    if not choice or not (names := [name for name in choice.undecided if not request.given(name)]):
        return None
    stream = choice.reading.stream
    words = [word for name in names for word in option_words(name, getattr(stream, name))]
    subjects = _listed([_NAMES[name] for name in names])
    return f"{' '.join(words)}: neither parity nor the data confirms {subjects}"


def _differences(given: Stream, best: Stream, name: str) -> Iterator[str]:
    """What is different about the better reading, in words."""
    old, new = given.named_code, best.named_code
    if best.reversed != given.reversed:
        yield f"the {'lowest' if best.reversed else 'highest'} power first"
    if best.format != given.format:
        yield f"the format {best.format}"
    if best.lsb_first != given.lsb_first:
        yield f"the {'lowest' if best.lsb_first else 'highest'} bit first"
    if best.invert != given.invert:
        yield "inverted bits"
    if best.nrzm != given.nrzm:
        yield "NRZ-M" if best.nrzm else "no NRZ-M"
    if best.marker != given.marker:
        spacing = f"every {best.period:,} bytes"
        yield f"the marker {best.marker.hex().upper()} {spacing}" if best.marker else "no marker"
    elif not best.marker and ((best.start or 0) - (given.start or 0)) % best.size:
        yield f"frames from symbol {best.start:,} on"
    if best.sequence != given.sequence:
        yield _SEQUENCES.get(best.sequence, "no sequence")
    if row_roots(new) != row_roots(old):
        ks, roots = ("/".join(map(str, dict.fromkeys(x))) for x in (new.k, new.first_root))
        yield f"the code {name} (depth {new.depth}, n = {new.n}, k = {ks}, first root {roots})"
    elif new.n != old.n:
        yield f"rows of {new.n} symbols" + " (virtual fill)" * (new.n < old.n)
    if new.dual_basis != old.dual_basis:
        yield f"the {'dual' if new.dual_basis else 'conventional'} basis"
    if best.short_last and not given.short_last:
        yield "a short last frame"


def _listed(items: Sequence[object]) -> str:
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last


def _fills(evidence: Evidence) -> bool:
    """Whether frames with no marker run from the file's first symbol to its last."""
    stream, piece = evidence.stream, evidence.parts[-1].piece
    symbols = piece.offset + len(piece.data) - bool(piece.padding)
    return not stream.start and (not piece.last or not symbols % stream.size)


def _ends_short(stream: Stream, sample: Sample) -> bool:
    """Whether what follows the last whole frame is a shorter one."""
    if not (last := _short_last(stream, sample)):
        return False
    saved = saved_bits(stream.code, last.batch.frames, last.result, stream.erased(1))[0]
    varied = spectrum.is_varied(stream.code, last.result.codeword).any()
    return bool(saved >= BELIEVED_BITS and varied)


def _short_last(stream: Stream, sample: Sample) -> Checked | None:
    """What follows the last whole frame, if it decodes as a short one."""
    pieces, code = sample.pieces(stream), stream.code
    if not pieces or not pieces[-1].last or PUNCTURED in stream.pattern or stream.reversed:
        return None
    if stream.format == "columns" or (stream.format == "bin" and code.m < 8):
        return None
    piece = pieces[-1]
    stop = code.m * len(piece.data) - piece.padding
    if stream.marker:
        first = max(0, stop - 8 * stream.period + 1)
    else:
        left = (piece.offset + stop // code.m - (stream.start or 0)) % stream.size
        first = max(0, stop // code.m - left) * code.m
    batch = short_frame(stream, piece.data, first, stop)
    return checked if batch and (checked := check(stream, batch)).ok[0] else None


def _lone_short_reading(stream: Stream, sample: Sample) -> Stream:
    """A lone short frame also decodes in a weaker code, and with its marker taken for errors."""
    if not (own := _short_last(stream, sample)):
        return stream
    for marker in KNOWN_MARKERS if stream.code.m == 8 and not stream.marker else ():
        marked = replace(stream, marker=marker, start=None)
        other = _short_last(marked, sample)
        if other and other.result.row_error_count.sum() < own.result.row_error_count.sum():
            stream, own = marked, other
            break
    code = spectrum.strongest(stream.code, own.result.codeword)
    # The stronger code must leave the frame a message.
    return replace(stream, code=code) if sum(code.k) > own.batch.fill else stream


def _skips_frames(stream: Stream, sample: Sample) -> bool:
    """Whether there is a frame before the start, out of step with the others."""
    pieces = sample.head(stream)
    before = Piece(0, pieces[0].data[: stream.start or 0])
    return any(placing.locate(stream, before, place, rows=3) for place in {0, len(before.data)})


def _started(stream: Stream, sample: Sample) -> Stream:
    """Frames that do not start with the file start with the first that decodes."""
    if stream.marker or not stream.start:
        return stream
    found = weigh(stream, sample.head(stream)).batches
    if not found or not found[0].ok.any():
        return stream
    first = found[0].batch.starts[np.argmax(found[0].ok)]
    return replace(stream, start=int(first) // stream.code.m)

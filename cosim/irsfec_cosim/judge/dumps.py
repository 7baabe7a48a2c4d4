"""Comparing what a simulator or a board dumped with a vector set."""

from __future__ import annotations

import dataclasses
import itertools
import re
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from irsfec.common.text import open_text
from irsfec.files import SymbolReader, format_of, read_dump

from ..vectors import VectorSet
from ..vectors.layout import Bits, Layout
from ..vectors.streams import Streams, streams
from ..vectors.tablefile import stream_words
from .compare import Mismatch, compare

#: A dump's words. One with an x or z digit is None.
Words = Generator[int | None, None, None]

#: Text is told from binary by this many characters, and never by fewer than so many bytes.
_HEAD, _SHORTEST_TEXT = 4096, 4
#: Another reading is first tried on this many frames.
_SAMPLE = 64
_OTHER_RADIX = (".csv", ".memb")
_COMMENT = re.compile(r"(?://|#)[^\0-\b\n\x0e-\x1f]*|/\*[^\0-\b\x0e-\x1f]*?(\*/|\Z)")


@dataclass(frozen=True)
class Comparison:
    """One file against one table."""

    path: Path
    #: The number of frames that are there in full, and right.
    matched: int
    #: The first difference in each frame, up to where the file ends. A file has no clocks, so
    #: ``clock`` counts its words from 0.
    mismatches: Sequence[Mismatch]
    #: The format that it was read in.
    file_format: str = "hex"
    #: Its content could be text or binary, so its name decided.
    ambiguous: bool = False


def check_output(
    vectors: VectorSet, core: str, path: Path, file_format: str | None = None, symbols: bool = False
) -> Comparison:
    """A dump of a core's ``m_axis_tdata``: a word for each beat, or its ``symbols`` one by one."""
    return _check(vectors, _streams(vectors, core).output, path, file_format, symbols)


def check_status(
    vectors: VectorSet, core: str, path: Path, file_format: str | None = None
) -> Comparison:
    """A dump of a core's ``m_axis_tuser``, with one word for each frame."""
    table = _streams(vectors, core).status
    if table is None:
        raise ValueError(f"the {core} has no status to compare")
    return _check(vectors, table, path, file_format, False)


def check_counts(
    vectors: VectorSet, core: str, path: Path, file_format: str | None = None
) -> Comparison:
    """A dump with a word for each frame: ``m_frame_symbols``, and ``m_frame_bits`` from bit 16."""
    table = _streams(vectors, core).counts
    if table is None:
        raise ValueError(f"these vectors have no counts for the {core}; make them with --counts")
    return _check(vectors, table, path, file_format, False)


def better_reading(
    vectors: VectorSet, found: Comparison, file_format: str | None
) -> tuple[str, bool] | None:
    """For a dump that differs: the core and ``symbols`` that it was more likely meant for."""
    if not found.mismatches or not found.path.is_file():  # a pipe cannot be read again
        return None
    sample = dataclasses.replace(vectors, labels=vectors.labels[:_SAMPLE])
    file_format = file_format or found.file_format
    for core, symbols in itertools.product(reversed(streams(vectors)), (False, True)):
        try:
            if not check_output(sample, core, found.path, file_format, symbols).matched:
                continue
            other = check_output(vectors, core, found.path, file_format, symbols)
        except ValueError:
            continue
        if not other.mismatches or not found.matched:
            return core, symbols
    return None


def is_filled(vectors: VectorSet, core: str, found: Comparison) -> bool:
    """Whether a dump that differs has zeros after each short frame, as a set's own file does."""
    if "codes" not in vectors.tables or not found.mismatches or not found.path.is_file():
        return False
    table, path = _streams(vectors, core).output, found.path
    with suppress(ValueError):
        return not _check(vectors, table, path, found.file_format, False, filled=True).mismatches
    return False


def _streams(vectors: VectorSet, core: str) -> Streams:
    if core not in (cores := streams(vectors)):
        raise ValueError(f"these vectors are for the {' and '.join(cores)}, not the {core}")
    return cores[core]


def _check(
    vectors: VectorSet,
    table: str,
    path: Path,
    file_format: str | None,
    symbols: bool,
    *,
    filled: bool = False,
) -> Comparison:
    if symbols:  # One by one, they have no beats, and nothing lies between frames.
        vectors = vectors.at_beat("column")
    layout = vectors.layouts[table]
    frames: Iterable[list[int]] = itertools.islice(vectors.tables[table], len(vectors))
    sizes = [layout.words] * len(vectors) if filled else _sizes(vectors, table)
    frames = (words[:size] for words, size in zip(frames, sizes, strict=True))
    total = sum(sizes)
    if symbols:
        ((name, bits),) = layout.fields.items()
        axes = {**layout.axes, str(bits.lane): bits.lanes}
        layout = Layout(layout.stage, axes, {name: Bits(0, bits.size)})
        frames = ([lane for word in frame for lane in bits.split(word)] for frame in frames)
        total *= bits.lanes
    ambiguous = False
    if file_format is None:
        binary_size = -(-total * layout.width // 8) if symbols else total * layout.bytes
        file_format, ambiguous = _format_shown(path, binary_size)
    if file_format == "bin":
        words = (_packed_symbols if symbols else _binary_words)(path, layout, total)
    elif file_format != "hex":
        words = (word for word in read_dump(path, total + 1, file_format=file_format))
    else:
        words = _text_words(path, layout, total, symbols)
    with closing(words):
        matched, mismatches = _compare(layout, frames, words)
    return Comparison(path, matched, mismatches, file_format, ambiguous)


def _sizes(vectors: VectorSet, table: str) -> list[int]:
    """Each frame's words in a dump. In a table, one of a shorter code is filled up with zeros."""
    layout = vectors.layouts[table]
    if "codes" not in vectors.tables or not layout.axes:
        return [layout.words] * len(vectors)
    short = table == "decoder_out" and vectors.options.message_only
    symbols = (own.depth * (max(own.k) if short else own.n) for own in vectors.frame_codes)
    return [-(-count // layout.beats.lanes) for count in symbols]


def _format_shown(path: Path, binary_size: int) -> tuple[str, bool]:
    """The format by the file's content, and whether that left the choice to its name.

    The expected values have no say: among several readings, one might fit a wrong dump.
    """
    named = "hex" if format_of(path) == "hex" else "bin"
    if not path.is_file() or not (size := path.stat().st_size):  # A pipe can be read only once.
        return named, False
    with open_text(path) as file:
        head = file.read(_HEAD)
    # A few stray characters leave it text, whose reader names them and their line.
    stray = re.sub(r"[\s -~\x1a]", "", _COMMENT.sub("", head))
    if 20 * len(stray) > len(head):
        return "bin", False
    # Binary words can spell text: the status 0x0030 is "0" in UTF-16, and so is its low byte.
    unmarked = file.encoding in ("utf-16-le", "utf-16-be")
    if unmarked and size == binary_size and named != "bin":
        raise ValueError(f"{path} could be binary or UTF-16 text; give the format, bin or hex")
    if unmarked or size == binary_size or size < _SHORTEST_TEXT:
        return named, True
    if path.suffix.lower() in _OTHER_RADIX:  # Such digits are hex too, with other values.
        raise ValueError(f"by its name, {path} is not hex; give its format: dec, memb or hex")
    return "hex", False


def _compare(
    layout: Layout, frames: Iterable[list[int]], words: Words
) -> tuple[int, list[Mismatch]]:
    """The number of right frames, and what is wrong."""
    seen, found, matched, count = enumerate(words), [], 0, 0
    for frame, due in enumerate(frames):
        part = list(itertools.islice(seen, len(due)))
        count += len(part)
        if mismatch := compare(layout, frame, due, part):
            found.append(mismatch)
        if len(part) < len(due):
            what = "the dump ends here: the word" if count else "the dump is empty: the word"
            at = Mismatch(frame, layout.stage, what, count, layout.place(len(part)))
            found.append(dataclasses.replace(at, expected=hex(due[len(part)]), observed="missing"))
            return matched, found
        matched += not mismatch
    if next(seen, None):
        what = f"the dump goes on after the last of the {frame + 1} frames"
        found.append(Mismatch(None, layout.stage, what, count))
    return matched, found


def _text_words(path: Path, layout: Layout, total: int, symbols: bool) -> Words:
    """At least ``total`` words and one more, if it has them."""
    # More digits than a symbol has would be several symbols; a word may have any padding.
    digits = max(2, -(-layout.width // 4)) if symbols else 1024
    m = layout.width if symbols else None
    yield from stream_words(
        path, f"[0-9a-fA-F]{{1,{digits}}}", lambda: read_dump(path, total + 1, m)
    )


def _binary_words(path: Path, layout: Layout, total: int) -> Words:
    """Up to ``total`` whole words, and one more if any byte follows them."""
    size = layout.bytes
    with path.open("rb") as file:
        for _ in range(total):
            if len(data := file.read(size)) < size:
                return
            yield int.from_bytes(data, "little")
        if file.read(1):
            yield None


def _packed_symbols(path: Path, layout: Layout, total: int) -> Words:
    """Up to ``total`` symbols, and one more if anything follows but the fill of the last byte."""
    with path.open("rb") as file:
        reader = SymbolReader(file, str(path), "bin", layout.width)
        symbols = itertools.chain.from_iterable(block.tolist() for block in reader)
        yield from itertools.islice(symbols, total)
        spare = reader.bits - total * layout.width
        if spare >= 0 and (not reader.is_fill(spare) or file.read(1)):
            yield None

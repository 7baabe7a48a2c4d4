"""Comparing what a simulator or a board dumped with a vector set."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from irsfec.files import SymbolReader, format_of, read_dump

from .scoreboard import Mismatch, compare
from .vectors import VectorSet
from .vectors.layout import Bits, Layout
from .vectors.streams import streams


@dataclass(frozen=True)
class Comparison:
    """One file against one table."""

    path: Path
    #: The number of frames that are there in full, and right.
    matched: int
    #: The first difference in each frame, up to where the file ends. A file has no clocks, so
    #: ``clock`` counts its words from 0.
    mismatches: Sequence[Mismatch]


def check_output(
    vectors: VectorSet, core: str, path: Path, file_format: str | None = None, symbols: bool = False
) -> Comparison:
    """A dump of a core's ``m_axis_tdata``: a word for each beat, or its ``symbols`` one by one."""
    cores = streams(vectors)
    if core not in cores:
        raise ValueError(f"these vectors are for the {' and '.join(cores)}, not the {core}")
    layout, frames = vectors.layouts[cores[core].output], vectors.tables[cores[core].output]
    if symbols:
        ((name, bits),) = layout.fields.items()
        axes = {**layout.axes, str(bits.lane): bits.lanes}
        layout = Layout(layout.stage, axes, {name: Bits(0, bits.size)})
        frames = [[lane for word in frame for lane in bits.split(word)] for frame in frames]
    return _compare(path, layout, frames, format_of(path, file_format), symbols)


def check_status(
    vectors: VectorSet, core: str, path: Path, file_format: str | None = None
) -> Comparison:
    """A dump of a core's ``m_axis_tuser``, with one word for each frame."""
    table = streams(vectors)[core].status
    if table is None:
        raise ValueError(f"the {core} has no status to compare")
    layout, frames = vectors.layouts[table], vectors.tables[table]
    return _compare(path, layout, frames, format_of(path, file_format), False)


def better_reading(
    vectors: VectorSet, found: Comparison, file_format: str | None
) -> tuple[str, bool] | None:
    """For a dump that differs: the core and ``symbols`` that it was more likely meant for."""
    if not found.mismatches or not found.path.is_file():  # a pipe cannot be read again
        return None
    for core, symbols in itertools.product(reversed(streams(vectors)), (False, True)):
        try:
            other = check_output(vectors, core, found.path, file_format, symbols)
        except ValueError:
            continue
        if not other.mismatches or (other.matched and not found.matched):
            return core, symbols
    return None


def _compare(
    path: Path, layout: Layout, frames: Sequence[list[int]], file_format: str, symbols: bool
) -> Comparison:
    size, total = layout.words, layout.words * len(frames)
    if file_format == "hex":
        words = read_dump(path, total + 1, layout.width if symbols else None)
    else:
        words = list((_packed_symbols if symbols else _binary_words)(path, layout, total))
    seen, found, matched = list(enumerate(words)), [], 0
    for frame, due in enumerate(frames):
        part = seen[frame * size : (frame + 1) * size]
        if mismatch := compare(layout, frame, due, part):
            found.append(mismatch)
        if len(part) < size:
            what = "the dump ends here: the word" if words else "the dump is empty: the word"
            at = Mismatch(frame, layout.stage, what, len(words), layout.place(len(part)))
            found.append(dataclasses.replace(at, expected=hex(due[len(part)]), observed="missing"))
            break
        matched += not mismatch
    if len(words) > total:
        what = f"the dump goes on after the last of the {len(frames)} frames"
        found.append(Mismatch(None, layout.stage, what, total))
    return Comparison(path, matched, found)


def _binary_words(path: Path, layout: Layout, total: int) -> Iterator[int | None]:
    """Up to ``total`` whole words, and one more if any byte follows them."""
    size = layout.bytes
    with path.open("rb") as file:
        data = file.read(total * size + 1)
    for start in range(0, len(data), size):
        if start + size <= len(data) or start == total * size:
            yield int.from_bytes(data[start : start + size], "little")


def _packed_symbols(path: Path, layout: Layout, total: int) -> Iterator[int | None]:
    """Up to ``total`` symbols, and one more if anything follows but the fill of the last byte."""
    with path.open("rb") as file:
        reader = SymbolReader(file, str(path), "bin", layout.width)
        symbols = itertools.chain.from_iterable(block.tolist() for block in reader)
        yield from itertools.islice(symbols, total)
        spare = reader.bits - total * layout.width
        if spare >= 0 and (not reader.is_fill(spare) or file.read(1)):
            yield None

"""The frames in a user's file or pipe, with an account of everything else in it."""

from __future__ import annotations

import itertools
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..result import Mode
from ..rules.policy import Policy
from .diagnosis import Diagnosis, Sample, diagnose, find_start
from .erasures import ErasureFlags
from .finding.effort import Effort
from .finding.framing import Checked, check, find_frames, short_frame
from .formats.packing import Symbols
from .formats.symbols import BLOCK_SYMBOLS, SymbolReader, check_packing
from .layout.frames import Batch, to_frames, to_wire
from .layout.request import Request
from .layout.stream import PUNCTURED, Stream

#: Lists in a summary stop at this many entries. Counts never stop.
MAX_LISTED = 10_000
#: The batches that are decoded at once, while the next one is read.
_THREADS = 2
_SPOOLED_BYTES = 1 << 24


class Unreadable(ValueError):
    """A file that yields no frames as it was read. The diagnosis may know a way that does."""

    def __init__(self, cause: str, diagnosis: Diagnosis) -> None:
        super().__init__("; ".join(filter(None, [cause, diagnosis.advice()])))
        self.cause, self.diagnosis = cause, diagnosis


class Capture:
    """Call :meth:`decode` once for the frames, and then :meth:`diagnose`.

    :param path: decides the default format. It need not exist.
    :param name: what messages call the file, if not by its path.
    """

    def __init__(
        self,
        file: BinaryIO,
        path: Path,
        request: Request,
        *,
        name: str | None = None,
        erasures: ErasureFlags | None = None,
    ) -> None:
        stream = replace(request.stream(path), pattern=erasures.pattern if erasures else b"")
        check_stream(stream)
        code = stream.code
        #: How the file is read. It gains the start, once that is found.
        self.stream = stream
        self.source = SymbolReader(
            file,
            name or str(path),
            stream.format,
            code.m,
            depth=stream.word,
            frame=stream.period if stream.beat else None,
            lsb_first=stream.lsb_first,
        )
        #: How much of the input is in no frame, in ``source.unit``.
        self.skipped = 0
        #: The offset and the size of the first such pieces.
        self.gaps: list[tuple[int, int]] = []
        #: Is told how far a search for markers has come, in ``source.unit``.
        self.on_search: Callable[[int], None] = lambda offset: None
        self.effort = Effort(watch=lambda bit: self.on_search(self.source.units(bit)))
        self._file, self._path, self._request = file, path, request
        self._flags = None if stream.pattern else erasures
        self._sample = Sample(stream)
        self.source.on_bytes, self.source.on_text = self._sample.add_bytes, self._sample.add_text
        self._done = 0  # the bit at which the last frame ended
        self._tail: Symbols = np.empty(0, code.dtype)

    def decode(self, mode: Mode | Policy = "hybrid") -> Iterator[Checked]:
        """The frames in batches. An input with no whole frame is refused."""
        policy = Policy.of(mode)
        pending: deque[Future[Checked]] = deque()
        with ThreadPoolExecutor(_THREADS) as pool:
            for batch in self._batches():
                erased = self._flags.of(self.stream, batch) if self._flags else None
                pending.append(pool.submit(check, self.stream, batch, policy, erased))
                if len(pending) > _THREADS:
                    yield self._noted(pending.popleft().result())
            while pending:
                yield self._noted(pending.popleft().result())
        if self._flags:
            self._flags.finish(self.stream, self.source)

    def diagnose(self) -> Diagnosis:
        """What the evidence says of this reading of the file."""
        return diagnose(self._request, self._path, self.stream, self._sample, self.skipped > 0)

    def symbols(self) -> Iterator[Symbols]:
        """In place of :meth:`decode`: the symbols alone, for a file that need hold no codewords.

        As parity cannot speak for the format, one that was not given must agree with the content.
        """
        yield from self.stream.from_line(self._read())
        if not self._request.given("format") and (shown := self._sample.shown_format(self.stream)):
            raise ValueError(
                f"{self.source.name} is read as {self.stream.format}, but looks like {shown}; "
                f"give --format {shown}, or else --format {self.stream.format}"
            )

    def _other_reading(self) -> Diagnosis:
        """Where the cause of a refusal is plain, only options that work are worth a hint."""
        return found if (found := self.diagnose()).options else replace(found, hint=None)

    def _noted(self, checked: Checked) -> Checked:
        self._sample.add_frames(checked)
        return checked

    def _batches(self) -> Iterator[Batch]:
        source, blocks = self.source, self._symbols()
        if not self.stream.marker and self.stream.start is None:
            head, wanted = self._tail, 4 * self._sample.window
            while len(head) <= wanted and (block := next(blocks, None)) is not None:
                head = np.concatenate([head, block])
            start = find_start(self.stream, head[:wanted], len(head) <= wanted)
            self.stream, blocks = replace(self.stream, start=start), itertools.chain([head], blocks)
        stream = self.stream
        yield from map(self._accounted, find_frames(stream, blocks, effort=self.effort))
        if stream.short_last:
            m = stream.code.m
            offset = m * (source.bits // m + len(self._partial()) - len(self._tail))
            first = max(self._done, m * (stream.start or 0), offset)
            if short := short_frame(stream, self._tail, first - offset, source.bits - offset):
                yield self._accounted(replace(short, starts=short.starts + offset))
        if not self._done:
            whole = source.bits >= stream.period * stream.code.m
            raise Unreadable(self._why_empty(), self.diagnose() if whole else self._other_reading())
        if not source.is_fill(source.bits - self._done):
            self._skip(self._done, source.bits)

    def _symbols(self) -> Iterator[Symbols]:
        """The stream's symbols. The last few are kept, for a short frame."""
        kept = 2 * self.stream.period
        for block in self.stream.from_line(self._read()):
            self._tail = np.concatenate([self._tail, block[-kept:]])[-kept:]
            yield block

    def _read(self) -> Iterable[Symbols]:
        try:
            yield from self.source
        except ValueError as error:
            # Some more of a file may show its true format; a pipe might never give more.
            for _ in range(8 * self._file.seekable()):
                self.source.read(BLOCK_SYMBOLS)
            self._sample.disown()
            raise Unreadable(str(error), self._other_reading()) from None
        yield self._partial()

    def _partial(self) -> Symbols:
        """Frames with markers lie at any bit, and so the last may end in a partial symbol."""
        return self.source.partial[: bool(self.stream.marker)]

    def _accounted(self, batch: Batch) -> Batch:
        period = (self.stream.period - batch.fill) * self.stream.code.m
        ends = np.concatenate([[self._done], batch.starts[:-1] + period])
        for i in np.flatnonzero(batch.starts > ends):
            self._skip(int(ends[i]), int(batch.starts[i]))
        self._done = int(batch.starts[-1]) + period
        return batch

    def _skip(self, first: int, stop: int) -> None:
        size = -self.source.units(first - stop)  # rounded up, so that one stray bit shows
        self.skipped += size
        if len(self.gaps) < MAX_LISTED:
            self.gaps.append((self.source.units(first), size))

    def _why_empty(self) -> str:
        source, stream = self.source, self.stream
        frame_bits = stream.period * stream.code.m
        if source.bits >= frame_bits and stream.marker:
            return f"{source.name} holds no CADU of {stream.period} bytes"
        held, needed = source.units(source.bits), -source.units(-frame_bits)
        after = f", from symbol {stream.start} on" if stream.start else ""
        return f"{source.name} holds {held} {source.unit}, but one frame has {needed}{after}"


def check_stream(stream: Stream) -> None:
    """Refuse a stream whose frames could not be told apart in the file."""
    code = stream.code
    if stream.size <= 0:
        raise ValueError("the erasure flags mark every symbol as punctured")
    check_packing(stream.format, stream.period, code.m, 1 if stream.beat else code.depth)
    if not stream.short_last:
        return
    if PUNCTURED in stream.pattern:
        raise ValueError("--short-last cannot be used with punctured symbols")
    if stream.format == "columns" or (stream.format == "bin" and code.m < 8):
        raise ValueError(
            f"--short-last needs the file's exact length in symbols, which {stream.format} does "
            f"not give for m = {code.m}; use hex"
        )


def read_frames(path: Path, request: Request, limit: int) -> tuple[Symbols, list[str], Diagnosis]:
    """All whole frames in a file at once, remarks on the rest of it, and the diagnosis.

    A file with more than ``limit`` frames is refused as soon as that shows.
    """
    count = broken = 0
    with path.open("rb") as file, tempfile.SpooledTemporaryFile(_SPOOLED_BYTES) as spool:
        capture = Capture(file, path, request)
        for checked in capture.decode():
            count += len(checked.broken)
            broken += int(checked.broken.sum())
            if count > limit:
                raise ValueError(
                    f"{path} holds more than {limit:,} frames, the limit; give a part of it"
                )
            spool.write(to_wire(checked.batch.frames[~checked.broken]).data)
        code, diagnosis = capture.stream.code, capture.diagnose()
        if count == broken:
            raise Unreadable(f"{path} holds no whole frame", diagnosis)
        spool.seek(0)
        frames = to_frames(np.frombuffer(spool.read(), code.dtype), code.depth, code.n)
    if capture.stream.reversed:
        frames = frames[..., ::-1]
    remarks = []
    if capture.skipped:
        unit = capture.source.unit
        remarks.append(f"{path}: {capture.skipped} {unit} are skipped, being in no frame")
    if broken:
        remarks.append(f"{path}: frames that a slip or a gap has broken are left out: {broken}")
    return frames, remarks, diagnosis

"""Encoding and decoding whole files and pipes, in bounded memory."""

from __future__ import annotations

import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import IO, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..result import ALL_MODES, Mode, Reason
from ..rules.policy import Policy
from .capture import MAX_LISTED, Capture, check_stream
from .diagnosis import Diagnosis
from .finding.framing import Checked
from .formats.packing import Symbols
from .formats.symbols import SymbolReader, SymbolWriter, check_packing
from .layout.frames import Cutter, sent_places
from .layout.stream import Stream

#: Is told the number of frames done so far.
Progress = Callable[[int], None]
_FRAMING = 255
_REASONS = {reason.value: reason.name.lower() for reason in Reason} | {_FRAMING: "framing"}
_OUTCOME = np.dtype([("offset", np.int64), ("reason", np.uint8), ("counts", np.int32, 3)])
_COUNTS = ("columns", "symbols", "bits")


@dataclass
class Encoded:
    """What :func:`encode_stream` did."""

    frames: int = 0
    #: The zeros that were added to the input, in its unit.
    padded: int = 0


@dataclass
class Decoded:
    """What :func:`decode_stream` did. Each frame is clean, corrected or failed."""

    frames: int = 0
    clean: int = 0
    corrected: int = 0
    failed: int = 0
    #: The corrected frames that a standard decoder could not have corrected.
    collaborative: int = 0
    corrected_symbols: int = 0
    #: The numbers of the first failed frames, counted from 0.
    failed_frames: list[int] = field(default_factory=list)
    #: For each mode, the frames that it would not have failed on.
    restored_by_mode: dict[Mode, int] = field(default_factory=lambda: dict.fromkeys(ALL_MODES, 0))
    corrected_bits: int = 0
    #: For columns, symbols and bits: the frames that did not fail, by how many were corrected.
    histogram: dict[str, dict[int, int]] = field(default_factory=lambda: {k: {} for k in _COUNTS})

    def add(self, checked: Checked, counts: NDArray[np.int32]) -> None:
        """Count a batch, with its :meth:`Checked.corrections`."""
        ok, corrected = checked.ok, int(np.count_nonzero(counts[:, 0]))
        failed = np.flatnonzero(~ok)
        room = MAX_LISTED - len(self.failed_frames)
        self.failed_frames += (self.frames + failed[:room]).tolist()
        self.frames += len(ok)
        self.clean += len(ok) - corrected - len(failed)
        self.corrected += corrected
        self.failed += len(failed)
        self.collaborative += int((ok & checked.beyond_rows).sum())
        self.corrected_symbols += int(counts[:, 1].sum())
        self.corrected_bits += int(counts[:, 2].sum())
        for name, own in zip(_COUNTS, counts[ok].T, strict=True):
            total = Counter(self.histogram[name])
            total.update(dict(np.transpose(np.unique(own, return_counts=True)).tolist()))
            self.histogram[name] = dict(sorted(total.items()))


def encode_stream(
    source: SymbolReader, sink: SymbolWriter, stream: Stream, *, pad: bool, progress: Progress
) -> Encoded:
    """Write a frame for each message.

    A partial last message is refused, unless ``pad`` is set or the stream has a short last frame.
    """
    check_stream(stream)
    _check_messages(source.format, stream)
    if (erased := stream.erased(1)) is not None and (erased.sum(axis=2) > stream.code.parity).any():
        raise ValueError("the flags mark more symbols of a row than its parity could restore")
    done = Encoded()
    for rows in stream.to_line(map(stream.wrap, _frames(source, stream, pad, done))):
        sink.write(rows)
        done.frames += len(rows)
        progress(done.frames)
    sink.finish()
    return done


def _frames(source: SymbolReader, stream: Stream, pad: bool, done: Encoded) -> Iterator[Symbols]:
    code, size = stream.code, sum(stream.code.k)
    yield from map(stream.encode, messages := Cutter(source, size))
    if not source.bits:
        raise ValueError(f"{source.name} is empty")
    if source.is_fill(left := source.bits % (size * code.m)):
        return
    rest = messages.rest
    if not source.is_fill(source.bits % code.m):
        rest = np.concatenate([rest, source.partial])
    length = len(rest) if stream.short_last else size
    done.padded = max(0, -source.units(left - length * code.m))
    if done.padded and not pad:
        what = "symbol" if stream.short_last else "frame"
        other = "" if stream.short_last else ", and --short-last sends a shorter frame"
        raise ValueError(
            f"{source.name} does not fill its last {what}: a message has {size} symbols of "
            f"{code.m} bits, and the last lacks {done.padded} {source.unit}; --pad adds zeros"
            + other
        )
    fill = size - length
    last = stream.encode(np.pad(rest, (fill, length - len(rest)))[None])
    yield last[:, sent_places(code, fill)]


def decode_stream(
    capture: Capture,
    sink: SymbolWriter,
    mode: Mode | Policy,
    *,
    failures: BinaryIO | None,
    progress: Progress,
    report: BinaryIO | None = None,
) -> tuple[Decoded, Diagnosis]:
    """Write each frame's message, whether it failed or not.

    If the diagnosis refutes the reading, every frame counts as failed.

    :param failures: gets a CSV line for every failed frame.
    :param report: gets one for every frame, with what was corrected.
    """
    _check_messages(sink.format, capture.stream)
    done, policy = Decoded(), Policy.of(mode)
    with tempfile.SpooledTemporaryFile(1 << 22) as outcomes:
        for checked in capture.decode(policy):
            sink.write(checked.messages)
            done.add(checked, counts := checked.corrections(capture.stream))
            for other, restored in checked.by_mode(capture.stream.code, policy).items():
                done.restored_by_mode[other] += restored
            if failures or report:
                outcome = np.empty(len(checked.broken), _OUTCOME)
                outcome["offset"] = capture.source.units(checked.batch.starts.clip(0))  # type: ignore[arg-type]
                outcome["reason"] = np.where(checked.broken, _FRAMING, checked.result.reason)
                outcome["counts"] = counts
                outcomes.write(outcome.tobytes())
            progress(done.frames)
        sink.finish()
        diagnosis = capture.diagnose()
        if failures:
            _list_failures(_recorded(outcomes, diagnosis.refuted), failures)
        if report:
            _list_frames(_recorded(outcomes, diagnosis.refuted), report)
    if diagnosis.refuted:
        numbers = list(range(min(done.frames, MAX_LISTED)))
        done = Decoded(frames=done.frames, failed=done.frames, failed_frames=numbers)
    return done, diagnosis


def _recorded(outcomes: IO[bytes], refuted: bool) -> Iterator[tuple[int, Symbols]]:
    """The outcomes in blocks, each with the number of its first frame."""
    outcomes.seek(0)
    first = 0
    while len(block := np.frombuffer(outcomes.read(_OUTCOME.itemsize << 16), _OUTCOME).copy()):
        if refuted:
            block["counts"], block["reason"][block["reason"] == 0] = 0, _FRAMING
        yield first, block
        first += len(block)


def _list_failures(blocks: Iterator[tuple[int, Symbols]], file: BinaryIO) -> None:
    file.write(b"frame,offset,reason\n")
    for first, block in blocks:
        for i in np.flatnonzero(block["reason"]).tolist():
            offset, reason, _ = block[i].tolist()
            file.write(f"{first + i},{offset},{_REASONS[reason]}\n".encode())


def _list_frames(blocks: Iterator[tuple[int, Symbols]], file: BinaryIO) -> None:
    file.write(f"frame,offset,verdict,{','.join(_COUNTS)}\n".encode())
    for first, block in blocks:
        rows = zip(*(block[name].tolist() for name in ("offset", "reason", "counts")), strict=True)
        for frame, (offset, reason, (columns, symbols, bits)) in enumerate(rows, first):
            verdict = "failed" if reason else "corrected" if symbols else "clean"
            file.write(f"{frame},{offset},{verdict},{columns},{symbols},{bits}\n".encode())


def _check_messages(file_format: str, stream: Stream) -> None:
    code = stream.code
    check_packing(file_format, sum(code.k), code.m, 1 if stream.beat else code.depth)
    if file_format == "columns" and (len(set(code.k)) > 1 or stream.short_last):
        raise ValueError("these messages are not whole columns; give their file another format")

"""Encoding and decoding whole files and pipes, in bounded memory."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import BinaryIO

import numpy as np

from ..code import IRSCode
from ..result import Mode, Reason
from .cadu import check_framing, wrap
from .capture import MAX_LISTED, Capture
from .frames import cut, from_messages, to_messages, to_wire
from .symbols import SymbolReader, SymbolWriter, check_packing

#: Is told the number of frames done so far.
Progress = Callable[[int], None]
_REASONS = {reason.value: reason.name.lower() for reason in Reason}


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


def encode_stream(
    source: SymbolReader,
    sink: SymbolWriter,
    code: IRSCode,
    framing: str,
    *,
    pad: bool,
    progress: Progress,
) -> Encoded:
    """Write a frame for each message. A partial last message is refused, unless ``pad`` is set."""
    size = sum(code.k)
    check_framing(code, framing)
    check_packing(source.format, size * code.m)
    check_packing(sink.format, code.depth * code.n * code.m)
    done = Encoded()
    for messages in cut(source.padded(size) if pad else source, size):
        frames = to_wire(code.encode(to_messages(messages, code))).reshape(len(messages), -1)
        sink.write(wrap(frames) if framing == "cadu" else frames)
        done.frames += len(frames)
        progress(done.frames)
    if not source.bits:
        raise ValueError(f"{source.name} is empty")
    message_bits = size * code.m
    if not source.is_fill(left := source.bits % message_bits):
        done.padded = -source.units(left - message_bits)
        if not pad:
            raise ValueError(
                f"{source.name} does not fill its last frame: a message has {size} symbols of "
                f"{code.m} bits, and the last lacks {done.padded} {source.unit}; --pad adds zeros"
            )
    sink.finish()
    return done


def decode_stream(
    capture: Capture,
    sink: SymbolWriter,
    mode: Mode,
    *,
    failures: BinaryIO | None,
    progress: Progress,
) -> Decoded:
    """Write each frame's message, whether it failed or not.

    :param failures: gets a CSV line for every failed frame.
    """
    code, done = capture.code, Decoded()
    check_packing(sink.format, sum(code.k) * code.m)
    radii = np.array(code.parity) // 2
    if failures:
        failures.write(b"frame,offset,reason\n")
    for batch in capture:
        result = code.decode(batch.frames, mode=mode)
        # The received frames lie in wire order already, so only changed ones are put back in it.
        messages = from_messages(batch.frames[..., : max(code.k)], code)
        changed = np.flatnonzero((result.error_count > 0) & ~batch.broken)
        if len(changed):
            messages[changed] = from_messages(result.message[changed], code)
        sink.write(messages)

        ok = result.ok & ~batch.broken
        errors = result.row_error_count[ok & (result.error_count > 0)]
        failed = np.flatnonzero(~ok)
        done.failed_frames += (
            done.frames + failed[: MAX_LISTED - len(done.failed_frames)]
        ).tolist()
        if failures:
            for i in failed.tolist():
                offset = capture.source.units(max(0, batch.starts[i]))
                reason = "framing" if batch.broken[i] else _REASONS[result.reason[i]]
                failures.write(f"{done.frames + i},{offset},{reason}\n".encode())
        done.frames += len(ok)
        done.clean += len(ok) - len(errors) - len(failed)
        done.corrected += len(errors)
        done.failed += len(failed)
        done.collaborative += int((errors > radii).any(axis=1).sum())
        done.corrected_symbols += int(errors.sum())
        progress(done.frames)
    sink.finish()
    return done

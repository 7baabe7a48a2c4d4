"""Reading and writing whole blocks, also where a pipe was left in non-blocking mode."""

from __future__ import annotations

import io
import select
from collections.abc import Callable
from typing import Any, BinaryIO


def read_block(file: BinaryIO, size: int) -> bytes:
    """That many bytes, or fewer only at the end of the file. A writer's pause is no end."""
    parts = []
    while size:
        part: bytes | None = file.read(size)
        if part is None:
            select.select([file], [], [])
        elif not part:
            break
        else:
            parts.append(part)
            size -= len(part)
    return b"".join(parts)


def write_block(file: BinaryIO, data: bytes | memoryview) -> None:
    """Write it all, and flush. A reader's pause is no error."""
    rest = memoryview(data).cast("B")
    while True:
        try:
            if not rest:
                return file.flush()
            # An unbuffered file reports a full pipe by its result.
            rest = rest[(written := file.write(rest) or 0) :]
        except BlockingIOError as error:
            rest, written = rest[error.characters_written :], 0
        if not written:
            select.select([], [file], [])


def buffered(read: Callable[[int], bytes], size: int) -> io.BufferedReader[Any]:
    """A file whose bytes come from ``read``. Its ``peek`` shows the first ``size`` of them."""
    return io.BufferedReader(_Raw(read), size)


class _Raw(io.RawIOBase):
    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

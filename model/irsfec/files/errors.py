"""A link's recorded errors: a file of them, or the files that were sent and received."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np

from ..code import IRSCode
from .capture import Capture
from .formats.packing import Symbols
from .layout.frames import to_frames
from .layout.request import Request


def read_errors(
    code: IRSCode, paths: list[Path], file_format: str | None = None
) -> tuple[Symbols, list[str]]:
    """The sum of one or two streams of symbols, cut into ``(frames, depth, n)``, and any remarks.

    The result is kept on disk, so the files may be larger than the memory.
    """
    size, remarks = code.depth * code.n, []
    errors, *others = (_spooled(code, path, file_format) for path in paths)
    for other in others:
        if len(other) != len(errors):
            raise ValueError(
                f"{paths[0]} has {len(errors):,} symbols and {paths[1]} has {len(other):,}, "
                "but what was sent and what was received must match symbol for symbol"
            )
        errors ^= other
    if len(errors) < size:
        raise ValueError(f"{paths[0]} has {len(errors):,} symbols, and one frame has {size:,}")
    if rest := len(errors) % size:
        remarks.append(
            f"the last {rest:,} symbols of {paths[0]} are no whole frame, and are left out"
        )
    if 2 * np.count_nonzero(errors) > len(errors):
        cause = "the two files may be out of step" if others else "it may hold data, not errors"
        remarks.append(f"by {paths[-1]}, most symbols are wrong: {cause}")
    return to_frames(errors[: len(errors) - rest], code.depth, code.n), remarks


def _spooled(code: IRSCode, path: Path, file_format: str | None) -> Symbols:
    with path.open("rb") as file, tempfile.TemporaryFile() as spool:
        for block in Capture(file, path, Request(code=code, format=file_format)).symbols():
            spool.write(block.astype(code.dtype).tobytes())
        spool.flush()
        return np.memmap(spool, code.dtype, "r+") if spool.tell() else np.empty(0, code.dtype)

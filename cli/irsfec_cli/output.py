"""Results go to standard output; warnings and progress to standard error."""

from __future__ import annotations

import csv
import io
import json
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from irsfec.common import storage

_LOG_SECONDS = 10.0


def print_json(document: Any) -> None:
    """A result for scripts."""
    print(json.dumps(document, indent=2))


def print_table(headers: Sequence[str], rows: Iterable[Iterable[object]], *, left: int = 0) -> None:
    """Plain columns that never wrap. The first ``left`` are text, and the rest numbers."""
    lines = [list(headers), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (
            cell.ljust(width) if i < left else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        print("  ".join(cells).rstrip())


def write_csv(path: Path, rows: Sequence[dict[str, Any]]) -> None:
    """Rows with the same keys as a CSV file, whole or not at all."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    storage.write_text(path, text.getvalue())


def warn(text: str) -> None:
    """Something that the user should know, and that does not stop the command."""
    print(f"irsfec: warning: {text}", file=sys.stderr)


@contextmanager
def _logged() -> Iterator[Callable[[str], None]]:
    """A line with the current step now and then, which suits a log."""
    current, done, start = "", threading.Event(), time.monotonic()

    def tell(step: str) -> None:
        nonlocal current
        current = step

    def write() -> None:
        while not done.wait(_LOG_SECONDS):
            print(f"irsfec: {time.monotonic() - start:.0f} s: {current}", file=sys.stderr)

    writer = threading.Thread(target=write, daemon=True)
    writer.start()
    try:
        yield tell
    finally:
        done.set()
        writer.join()


@contextmanager
def progress(*, logged: bool = False) -> Iterator[Callable[[str], None]]:
    """Give a function that names the current step, shown with the time so far on a terminal.

    :param logged: show it off a terminal too.
    """
    if not sys.stderr.isatty():
        with _logged() if logged else nullcontext(lambda step: None) as tell:
            yield tell
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    columns = (SpinnerColumn(), "{task.description}", TimeElapsedColumn())
    console = Console(stderr=True, soft_wrap=True)
    # Lines printed to the same terminal meanwhile must go above the display, not through it.
    shared = sys.stdout.isatty()
    with Progress(*columns, console=console, transient=True, redirect_stdout=shared) as display:
        task = display.add_task("")
        yield lambda step: display.update(task, description=step)

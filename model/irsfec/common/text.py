"""The one place where a user's text file is decoded."""

from __future__ import annotations

import codecs
import io
import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any, TextIO

_BLOCK = 1 << 16
# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def open_text(path: Path) -> TextIO:
    """Open a text file, as :func:`as_text` reads it."""
    return as_text(path.open("rb"))


def as_text(file: io.BufferedReader) -> io.TextIOWrapper:
    """Read UTF-8, UTF-16 or UTF-32 text with any line ends.

    All data in our formats is ASCII. A byte of another code page therefore turns into U+FFFD,
    which is harmless in a comment and refused anywhere else.
    """
    return io.TextIOWrapper(file, _encoding(file.peek(4)[:4]), errors="replace")


def read_document(path: Path, parse: Callable[[str], Any], limit: int) -> Any:
    """Parse a TOML or JSON file of at most ``limit`` characters."""
    with open_text(path) as file:
        # One read of that size would claim the memory for it, however short the file.
        blocks = itertools.islice(iter(lambda: file.read(_BLOCK), ""), limit // _BLOCK + 1)
        text = "".join(blocks)
    if len(text) > limit:
        raise ValueError(f"{path} is too large: the limit is {limit} characters")
    try:
        # Text pasted from a web page has no-break spaces, and DOS tools end a file with Ctrl-Z.
        return parse(text.replace("\xa0", " ").rstrip("\x1a"))
    except RecursionError:
        raise ValueError(f"{path} is nested too deeply") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # Without a mark, ASCII text in UTF-16 shows in its zero bytes.
    unmarked = {(True, False): "utf-16-le", (False, True): "utf-16-be"}
    return unmarked.get(tuple(map(bool, head[:2])), "utf-8-sig")  # type: ignore[arg-type]

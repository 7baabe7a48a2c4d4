"""Hex text, as ``$readmemh`` reads it and as people and simulators write it.

Numbers are separated by white space or commas, in either case, with or without ``0x`` and ``_``.
Comments are ``//``, ``#`` and ``/* */``. An ``@address`` must continue where the data stands.
"""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .text import open_text

_TOKEN = re.compile(r"//|#|/\*|[^\s,/#\x1a]+|/")
_NUMBER = re.compile(r"(@?)(?:0[xX])?_*([0-9a-fA-F][0-9a-fA-F_]*)")
_UNKNOWN_BITS = re.compile(r"[0-9a-fA-FxXzZ_]*[xXzZ][0-9a-fA-F_]*")


def read_words(path: Path, width: int) -> list[int]:
    """Every number in the file, each a word of ``width`` bits."""
    return [word for words in _values(path, width, None) for word in words]


def read_symbols(path: Path, m: int) -> NDArray[np.uint16]:
    """Every m-bit symbol in the file.

    Symbols may be run together, with two digits each up to m = 8, three up to 12, then four.
    """
    symbols = array("H")
    for run in _values(path, m, max(2, -(-m // 4))):
        symbols.extend(run)
    return np.array(symbols, np.uint16)


def _values(path: Path, width: int, digits: int | None) -> Iterator[list[int]]:
    """The values in each number of the file: one, or one for each ``digits`` digits of a run."""
    numbers = values = 0
    base = 0
    for line, token in _tokens(path):
        where = f"{path}, line {line}"
        match = _NUMBER.fullmatch(token)
        if not match:
            fault = "has x or z bits" if _UNKNOWN_BITS.fullmatch(token[:80]) else "is not hex"
            raise ValueError(f"{where}: {token[:20]!r} {fault}")
        text = match[2].replace("_", "")
        if match[1]:
            if not numbers:
                base = int(text, 16)
            elif int(text, 16) - base not in (numbers, values):
                raise ValueError(
                    f"{where}: {token[:20]} leaves a gap or goes back; "
                    f"the next address is @{base + values:x}"
                )
            continue
        # A lone symbol may be padded to whole bytes, as 03ff is for m = 10.
        size = len(text) if digits is None or len(text) <= digits + digits % 2 else digits
        if len(text) % size:
            raise ValueError(f"{where}: {len(text)} digits do not make symbols of {size} digits")
        run = [int(text[i : i + size], 16) for i in range(0, len(text), size)]
        if max(run) >> width:
            raise ValueError(f"{where}: {f'{max(run):#x}'[:20]} does not fit in {width} bits")
        numbers += 1
        values += len(run)
        yield run


def _tokens(path: Path) -> Iterator[tuple[int, str]]:
    """Each token outside comments, with its line number."""
    opened = 0  # the line on which an unfinished /* comment began
    with open_text(path) as file:
        for number, line in enumerate(file, 1):
            position = 0
            while True:
                if opened:
                    end = line.find("*/", position)
                    if end < 0:
                        break
                    opened, position = 0, end + 2
                match = _TOKEN.search(line, position)
                if not match or match[0] in ("//", "#"):
                    break
                position = match.end()
                if match[0] == "/*":
                    opened = number
                else:
                    yield number, match[0]
    if opened:
        raise ValueError(f"{path}, line {opened}: this /* comment is never closed")

"""The text formats: which parser reads each, and how each is written."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from ...common.text import as_text, open_text
from . import decimals, numerals
from .numerals import BinaryParser, HexDumpParser, HexParser, hex_digits
from .tokens import LONGEST, Parser

TEXT_FORMATS = ("hex", "memb", "dec", "columns")
_SET_COMMENT = re.compile(r"\s*// frame \d+: ")


def read_words(path: Path, width: int) -> list[int]:
    """Every number in a hex file, each a word of ``width`` bits."""
    parser = HexParser(str(path), width)
    with open_text(path) as file:
        return [word for line, text in parser.blocks(file) for word in parser.parse(line, text)]


def read_dump(
    path: Path, limit: int, m: int | None = None, file_format: str = "hex"
) -> list[int | None]:
    """The first ``limit`` words of a simulator's dump, or with ``m`` its symbols.

    A value with an x or z digit is None, and one that is too wide is left for the caller to find.
    """
    name = str(path)
    if file_format == "hex":
        parser: HexDumpParser | _Dump = HexDumpParser(name, hex_digits(m) if m else None)
    else:
        parser = _Dump(name, file_format)
    with open_text(path) as file:
        for line, text in parser.blocks(file):
            parser.parse(line, text)
            if parser.count >= limit:
                break
    return parser.values()[:limit]


def parse_symbols(
    file: TextIO, name: str, file_format: str, m: int, depth: int = 1
) -> Iterator[NDArray[np.uint16]]:
    """The m-bit symbols in the text, a block at a time. Refusals call the file ``name``."""
    if file_format == "hex":
        yield from HexParser(name, m, hex_digits(m)).symbols(file)
    elif file_format == "memb":
        yield from BinaryParser(name, m).symbols(file)
    elif file_format == "dec":
        yield from decimals.DecimalParser(name, m).symbols(file)
    else:
        parser, shifts = HexParser(name, depth * m), range(0, depth * m, m)
        for line, text in parser.blocks(file):
            words = parser.parse(line, text)
            yield np.array([word >> i & (1 << m) - 1 for word in words for i in shifts], np.uint16)


def format_symbols(lines: NDArray[np.integer], file_format: str, m: int, depth: int = 1) -> bytes:
    """A line for each row of ``lines``; or, for ``columns``, one for every ``depth`` symbols."""
    if file_format == "hex":
        return numerals.format_lines(lines, hex_digits(m), 4)
    if file_format == "memb":
        return numerals.format_lines(lines, m, 1)
    if file_format == "dec":
        return decimals.format_lines(lines)
    columns = np.pad(lines, ((0, 0), (0, -lines.shape[1] % depth))).reshape(-1, depth).tolist()
    words = (sum(symbol << m * row for row, symbol in enumerate(column)) for column in columns)
    return "".join(f"{word:0{-(-depth * m // 4)}x}\n" for word in words).encode()


def word_beat(head: bytes, m: int) -> int | None:
    """The symbols in a word, if all numbers in the start of a hex file are of one such length."""
    try:
        _, text = next(HexParser("", m).blocks(as_text(io.BufferedReader(io.BytesIO(head)))))
    except ValueError:
        return None
    numbers = text.replace(",", " ").replace("_", "").lower().split()
    numbers = [number.removeprefix("0x") for number in numbers if number[0] != "@"]
    if len({*map(len, numbers)}) != 1 or "".join(numbers).strip("0123456789abcdef"):
        return None
    beat = 4 * len(numbers[0]) // m
    return beat if beat > 1 and -(-beat * m // 4) == len(numbers[0]) else None


def has_column_words(head: bytes, m: int, depth: int) -> bool:
    """Whether those words have the digits of one column."""
    beat = word_beat(head, m)
    return depth > 1 and beat is not None and -(-beat * m // 4) == -(-depth * m // 4)


def table_beat(head: bytes, m: int) -> int | None:
    """The same as :func:`word_beat`, if the file is a vector set's table."""
    start = as_text(io.BufferedReader(io.BytesIO(head))).read(64)
    return word_beat(head, m) if _SET_COMMENT.match(start) else None


class _Dump(Parser):
    """Binary or decimal words of any width, where one with an x or z digit is None."""

    def __init__(self, name: str, file_format: str) -> None:
        super().__init__(name, LONGEST)
        self._radix, self._kind = (2, "binary") if file_format == "memb" else (10, "decimal")
        self._kept: list[int | None] = []

    @property
    def count(self) -> int:
        return len(self._kept)

    def values(self) -> list[int | None]:
        return self._kept

    def _token(self, token: str) -> list[int]:
        if token.strip("0123456789"[: self._radix] + "_xXzZ") or not token.strip("_"):
            raise ValueError(f"{token[:20]!r} is not {self._kind}")
        digits = token.replace("_", "")
        self._kept.append(int(digits, self._radix) if digits.isdigit() else None)
        return []

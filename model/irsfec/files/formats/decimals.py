"""Decimal numbers, as MATLAB, NumPy and spreadsheets write them.

A comma or a space can also stand inside a number, and an empty cell would shift all later symbols.
So a file must keep to one separator, and a cell before a number may not be empty.
"""

from __future__ import annotations

import re
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from .tokens import Parser

_NUMBER = re.compile(r"\+?[0-9]{1,40}(?:\.[0-9]{0,40})?(?:[eE][-+]?[0-9]{1,3})?")
_THOUSANDS = re.compile(r"[1-9][0-9]?\.000")
_ITEM = re.compile(r"[^ \t,;\x1a]+|[\t,;]")
_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces"}


def format_lines(lines: NDArray[np.integer]) -> bytes:
    """One line of CSV for each row of ``lines``."""
    return "".join(",".join(map(str, line)) + "\n" for line in lines.tolist()).encode()


class DecimalParser(Parser):
    """Each number is one value. It may be quoted, or written as a float."""

    # A spreadsheet's #N/A is no comment.
    _comment = re.compile(r"(?://|#(?=\s))[^\n]*|/\*.*?(\*/|\Z)", re.DOTALL)
    _word = re.compile(r"[^ \t\n,;\x1a]+")

    def __init__(self, name: str, width: int) -> None:
        super().__init__(name, width)
        self._separator = ""
        #: Whether the line has had a number, and the separators since then or since its start.
        self._begun, self._gap = False, ""

    def parse_plain(self, text: str) -> NDArray[np.uint16] | None:
        separator = self._separator or ","
        due = separator.strip(" ") if self._begun else ""
        plain = rf"(?:[0-9]{{1,5}}+[{separator}\n])++"
        if self._gap != due or not re.fullmatch(plain, text):
            return None
        values = np.array(text.replace(separator, " ").split(), np.uint32)
        if int(values.max()) >> self._width:
            return None
        if separator in text:
            self._separator = separator
        self._begun, self._gap = text[-1] != "\n", text[-1].strip(" \n")
        return values.astype(np.uint16)

    def _line(self, line: str, whole: bool) -> list[int]:
        if whole:
            self._begun, self._gap = False, ""
        values = []
        for item in _ITEM.findall(line):
            if item in _NAMES:
                self._gap = (self._gap + item)[:8]
            elif token := item.strip():
                values += self._token(token)
                self._check_gap(token)
        return values

    def _check_gap(self, token: str) -> None:
        # Tabs may also indent a line, or follow a comma.
        gap = self._gap.replace("\t", "") or (self._gap if self._begun else "")
        if len(gap) > self._begun:
            raise ValueError(f"the cell before {token[:20]} is empty")
        if self._begun:
            self._separator = self._separator or gap or " "
            if (gap or " ") != self._separator:
                raise ValueError(
                    f"{_NAMES[self._separator]} and {_NAMES[gap or ' ']} both stand between "
                    "digits; write whole numbers with one separator, and no grouping"
                )
        self._begun, self._gap = True, ""

    def _token(self, token: str) -> list[int]:
        text = token[1:-1] if len(token) > 2 and token[0] == token[-1] == '"' else token
        if not _NUMBER.fullmatch(text):
            raise ValueError(f"{token[:20]!r} is not a decimal number from 0 up")
        value = Decimal(text)
        if value >= 1 << self._width:
            raise ValueError(f"{token[:20]} does not fit in {self._width} bits")
        if value != int(value):
            raise ValueError(f"{token[:20]} is not a whole number")
        if _THOUSANDS.fullmatch(text) and 1000 * value < 1 << self._width:
            raise ValueError(f"{text} could mean {int(value)} or {int(value)}000; drop the point")
        return [int(value)]

"""Cutting a text of numbers into pieces that can be parsed one by one.

Memory then depends neither on the file's size nor on the length of its lines.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

_BLOCK = 1 << 18
#: The most characters in one number.
LONGEST = 1 << 16


class Parser:
    """Reads values of ``width`` bits. Refusals call the file ``name``, and give the line."""

    _comment = re.compile(r"(?://|#)[^\n]*|/\*.*?(\*/|\Z)", re.DOTALL)
    _word = re.compile(r"[^\s,\x1a]+")

    def __init__(self, name: str, width: int) -> None:
        self._name, self._width = name, width

    def symbols(self, file: TextIO) -> Iterator[NDArray[np.uint16]]:
        """The values in the text, which have at most 16 bits, a block at a time."""
        for line, text in self.blocks(file):
            plain = self.parse_plain(text)
            yield np.array(self.parse(line, text), np.uint16) if plain is None else plain

    def blocks(self, file: TextIO) -> Iterator[tuple[int, str]]:
        """Pieces of the text with no comment and no split number, and the line each starts on."""
        line, opened, carried = 1, 0, ""
        while block := file.read(_BLOCK):
            text = carried + block
            pieces, position, unfinished = [], 0, ""
            for comment in self._comment.finditer(text) if "/" in text or "#" in text else ():
                pieces += [text[position : comment.start()], " " + "\n" * comment[0].count("\n")]
                position = comment.end()
                if comment[1] is None and position == len(text):
                    unfinished = "//"
                elif comment[1] == "":
                    unfinished = "/* " + comment[0][2:][-1:].replace("\n", "")
                    if comment.start() or not carried.startswith("/*"):
                        opened = line + text.count("\n", 0, comment.start())
            rest = text[position:]
            last = self._word.match(rest[::-1])
            start = len(rest) - (last.end() if last else 0)
            token = rest[start:]  # It may go on in the next block.
            done, carried = ("", token) if len(token) <= LONGEST else self._cut(token)
            text, carried = "".join(pieces) + rest[:start] + done, carried or unfinished
            yield line, text
            line += text.count("\n")
        if carried.startswith("/*"):
            raise ValueError(f"{self._name}, line {opened}: this /* comment is never closed")
        yield line, carried.removeprefix("//")

    def parse(self, first_line: int, text: str) -> list[int]:
        """The values in one piece of text."""
        values: list[int] = []
        for number, line in enumerate(text.split("\n"), first_line):
            try:
                values += self._line(line, number > first_line)
            except ValueError as error:
                raise ValueError(f"{self._name}, line {number}: {error}") from None
        return values

    def parse_plain(self, text: str) -> NDArray[np.uint16] | None:
        """What :meth:`parse` gives, much faster, if the text is in the plainest spelling."""
        return None

    def _cut(self, token: str) -> tuple[str, str]:
        """Of an overlong token, what to parse now and what must wait for the next block."""
        return token, ""

    def _line(self, line: str, whole: bool) -> list[int]:
        """The values in a line. Unless it is ``whole``, an earlier piece may have had its start."""
        return [value for token in self._word.findall(line) for value in self._token(token)]

    def _token(self, token: str) -> list[int]:
        raise NotImplementedError

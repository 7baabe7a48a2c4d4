"""Hex text, as ``$readmemh`` reads it and as people and simulators write it.

Numbers are separated by white space or commas, in either case, with or without ``0x`` and ``_``.
Comments are ``//``, ``#`` and ``/* */``. An ``@address`` must continue where the data stands.
Text is read in blocks, so memory depends neither on the file's size nor on its lines' length.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from .text import open_text

_BLOCK = 1 << 18
#: A longer run of digits is cut into pieces, at a multiple of every size of symbol.
_LONGEST, _CUT = 1 << 16, 12
_COMMENT = re.compile(r"(?://|#)[^\n]*|/\*.*?(\*/|\Z)", re.DOTALL)
_TOKEN = re.compile(r"[^\s,\x1a]+")
_NUMBER = re.compile(r"(@?)(?:0[xX])?_*+([0-9a-fA-F][0-9a-fA-F_]*+)")
_UNKNOWN_BITS = re.compile(r"[0-9a-fA-FxXzZ_]*[xXzZ][0-9a-fA-F_]*")
_DIGITS = b"0123456789abcdef"
#: Each character's value as a digit; else _GAP for a plain separator, and _OTHER for the rest.
_GAP, _OTHER = 16, 17
_CLASSES = bytes(
    int(chr(c), 16) if c in _DIGITS + _DIGITS.upper() else _GAP if c in b" \t\n," else _OTHER
    for c in range(256)
)


def read_words(path: Path, width: int) -> list[int]:
    """Every number in the file, each a word of ``width`` bits."""
    parser = _Parser(str(path), width, None)
    with open_text(path) as file:
        return [word for line, text in parser.blocks(file) for word in parser.parse(line, text)]


def read_dump(path: Path, limit: int, m: int | None = None) -> list[int | None]:
    """The first ``limit`` words of a simulator's dump, or with ``m`` its symbols.

    A value with an x or z digit is None, and one that is too wide is left for the caller to find.
    """
    parser = _DumpParser(str(path), _digits(m) if m else None)
    with open_text(path) as file:
        for line, text in parser.blocks(file):
            parser.parse(line, text)
            if parser.count >= limit:
                break
    return parser.values()[:limit]


def parse_symbols(file: TextIO, name: str, m: int) -> Iterator[NDArray[np.uint16]]:
    """The m-bit symbols in the text, a block at a time. Refusals call the file ``name``.

    Symbols may be run together, with two digits each up to m = 8, three up to 12, then four.
    """
    parser = _Parser(name, m, _digits(m))
    for line, text in parser.blocks(file):
        plain = parser.parse_plain(text)
        yield np.array(parser.parse(line, text), np.uint16) if plain is None else plain


def format_symbols(lines: NDArray[np.integer], m: int) -> bytes:
    """One line of text for each row of ``lines``, with its symbols apart for ``$readmemh``."""
    digits = _digits(m)
    text = np.full((*lines.shape, digits + 1), ord(" "), np.uint8)
    for i in range(digits):
        text[..., digits - 1 - i] = np.frombuffer(_DIGITS, np.uint8).take((lines >> 4 * i) & 15)
    text[:, -1, -1] = ord("\n")
    return text.tobytes()


def _digits(m: int) -> int:
    return max(2, -(-m // 4))


class _Parser:
    """Gives one value for each number, or one for each ``digits`` digits of a run."""

    def __init__(self, name: str, width: int, digits: int | None) -> None:
        self._name, self._width, self._digits = name, width, digits
        # An address may count either numbers or values, from the first address in the file.
        self._base = self._numbers = self._values = 0

    def blocks(self, file: TextIO) -> Iterator[tuple[int, str]]:
        """Pieces of the text with no comment and no split number, and the line each starts on."""
        line, opened, carried = 1, 0, ""
        while block := file.read(_BLOCK):
            text = carried + block
            pieces, position, unfinished = [], 0, ""
            for comment in _COMMENT.finditer(text) if "/" in text or "#" in text else ():
                pieces += [text[position : comment.start()], " " + "\n" * comment[0].count("\n")]
                position = comment.end()
                if comment[1] is None and position == len(text):
                    unfinished = "#"
                elif comment[1] == "":
                    unfinished = "/* " + comment[0][2:][-1:].replace("\n", "")
                    if comment.start() or not carried.startswith("/*"):
                        opened = line + text.count("\n", 0, comment.start())
            rest = text[position:]
            last = _TOKEN.match(rest[::-1])
            whole, carried = self._split(rest, len(rest) - (last.end() if last else 0))
            text, carried = "".join(pieces) + whole, carried or unfinished
            yield line, text
            line += text.count("\n")
        if carried.startswith("/*"):
            raise ValueError(f"{self._name}, line {opened}: this /* comment is never closed")
        yield line, carried.removeprefix("#")

    def _split(self, text: str, start: int) -> tuple[str, str]:
        """What can be parsed now, and what must wait because the token at ``start`` may go on."""
        token = text[start:]
        if len(token) <= _LONGEST:
            return text[:start], token
        run = token.removesuffix("/")  # which may open a comment
        match = _NUMBER.fullmatch(run)
        if not (match and self._digits):
            return text, ""  # for parse() to refuse
        digits = match[2].replace("_", "")
        cut = max(0, len(digits) // _CUT - 1) * _CUT
        return text[:start] + match[1] + digits[:cut], digits[cut:] + token[len(run) :]

    def parse_plain(self, text: str) -> NDArray[np.uint16] | None:
        """What :meth:`parse` gives, much faster, if the text is nothing but full-width symbols."""
        assert self._digits
        data = f" {text} ".encode("ascii", "replace")
        classes = np.frombuffer(data.translate(_CLASSES), np.uint8)
        if classes.max() == _OTHER:
            return None
        is_digit = classes < _GAP
        edges = np.flatnonzero(is_digit[1:] != is_digit[:-1])
        if ((edges[1::2] - edges[::2]) % self._digits).any():
            return None
        symbols = np.zeros(np.count_nonzero(is_digit) // self._digits, np.uint16)
        for place in classes[is_digit].reshape(-1, self._digits).T:
            symbols <<= 4
            symbols |= place
        if int(symbols.max(initial=0)) >> self._width:
            return None
        self._numbers += len(edges) // 2
        self._values += len(symbols)
        return symbols

    def parse(self, first_line: int, text: str) -> list[int]:
        """The values in one piece of text."""
        values: list[int] = []
        for number, line in enumerate(text.split("\n"), first_line):
            try:
                for token in _TOKEN.findall(line):
                    values += self._token(token)
            except ValueError as error:
                raise ValueError(f"{self._name}, line {number}: {error}") from None
        return values

    def _token(self, token: str) -> list[int]:
        match = _NUMBER.fullmatch(token)
        if not match:
            fault = "has x or z bits" if _UNKNOWN_BITS.fullmatch(token[:80]) else "is not hex"
            raise ValueError(f"{token[:20]!r} {fault}")
        text, digits = match[2].replace("_", ""), self._digits
        if len(token) > _LONGEST and (match[1] or digits is None):
            raise ValueError(f"{token[:20]}... is too long: the limit is {_LONGEST} digits")
        if match[1]:
            if not self._numbers:
                self._base = int(text, 16)
            elif int(text, 16) - self._base not in (self._numbers, self._values):
                raise ValueError(
                    f"{token[:20]} leaves a gap or goes back; "
                    f"the next address is @{self._base + self._values:x}"
                )
            return []
        # A lone symbol may be padded to whole bytes, as 03ff is for m = 10.
        size = len(text) if digits is None or len(text) <= digits + digits % 2 else digits
        if len(text) % size:
            raise ValueError(f"{len(text)} digits do not make symbols of {size} digits")
        run = [int(text[i : i + size], 16) for i in range(0, len(text), size)]
        if max(run) >> self._width:
            raise ValueError(f"{f'{max(run):#x}'[:20]} does not fit in {self._width} bits")
        self._numbers += 1
        self._values += len(run)
        return run


class _DumpParser(_Parser):
    """Keeps the values, and notes which of them have an x or z digit."""

    def __init__(self, name: str, digits: int | None) -> None:
        super().__init__(name, 4 * _LONGEST, digits)
        self._kept: list[int | None] = []
        self._bare_lengths: set[int] = set()
        self._prefixed: list[tuple[int, int]] = []

    @property
    def count(self) -> int:
        """The number of values so far."""
        return len(self._kept)

    def values(self) -> list[int | None]:
        """Among bare words of its length, such as 0034, 0x12 is a word with an unknown digit."""
        for index, length in self._prefixed:
            if length in self._bare_lengths:
                self._kept[index] = None
        return self._kept

    def _token(self, token: str) -> list[int]:
        if _NUMBER.fullmatch(token):
            if token[:2] in ("0x", "0X"):
                self._prefixed.append((self.count, len(token)))
            elif token[0] != "@":
                self._bare_lengths.add(len(token))
            self._kept += super()._token(token)
        elif token.strip("0123456789abcdefABCDEFxXzZ_"):
            raise ValueError(f"{token[:20]!r} is not hex")
        else:
            digits = re.sub(r"\A0[xX](?=.)", "", token) if self._prefixed else token
            known: list[int | None] = [*super()._token(re.sub("[xXzZ]", "0", digits))]
            digits = digits.replace("_", "")
            size = len(digits) // len(known)
            for match in re.finditer("[xXzZ]", digits):
                known[match.start() // size] = None
            self._kept += known
        return []

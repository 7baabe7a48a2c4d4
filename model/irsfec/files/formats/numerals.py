"""Hex and binary numbers as ``$readmemh`` and ``$readmemb`` read them, and as people write them.

Numbers are separated by white space or commas, in either case, with or without a prefix and ``_``.
Comments are ``//``, ``#`` and ``/* */``. An ``@address`` must continue where the data stands.
"""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from .tokens import LONGEST, Parser

#: A run of digits that is too long is cut at a multiple of every size of symbol.
_CUT = 12
_NUMBER = re.compile(r"(@?)(?:0[xX])?_*+([0-9a-fA-F][0-9a-fA-F_]*+)")
_BINARY = re.compile(r"(?:0[bB])?_*+([01][01_]*+)")
_UNKNOWN_BITS = re.compile(r"[0-9a-fA-FxXzZ_]*[xXzZ][0-9a-fA-F_]*")
_DIGITS = b"0123456789abcdef"
#: Each character's value as a digit; else _GAP for a plain separator, and _OTHER for the rest.
_GAP, _OTHER = 16, 17
_CLASSES = bytes(
    int(chr(c), 16) if c in _DIGITS + _DIGITS.upper() else _GAP if c in b" \t\n," else _OTHER
    for c in range(256)
)


def hex_digits(m: int) -> int:
    """The digits of a symbol: two up to m = 8, three up to 12, then four."""
    return max(2, -(-m // 4))


def format_lines(lines: NDArray[np.integer], digits: int, digit_bits: int) -> bytes:
    """One line of text for each row of ``lines``, with its symbols apart."""
    text = np.full((*lines.shape, digits + 1), ord(" "), np.uint8)
    for i in range(digits):
        values = (lines >> digit_bits * i) & ((1 << digit_bits) - 1)
        text[..., digits - 1 - i] = np.frombuffer(_DIGITS, np.uint8).take(values)
    text[:, -1, -1] = ord("\n")
    return text.tobytes()


class HexParser(Parser):
    """Gives one value for each number, or one for each ``digits`` digits of a run."""

    _digit_bits = 4

    def __init__(self, name: str, width: int, digits: int | None = None) -> None:
        super().__init__(name, width)
        self._digits = digits
        # An address may count either numbers or values, from the first address in the file.
        self._base = self._numbers = self._values = 0

    def _cut(self, token: str) -> tuple[str, str]:
        run = token.removesuffix("/")  # which may open a comment
        match = _NUMBER.fullmatch(run)
        if not (match and self._digits):
            return token, ""  # for parse() to refuse
        digits = match[2].replace("_", "")
        cut = max(0, len(digits) // _CUT - 1) * _CUT
        return match[1] + digits[:cut], digits[cut:] + token[len(run) :]

    def parse_plain(self, text: str) -> NDArray[np.uint16] | None:
        if not self._digits:
            return None
        data = f" {text} ".encode("ascii", "replace")
        classes = np.frombuffer(data.translate(_CLASSES), np.uint8)
        if classes.max() == _OTHER:
            return None
        is_digit = classes < _GAP
        edges = np.flatnonzero(is_digit[1:] != is_digit[:-1])
        digits = classes[is_digit]
        if not self._are_plain(edges[1::2] - edges[::2], digits):
            return None
        symbols = np.zeros(len(digits) // self._digits, np.uint16)
        for place in digits.reshape(-1, self._digits).T:
            symbols <<= self._digit_bits
            symbols |= place
        if int(symbols.max(initial=0)) >> self._width:
            return None
        self._numbers += len(edges) // 2
        self._values += len(symbols)
        return symbols

    def _are_plain(self, lengths: NDArray[np.intp], digits: NDArray[np.uint8]) -> bool:
        """Whether numbers of these lengths, with these digits, are full-width symbols."""
        return not (lengths % (self._digits or 1)).any()

    def _token(self, token: str) -> list[int]:
        match = _NUMBER.fullmatch(token)
        if not match:
            fault = "has x or z bits" if _UNKNOWN_BITS.fullmatch(token[:80]) else "is not hex"
            raise ValueError(f"{token[:20]!r} {fault}")
        text, digits = match[2].replace("_", ""), self._digits
        if len(token) > LONGEST and (match[1] or digits is None):
            raise ValueError(f"{token[:20]}... is too long: the limit is {LONGEST} digits")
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


class BinaryParser(HexParser):
    """Each number is one value. Addresses are in hex, as they are for ``$readmemb``."""

    _digit_bits = 1

    def __init__(self, name: str, width: int) -> None:
        super().__init__(name, width, width if width <= 16 else None)

    def _cut(self, token: str) -> tuple[str, str]:
        return token, ""

    def _are_plain(self, lengths: NDArray[np.intp], digits: NDArray[np.uint8]) -> bool:
        return bool((lengths == self._digits).all()) and digits.max(initial=0) < 2

    def _token(self, token: str) -> list[int]:
        if token.startswith("@"):
            return super()._token(token)
        match = _BINARY.fullmatch(token)
        if not match:
            fault = "is not binary" if token.strip("01_xXzZ") else "has x or z bits"
            raise ValueError(f"{token[:20]!r} {fault}")
        digits = match[1].replace("_", "")
        # Zeros may pad a symbol to whole bytes. More digits would be a second symbol.
        if len(digits) > -(-self._width // 8) * 8 or int(digits, 2) >> self._width:
            raise ValueError(f"{token[:20]} does not fit in {self._width} bits")
        self._numbers += 1
        self._values += 1
        return [int(digits, 2)]


class HexDumpParser(HexParser):
    """Keeps the values, and notes which of them have an x or z digit."""

    def __init__(self, name: str, digits: int | None) -> None:
        super().__init__(name, 4 * LONGEST, digits)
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

"""Declarations of ports and wires, with a lint waiver on each that has bits nothing reads."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

#: A name, and the bits of it that are selected.
REFERENCE = re.compile(r"(?<![\w'.])([A-Za-z_]\w*)(?:\[(\d+)(?::(\d+))?\])?")


class Declaration(NamedTuple):
    """A port, wire or register. The ``kind`` is its keywords."""

    kind: str
    width: int
    name: str
    #: A comment on it and those that follow.
    note: str = ""

    def __str__(self) -> str:
        return f"{self.kind} {f'[{self.width - 1}:0] ' * (self.width > 1)}{self.name}"


class Reads:
    """The bits that some expressions read."""

    def __init__(self, expressions: Iterable[str]) -> None:
        self._masks: dict[str, int] = defaultdict(int)
        for text in expressions:
            for name, high, low in REFERENCE.findall(text):
                self._masks[name] |= (2 << int(high)) - (1 << int(low or high)) if high else -1

    def declare(self, wires: Sequence[Declaration], indent: int, *, ports: bool = False) -> str:
        """One line for each of the wires, or for each item of a list of ports."""
        lines = []
        for i, wire in enumerate(wires, 1):
            line = f"{wire}{',' * (i < len(wires)) if ports else ';'}"
            reason = "" if wire.kind.startswith("output") else self._unread(wire)
            lines += [f"// {wire.note}"] * bool(wire.note)
            lines += waived(reason, [line]) if reason else [line]
        return indented(lines, indent)

    def _unread(self, wire: Declaration) -> str:
        digits = f"{~self._masks[wire.name] & (1 << wire.width) - 1:0{wire.width}b}"
        if "0" not in digits:
            return "This module has no need of the next line's value."
        runs = [
            (wire.width - 1 - run.start(), wire.width - run.end())
            for run in re.finditer("1+", digits)
        ]
        ranges = [f"[{high}]" if high == low else f"[{high}:{low}]" for high, low in runs]
        listed = ", ".join(ranges if len(ranges) < 5 else [*ranges[:2], "...", ranges[-1]])
        return f"No result depends on {wire.name}{listed}." if runs else ""


def waived(reason: str, lines: Sequence[str]) -> list[str]:
    """The lines, which declare something unused, with a waiver for them alone."""
    off, on = (f"/* verilator lint_{switch} UNUSEDSIGNAL */" for switch in ("off", "on"))
    return [f"// {reason}", off, *lines, on] if lines else []


def indented(lines: Iterable[str], indent: int) -> str:
    """The lines as one text."""
    return "\n".join(" " * indent + line for line in lines)

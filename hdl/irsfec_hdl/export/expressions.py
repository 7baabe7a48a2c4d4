"""Tidies the expressions in Yosys's Verilog, which has one statement for each operator."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import groupby

COLUMNS = 100
#: How Yosys writes a wire that has no name.
NUMBERED = re.compile(r"\b_\d+_\b")
#: A wide constant is shortened if this many bits say all there is to it.
_PERIOD = 16
_BRACES = re.compile(r"\{ ([^{}]*) \}")
_TOKEN = re.compile(r"[({\[]|[)}\]]|, | [^\w\s(){}\[\]~]+ ")


def compact(text: str) -> str:
    """Close up unary operators and braces, and write what repeats as a replication."""

    def concatenation(match: re.Match[str]) -> str:
        runs = [(item, len(list(run))) for item, run in groupby(match[1].split(", "))]
        items = [item if count == 1 else f"{{{count}{{{item}}}}}" for item, count in runs]
        return items[0] if len(items) == 1 else f"{{{', '.join(items)}}}"

    text = _BRACES.sub(concatenation, re.sub(r"= ([~&|^-]) ", r"= \1", text))
    return re.sub(r"\b(\d+)'h([0-9a-f]{9,})\b", _wide_constant, text)


def _wide_constant(match: re.Match[str]) -> str:
    width, value = int(match[1]), int(match[2], 16)
    if value.bit_length() <= _PERIOD:
        return f"{width}'h{value:x}"
    digits = f"{value:0{width}b}"
    period = (digits * 2).index(digits, 1)
    if period > _PERIOD:
        return match[0]
    return f"{{{width // period}{{{period}'h{int(digits[:period], 2):x}}}}}"


def fold(text: str, definitions: Mapping[str, str]) -> str:
    """Write out the numbered wires in ``text``, an operator's expression or a whole statement.

    This changes no value, because the operands of each operator have one width. Only ``~``, the
    left operand in a chain of one operator, and the rest of a chain of ``?:`` need no parentheses.
    """
    outer = _operator(text)
    chain = outer == "?" and _operator(definitions.get(_split(text, None)[1][1], " ")) != "?"

    def expanded(match: re.Match[str]) -> str:
        if match[0] not in definitions:
            return match[0]
        inner, before = _operator(definitions[match[0]]), text[: match.start()]
        bare = (
            not outer
            or before.count("{") > before.count("}")
            or (inner == "unary ~" and not outer.startswith("unary"))
            or (inner == outer and inner in ("&", "|", "^", "+") and not before)
            or (chain and inner == "?" and match.end() == len(text))
        )
        value = fold(definitions[match[0]], definitions)
        return value if bare else f"({value})"

    return NUMBERED.sub(expanded, text)


def wrap(start: str, expression: str, end: str, indent: int) -> str:
    """One line if that fits, or else the expression's outermost operands on a line each."""
    margin = " " * indent
    line = f"{margin}{start}{expression}{end}"
    if len(line) <= COLUMNS:
        return line
    parts = _operands(expression)
    if len(parts) > 1:
        if start.endswith("= "):
            return f"{margin}{start.rstrip()}\n{wrap('', expression, end, indent + 4)}"
        if [operator + operand[0] for operator, operand in parts[1:]] == ["? (", ": ("]:
            then, otherwise = (wrap("", arm[1:-1], "", indent + 2) for _, arm in parts[1:])
            first = wrap(start, parts[0][1], " ? (", indent)
            return f"{first}\n{then}\n{margin}) : (\n{otherwise}\n{margin}){end}"
        lines = [
            wrap(operator or start, operand, end * (i == len(parts)), indent)
            for i, (operator, operand) in enumerate(parts, 1)
        ]
        return "\n".join(lines)
    group = re.fullmatch(r"([~&|^-]?(?:\{\d+(?=\{))?[({])(.*)", expression)
    if not group:
        return line
    opening, size = group[1], group[1].count("{") or 1
    inside, closing = group[2][:-size], group[2][-size:]
    if opening.endswith("("):
        return (
            f"{margin}{start}{opening}\n{wrap('', inside, '', indent + 4)}\n{margin}{closing}{end}"
        )
    return f"{margin}{start}{opening}\n{_fill(inside, indent + 4)}\n{margin}{closing}{end}"


def _fill(items: str, indent: int) -> str:
    """The items of a concatenation: as many names on a line as fit, and one expression."""
    parts = [item for _, item in _split(items, ",")]
    lines: list[str] = []
    room = False
    for i, item in enumerate(parts, 1):
        comma = "," * (i < len(parts))
        if room and " " not in item and len(f"{lines[-1]} {item},") <= COLUMNS:
            lines[-1] += f" {item}{comma}"
        else:
            lines.append(wrap("", item, comma, indent))
            room = " " not in item
    return "\n".join(lines)


def _operator(text: str) -> str:
    """The outermost operator, if there is one and the text is an expression."""
    if text[0] in "~&|^-":
        return f"unary {text[0]}"
    parts = _split(text, None)
    return parts[1][0].strip() if len(parts) > 1 and not text.endswith(";") else ""


def _operands(expression: str) -> list[tuple[str, str]]:
    """A chain of choices keeps each condition with its value."""
    parts = _split(expression, ":")
    return parts if len(parts) > 2 else _split(expression, None)


def _split(text: str, at: str | None) -> list[tuple[str, str]]:
    """Cut at one separator, or at any, outside brackets. Each part has the separator before it."""
    parts, depth, start, separator = [], 0, 0, ""
    for token in _TOKEN.finditer(text):
        symbol = token[0].strip()
        if symbol in "({[":
            depth += 1
        elif symbol in ")}]":
            depth -= 1
        elif not depth and at in (None, symbol):
            parts.append((separator, text[start : token.start()]))
            start, separator = token.end(), f"{symbol} "
    return [*parts, (separator, text[start:])]

"""The comment that opens each module, made from the docstring of its Amaranth class."""

from __future__ import annotations

import inspect
import re
import textwrap

from .expressions import COLUMNS

#: A tool takes a comment that starts with one of these for a directive.
_DIRECTIVE = re.compile(r"\s+(?=(?:synthesis|synopsys|verilator|pragma|cadence|exemplar)\b)", re.I)
_TIE = "\0"


def heading(origin: object) -> str:
    """What the object's module does, and where it comes from."""
    kind = type(origin)
    documented = next((cls for cls in kind.__mro__ if cls.__doc__), kind)
    own = not documented.__module__.startswith(("amaranth", "builtins"))
    text = inspect.cleandoc(documented.__doc__ or "") if own else ""
    text = re.sub(r":\w+:`(?:~[\w.]*\.)?(.*?)`", r"\1", re.split(r"^:param ", text, flags=re.M)[0])
    paragraphs = [
        *re.sub(r"``|(?<![\w*])\*([a-z][a-z ]*)\*", r"\1", text).split("\n\n"),
        getattr(origin, "particulars", ""),
        f"Amaranth class: {kind.__module__}.{kind.__qualname__}",
    ]
    return comment("\n\n".join(_filled(text) for text in paragraphs if text.strip()))


def comment(text: str) -> str:
    """The text's lines as Verilog comments."""
    return "".join(f"// {line}".rstrip() + "\n" for line in text.splitlines())


def _filled(paragraph: str) -> str:
    if re.search(r"^(?:\s|[-*] )", paragraph, re.M):  # A list or a table keeps its lines.
        return paragraph.rstrip()
    tied = _DIRECTIVE.sub(_TIE, paragraph.strip())
    return textwrap.fill(tied, COLUMNS - 3, break_on_hyphens=False).replace(_TIE, " ")

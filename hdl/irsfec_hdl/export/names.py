"""Names for wires and modules that need no escaping and that Verilator does not mangle."""

from __future__ import annotations

import re
from itertools import count, product
from string import ascii_lowercase


def plain(name: str) -> str:
    """The name as words that single underscores join."""
    return re.sub(r"[\W_]+", "_", re.sub(r"\$\d+", "", name)).strip("_") or "unnamed"


def unique(name: str, taken: set[str]) -> str:
    """Take the name, or else the first that is free of ``name_b``, ``name_c`` and so on.

    A number would read as the index of a row or a stage.
    """
    suffixes = (
        "".join(word) for size in count(1) for word in product(ascii_lowercase, repeat=size)
    )
    next(suffixes)
    free = name
    while free in taken:
        free = f"{name}_{next(suffixes)}"
    taken.add(free)
    return free

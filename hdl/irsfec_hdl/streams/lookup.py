"""Tables of constants, as logic."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Value
from numpy.typing import NDArray

from .handshake import named

#: An entry that may be anything.
_FREE = -1
#: A longer table is built bit by bit, since each bit has far fewer patterns than the word has.
_WHOLE_WORDS = 128


def lookup(m: Module, name: str, index: Value, table: Mapping[int, int]) -> Value:
    """``table[index]``, as a decision diagram. An index that it lacks gives any value."""
    width, size = max(max(table.values()).bit_length(), 1), 1 << len(index)
    nodes: dict[bytes, Value] = {}

    def built(entries: NDArray[np.int64], leaves: Sequence[Value]) -> Value:
        if len(entries) == 1:
            return leaves[entries[0]]
        low, high = np.split(entries, 2)
        if ((low == high) | (low == _FREE) | (high == _FREE)).all():
            return built(np.maximum(low, high), leaves)
        if (key := entries.tobytes()) not in nodes:
            bit = index[len(low).bit_length() - 1]
            chosen = Mux(bit, built(high, leaves), built(low, leaves))
            nodes[key] = named(m, f"{name}_choice{len(nodes)}", chosen)
        return nodes[key]

    def spread(values: Sequence[int]) -> NDArray[np.int64]:
        entries = np.full(size, _FREE)
        entries[list(table)] = values
        return entries

    if len(table) > _WHOLE_WORDS:
        bits = (spread([word >> i & 1 for word in table.values()]) for i in range(width))
        return Cat(built(entries, [Const(0, 1), Const(1, 1)]) for entries in bits)
    words = sorted(set(table.values()))
    places = spread([words.index(word) for word in table.values()])
    return built(places, [Const(word, width) for word in words])

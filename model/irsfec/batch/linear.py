"""Multiplying many words by one constant matrix: parity, syndromes, root search and the DFT.

Such a map is linear over GF(2), so the share of each input nibble can be looked up and added 64
bits at a time, with any change of basis folded in. That table grows with the matrix. Past a
fixed size, the products are taken one by one with logarithms.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ..description import Description
from .kernel import Array, kernel, plain
from .tables import span, tables_of

#: From ``(words, inputs)`` to ``(words, outputs)``, in the code's dtype.
LinearMap = Callable[[Array], Array]

#: The most that one stage of one code may spend on tables.
TABLE_BYTES = 8 << 20
#: Outputs are summed in tiles of this many bytes: four 64-bit registers.
_TILE_BYTES = 32
#: All words go through this many input bytes before the next, so their 64 KiB of table stay cached.
_BLOCK_BYTES = 64


class RowMaps:
    """A linear map for each row of a frame. Rows of the same RS code share theirs.

    :param build: makes the map for a row, given the bytes that it may spend on a table.
    """

    def __init__(
        self, code: Description, build: Callable[[Description, int, int], LinearMap]
    ) -> None:
        alike: dict[tuple[int, int], list[int]] = {}
        for row, key in enumerate(zip(code.k, code.first_root, strict=True)):
            alike.setdefault(key, []).append(row)
        self._maps = [
            (
                rows if len(alike) > 1 else slice(None),
                build(code, rows[0], TABLE_BYTES // len(alike)),
            )
            for rows in alike.values()
        ]

    def apply(self, frames: Array, out: Array, *, at_end: bool = False) -> None:
        """Write each row's image to the start, or the end, of the same row of ``out``."""
        for rows, linear_map in self._maps:
            images = linear_map(frames[:, rows].reshape(-1, frames.shape[-1]))
            width = images.shape[-1]
            place = slice(-width, None) if at_end else slice(width)
            out[:, rows, place] = images.reshape(len(frames), -1, width)


def table_bytes(code: Description, inputs: int, outputs: int) -> int:
    """The size of the table that :func:`tabulated` would build."""
    return _tiles(code, outputs) * _TILE_BYTES * inputs * code.dtype.itemsize * 2 * 16


def tabulated(
    code: Description, matrix: Array, *, from_wire: bool = False, to_wire: bool = False
) -> LinearMap:
    """The product with ``matrix`` by table. Missing inputs count as 0; extra ones are ignored."""
    tables = tables_of(code)
    inputs, outputs = matrix.shape
    size, tiles = code.dtype.itemsize, _tiles(code, outputs)
    # The symbol that each bit of each byte stands for, whatever the machine's byte order.
    units = np.packbits(np.eye(8 * size, dtype=bool), axis=1, bitorder="little").view(code.dtype)
    units &= tables.order
    products = tables.multiply((tables.to_field[units] if from_wire else units)[:, None], matrix)
    images = np.zeros((8 * size, inputs, tiles * _TILE_BYTES // size), code.dtype)
    images[..., :outputs] = tables.to_wire[products] if to_wire else products
    by_bit = images.view(np.uint64).reshape(size, 2, 4, inputs, tiles, 4)
    # From (value, tile, input, byte, nibble, register) to the order in which they are read.
    table = np.moveaxis(span(by_bit.transpose(2, 4, 3, 0, 1, 5)), 0, -2)
    table = plain(table, np.uint64).reshape(tiles, inputs * size, -1)

    def apply(words: Array) -> Array:
        sums = np.zeros((len(words), tiles, 4), np.uint64)
        _sum_table_rows(table, plain(words, code.dtype).view(np.uint8), sums)
        return sums.reshape(len(words), tiles * 4).view(code.dtype)[:, :outputs]

    return apply


def vandermonde(
    code: Description,
    starts: Array,
    steps: Array,
    outputs: int,
    budget: int,
    *,
    from_wire: bool = False,
    to_wire: bool = False,
) -> LinearMap:
    """The product with the matrix whose entry (i, j) is alpha^(starts[i] + j steps[i])."""
    tables = tables_of(code)
    starts, steps = starts % tables.order, steps % tables.order
    if table_bytes(code, len(starts), outputs) <= budget:
        matrix = tables.exp[(starts[:, None] + steps[:, None] * np.arange(outputs)) % tables.order]
        return tabulated(code, matrix, from_wire=from_wire, to_wire=to_wire)
    sum_powers = partial(_sum_powers, tables.log, tables.exp, starts, steps)

    def apply(words: Array) -> Array:
        sums = np.zeros((len(words), outputs), code.dtype)
        sum_powers(plain(tables.to_field[words] if from_wire else words, code.dtype), sums)
        return tables.to_wire[sums] if to_wire else sums

    return apply


def _tiles(code: Description, outputs: int) -> int:
    return -(-outputs * code.dtype.itemsize // _TILE_BYTES)


@kernel
def _sum_table_rows(table: Array, words: Array, sums: Array) -> None:
    inputs = min(words.shape[1], table.shape[1])
    for tile in range(len(table)):
        for start in range(0, inputs, _BLOCK_BYTES):
            for word in range(len(words)):
                a = b = c = d = np.uint64(0)
                for i in range(np.uint64(start), np.uint64(min(start + _BLOCK_BYTES, inputs))):
                    low, high = 4 * (words[word, i] & 15), 4 * (16 + (words[word, i] >> 4))
                    a ^= table[tile, i, low] ^ table[tile, i, high]
                    b ^= table[tile, i, low + 1] ^ table[tile, i, high + 1]
                    c ^= table[tile, i, low + 2] ^ table[tile, i, high + 2]
                    d ^= table[tile, i, low + 3] ^ table[tile, i, high + 3]
                sums[word, tile, 0] ^= a
                sums[word, tile, 1] ^= b
                sums[word, tile, 2] ^= c
                sums[word, tile, 3] ^= d


@kernel
def _sum_powers(
    log: Array, exp: Array, starts: Array, steps: Array, words: Array, sums: Array
) -> None:
    order = len(log) - 1
    for word in range(len(words)):
        for i in range(min(words.shape[1], len(starts))):
            if words[word, i]:
                logarithm, power, step = log[words[word, i]], starts[i], steps[i]
                for j in range(sums.shape[1]):
                    sums[word, j] ^= exp[logarithm + np.uint32(power)]
                    power += step if power + step < order else step - order

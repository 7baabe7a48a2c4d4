"""What the words of each table mean. Files, probes and mismatch reports all follow this."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from irsfec import IRSCode
from irsfec.reference.trace import locator_terms
from irsfec_hdl import status


@dataclass(frozen=True)
class Bits:
    """A field of a word: ``lanes`` values of ``size`` bits each, the first at bit ``low``."""

    low: int
    size: int
    lanes: int = 1
    #: What one lane is, such as a row, where the field is an array.
    lane: str | None = None

    @property
    def width(self) -> int:
        """The bits in all lanes."""
        return self.size * self.lanes

    def of(self, word: int) -> int:
        """This field of ``word``."""
        return word >> self.low & (1 << self.width) - 1

    def split(self, word: int) -> list[int]:
        """Each lane of this field of ``word``."""
        return [self.of(word) >> i * self.size & (1 << self.size) - 1 for i in range(self.lanes)]


@dataclass(frozen=True)
class Layout:
    """The words that one stage gives for one frame."""

    stage: str
    #: What a word's index stands for: each axis and its length, the slowest first.
    axes: Mapping[str, int]
    #: In the order in which the stage computes them.
    fields: Mapping[str, Bits]

    @property
    def words(self) -> int:
        """The number of words in a frame."""
        return math.prod(self.axes.values())

    @property
    def width(self) -> int:
        """The bits in a word."""
        return max(bits.low + bits.width for bits in self.fields.values())

    def word(self, **values: int) -> int:
        """The word with these fields."""
        return sum(value << self.fields[name].low for name, value in values.items())

    def place(self, index: int) -> dict[str, int]:
        """The position of a frame's word on each axis."""
        place = {}
        for axis, length in reversed(list(self.axes.items())):
            index, place[axis] = divmod(index, length)
        return dict(reversed(place.items()))


def join(lanes: Iterable[int], size: int) -> int:
    """Lanes of ``size`` bits as one number, the first in the lowest bits."""
    return sum(value << i * size for i, value in enumerate(lanes))


def layouts(code: IRSCode) -> dict[str, Layout]:
    """The tables of a vector set, in the order of the stages."""
    rounds = max(code.parity)
    columns = {"column": code.n}
    column = Bits(0, code.m, code.depth, "row")
    # Scalars take 16 bits whatever the code, so that they can be read off the hex digits.
    length = Bits(0, 16)
    locator = Bits(32, code.m, locator_terms(code.parity), "coefficient")
    return {
        "encoder_in": Layout("message", {"column": max(code.k)}, {"symbols": column}),
        "encoder_out": Layout("encoder", columns, {"symbols": column}),
        "decoder_in": Layout("channel", columns, {"symbols": column}),
        "syndromes": Layout(
            "syndromes", {"row": code.depth}, {"syndromes": Bits(0, code.m, rounds, "syndrome")}
        ),
        "steps": Layout(
            "steps",
            {"round": rounds, "row": code.depth},
            {"discrepancy": Bits(16, code.m), "length": length, "locator": locator},
        ),
        "locator": Layout("locator", {}, {"length": length, "locator": locator}),
        "positions": Layout("positions", columns, {"root": Bits(0, 1)}),
        "error_values": Layout("error_values", columns, {"errors": column}),
        "decoder_out": Layout("correction", columns, {"symbols": column}),
        "status": Layout("status", {}, {name: Bits(*at) for name, at in status.FIELDS.items()}),
    }

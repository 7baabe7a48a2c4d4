"""What the words of each table mean. Files, probes and mismatch reports all follow this."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from irsfec import ConcatenatedCode, IRSCode
from irsfec.reference import locator_terms, row_groups
from irsfec_hdl import HardwareOptions, status

from ..interface import Beats

#: The tables that are on the ports of the encoder and the decoder, and so follow their beat.
_ON_PORTS = ("encoder_in", "encoder_out", "decoder_in", "erasures", "decoder_out")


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
        field, mask = self.of(word), (1 << self.size) - 1
        return [field >> low & mask for low in range(0, self.width, self.size)]


#: The fields of the table ``counts``. Each is the port ``m_frame_`` and its name.
COUNTS = {"symbols": Bits(0, 16), "bits": Bits(16, 20)}
#: The fields of the table ``codes``: what a frame has on ``s_frame_n`` and ``s_frame_parity``.
CODES = {"n": Bits(0, 16), "parity": Bits(16, 8)}


@dataclass(frozen=True)
class Layout:
    """The words that one stage gives for one frame."""

    stage: str
    #: What a word's index stands for: each axis and its length, the slowest first.
    axes: Mapping[str, int]
    #: In the order in which the stage computes them.
    fields: Mapping[str, Bits]
    #: For the stages of one solution: its index in the model's trace, and its rows.
    solution: int = 0
    rows: tuple[int, ...] = ()
    #: For a port whose beats are not columns: the frame's rows and columns.
    frame: tuple[int, int] | None = None
    #: What those rows are: an inner word has bits instead.
    within: str = "row"

    @property
    def words(self) -> int:
        """The number of words in a frame."""
        return math.prod(self.axes.values())

    @property
    def width(self) -> int:
        """The bits in a word."""
        return max(bits.low + bits.width for bits in self.fields.values())

    @property
    def bytes(self) -> int:
        """The whole bytes that hold a word."""
        return -(-self.width // 8)

    def word(self, **values: int) -> int:
        """The word with these fields."""
        return sum(value << self.fields[name].low for name, value in values.items())

    @property
    def beats(self) -> Beats:
        """How the symbols lie in the words, for a table with one field."""
        (bits,) = self.fields.values()
        return Beats(math.prod(self.frame or (self.words, bits.lanes)), bits.size, bits.lanes)

    def place(self, index: int, field: Bits | None = None, lane: int = 0) -> dict[str, int]:
        """The position of a frame's word on each axis, and of a lane of one of its fields."""
        place, rest = {}, index
        for axis, length in reversed(list(self.axes.items())):
            rest, place[axis] = divmod(rest, length)
        place = dict(reversed(place.items()))
        if not field or not field.lane:
            return place
        place[field.lane] = lane
        if self.frame and (symbol := index * field.lanes + lane) < math.prod(self.frame):
            place["column"], place[self.within] = divmod(symbol, self.frame[0])
        return place

    def at_beat(self, beat: int) -> Layout:
        """This table of columns, with that many symbols in a word."""
        ((name, bits),) = self.fields.items()
        if beat == bits.lanes:
            return self
        axes = {"beat": replace(self.beats, lanes=beat).count}
        fields = {name: Bits(0, bits.size, beat, "symbol" if bits.lane == "row" else bits.lane)}
        frame = bits.lanes, self.words
        return replace(self, axes=axes, fields=fields, frame=frame, within=bits.lane or "row")


def join(lanes: Iterable[int], size: int) -> int:
    """Lanes of ``size`` bits as one number, the first in the lowest bits."""
    return sum(map(operator.lshift, lanes, itertools.count(0, size)))


def layouts(code: IRSCode | ConcatenatedCode, options: HardwareOptions) -> dict[str, Layout]:
    """The tables of a vector set, in the order of the stages."""
    if isinstance(code, IRSCode):
        beat = options.symbols(code)
        return {
            name: table.at_beat(beat) if name in _ON_PORTS else table
            for name, table in _outer(code, options).items()
        }
    outer, length = _outer(code.outer, options), code.inner.n
    axes, column = outer["encoder_out"].axes, outer["encoder_out"].fields
    tables = {
        **{name: outer.pop(name) for name in ("encoder_in", "encoder_out")},
        "randomized": Layout("randomizer", axes, column),
        "transmitter_out": Layout("inner_encoder", axes, {"bits": Bits(0, 1, length, "bit")}),
        "receiver_in": Layout(
            "channel", axes, {"inputs": Bits(0, options.soft_width or 1, length, "bit")}
        ),
        "inner_decoded": Layout("inner_decoder", axes, column),
    }
    if code.randomizer_seed is None:
        del tables["randomized"]
    else:
        outer["decoder_in"] = Layout("derandomizer", axes, column)
    words = options.symbols(code.outer) // code.outer.depth
    return {
        name: table.at_beat(words * table.beats.lanes) if name in (*tables, *_ON_PORTS) else table
        for name, table in (tables | outer).items()
    }


def _outer(code: IRSCode, options: HardwareOptions) -> dict[str, Layout]:
    rounds, columns = max(code.parity), {"column": code.n}
    message = {"column": max(options.codes(code).roomiest.k)}
    column, flags = Bits(0, code.m, code.depth, "row"), Bits(0, 1, code.depth, "row")
    tables = {
        **({"codes": Layout("code", {}, CODES)} if options.codes(code) else {}),
        "encoder_in": Layout("message", message, {"symbols": column}),
        "encoder_out": Layout("encoder", columns, {"symbols": column}),
        "decoder_in": Layout("channel", columns, {"symbols": column}),
        "erasures": Layout("channel", columns, {"erased": flags}),
        "syndromes": Layout(
            "syndromes", {"row": code.depth}, {"syndromes": Bits(0, code.m, rounds, "syndrome")}
        ),
        "sequences": Layout(
            "sequences",
            {"round": rounds},
            {"usable": flags, "symbols": Bits(16, code.m, code.depth, "row")},
        ),
    }
    if not options.erasures:
        del tables["erasures"], tables["sequences"]
    verdict = {name: Bits(*at) for name, at in status.FIELDS.items()}
    if options.mode != "collaborative":
        verdict["row_failed"] = Bits(status.ROW_FAILED, 1, code.depth, "row")
    for solution, rows in enumerate(row_groups(code, options.mode)):
        alone = options.mode != "collaborative" and solution < code.depth
        for stage, (axes, fields) in _solving(code, rows, alone, options.radius).items():
            name = f"{stage}_row{solution}" if alone else stage
            tables[name] = Layout(stage, axes, fields, solution, rows)
    tables |= {
        "decoder_out": Layout(
            "correction", message if options.message_only else columns, {"symbols": column}
        ),
        "status": Layout("status", {}, verdict),
    }
    return tables | ({"counts": Layout("counts", {}, COUNTS)} if options.counts else {})


def _solving(
    code: IRSCode, rows: tuple[int, ...], alone: bool, radius: int | None
) -> dict[str, tuple[dict[str, int], dict[str, Bits]]]:
    """The axes and fields of each stage of one solution."""
    parity, columns = [code.parity[row] for row in rows], {"column": code.n}
    # Scalars take 16 bits whatever the code, so that they can be read off the hex digits.
    result = {
        "length": Bits(0, 16),
        "locator": Bits(32, code.m, locator_terms(parity, radius), "coefficient"),
    }
    steps = {"round": max(parity)} | ({} if alone else {"row": len(rows)})
    errors = Bits(0, code.m, len(rows), None if alone else "row")
    return {
        "steps": (steps, {"discrepancy": Bits(16, code.m), **result}),
        "locator": ({}, result),
        "positions": (columns, {"root": Bits(0, 1)}),
        "error_values": (columns, {"errors": errors}),
    }


def by_round(sequences: Sequence[Sequence[int]], rounds: int, m: int) -> dict[str, list[int]]:
    """The rows' ``symbols`` in each round, and which are ``usable``. The rows end together."""
    starts = [rounds - len(sequence) for sequence in sequences]
    rows = [[0] * start + [*sequence] for start, sequence in zip(starts, sequences, strict=True)]
    return {
        "symbols": beats(rows, m),
        "usable": [join((i >= start for start in starts), 1) for i in range(rounds)],
    }


def beats(rows: Sequence[Sequence[int]], m: int) -> list[int]:
    """A frame's columns as ``tdata`` words."""
    return [join(column, m) for column in zip(*rows, strict=True)]

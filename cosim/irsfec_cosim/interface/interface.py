"""The one description of a core's interface, for our cores and for users'."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from irsfec import ConcatenatedCode, IRSCode
from irsfec.concatenated.code import outer_of
from irsfec.description import in_message
from irsfec_hdl import HardwareOptions, status
from irsfec_hdl.options import parse_beat
from irsfec_hdl.ranges import CodeRange

from .beats import Array, Beats

#: A frame's n and n - k.
Named = tuple[int, int]
ORDERS = ("low-first", "high-first")
#: The values of each field that is not a number or a switch. The first is that of our cores.
CHOICES = {
    "core": ("encoder", "decoder", "transmitter", "receiver"),
    "reset_active": ("low", "high"),
    "order": ORDERS,
    "parity_order": ORDERS,
    "padding": ("last", "first"),
    "slots": ("message", "frame", "zeros"),
    "last_on": ("message", "frame"),
    "follows": ("beat", "frame", "pulse", "valid"),
    "status_beat": ("every", "first", "last"),
    "count": ("symbols", "columns", "bits"),
    "start_pulse": ("qualified", "alone"),
}


def in_wire_order(frames: Array) -> Array:
    """From ``(..., depth, columns)`` to ``(..., symbols)``."""
    return frames.swapaxes(-1, -2).reshape(*frames.shape[:-2], frames.shape[-2] * frames.shape[-1])


def beat_symbols(beat: int | str, code: IRSCode, symbols: int) -> int:
    """The number that ``--beat`` stands for, on a port that carries this many symbols a frame."""
    named = {"symbol": 1, "column": code.depth, "word": symbols}
    return int(parse_beat(beat, named, 1 << 20))


@dataclass(frozen=True, kw_only=True)
class Interface:
    """The shape of the beats, the handshake's timing, and where the verdict is.

    The defaults are those of our own cores. Each field that a user can pin has its option's name.
    """

    code: IRSCode | ConcatenatedCode
    core: str
    #: The width of a receiver's inputs.
    soft_bits: int = 1
    erasures: bool = False
    message_only: bool = False
    #: Only for our cores: they have ``tkeep``, and frames name one of these codes.
    tkeep: bool = False
    codes: CodeRange | None = None

    reset_active: str = "low"
    reset_clocks: int = 1

    #: The symbols in a beat of the input, the output and a parity port. 0 is a port that is absent.
    beat: int
    out_beat: int
    parity_beat: int = 0
    #: A decoder takes a frame's whole parity on a port of its own, with each beat of the message.
    parity_in: bool = False
    order: str = ORDERS[0]
    parity_order: str = ORDERS[0]
    #: Which beat of a frame is not full.
    padding: str = "last"

    #: An encoder takes beats for its ``message`` alone, or for the whole ``frame``: with anything
    #: in the parity's place, or with ``zeros``.
    slots: str = "message"
    #: Which of those two ends ``in_last`` marks. ``in_end`` marks the other.
    last_on: str = "message"
    #: The clocks from one input beat to the next, at the least.
    pace: int = 1
    #: The clocks by which ``in_first``, or else the end of the reset, comes before a first beat.
    lead: int = 0
    #: ``in_first`` is ``qualified`` by valid and the enable, or it is a strobe ``alone``.
    start_pulse: str = "qualified"
    #: The clocks by which the outputs stop and go on later than the enable does.
    enable_lag: int = 0
    #: The idle clocks before each frame.
    gap: int = 0
    #: The idle clocks after a reset, if the gap is too short there.
    wake: int = 0
    #: The frames that it takes to push out the last one.
    flush: int = 0
    #: The clocks that each output beat lasts.
    out_pace: int = 1
    #: With no ``out_valid``: what an output beat follows, and by how much.
    follows: str = "beat"
    latency: int = 0

    #: The output beats that have the verdict, and the clocks by which it comes after that beat.
    #: If they are negative, it comes before the beat is first offered.
    status_beat: str = "every"
    status_delay: int = 0
    #: What a count of corrections counts.
    count: str = "symbols"

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")

    @classmethod
    def ours(
        cls, core: str, code: IRSCode | ConcatenatedCode, options: HardwareOptions
    ) -> Interface:
        """That of a generated core."""
        beat = options.symbols(outer_of(code))
        return cls(
            code=code,
            core=core,
            soft_bits=options.soft_width or 1,
            erasures=options.erasures and core == "decoder",
            message_only=options.message_only,
            tkeep=options.tkeep,
            codes=options.codes(outer_of(code)) or None,
            beat=beat,
            out_beat=beat,
        )

    def naming(self, named: Named | None) -> Interface:
        """That for a frame which names this code. One out of range has the core's own."""
        if not (self.codes and named):
            return self
        code = self.codes.code_of(*named) if self.codes.has(*named) else self.codes.code
        return replace(self, code=code)

    @property
    def roomiest(self) -> Interface:
        """That for the frames with the most beats."""
        return replace(self, code=self.codes.roomiest) if self.codes else self

    @cached_property
    def beside(self) -> dict[str, int]:
        """The widths of our core's inputs that go with ``tdata``. A bench packs them above it."""
        widths = {
            "s_axis_tuser": self.erasures and self.flags.width,
            "s_axis_tkeep": self.tkeep * self.input.bytes,
            **{
                f"s_frame_{k}": bits
                for k, bits in (self.codes.widths if self.codes else {}).items()
            },
        }
        return {name: bits for name, bits in widths.items() if bits}

    @property
    def outer(self) -> IRSCode:
        """The outer code, or the code itself if it has no inner one."""
        return outer_of(self.code)

    @property
    def decodes(self) -> bool:
        """Whether this is a decoder or a receiver."""
        return self.core in ("decoder", "receiver")

    @cached_property
    def input(self) -> Beats:
        """A received frame, or the first max k columns of a message."""
        code = self.outer
        if self.core == "receiver":
            return self._inner(self.beat, self.soft_bits)
        whole = self.decodes and not self.parity_in
        return self._beats(code.n if whole else max(code.k), self.beat, code.m)

    @cached_property
    def input_parity(self) -> Beats:
        """What a decoder takes on a port for the parity."""
        symbols = sum(self.outer.parity)
        return Beats(symbols, self.outer.m, symbols, self.parity_order != ORDERS[0])

    @cached_property
    def flags(self) -> Beats:
        """The erasure flags, which lie as the input's symbols do."""
        return self._beats(self.outer.n, self.beat, 1)

    @cached_property
    def output(self) -> Beats:
        """The frame, or its first max k columns if the parity is dropped or goes elsewhere."""
        code = self.outer
        if self.core == "transmitter":
            return self._inner(self.out_beat, 1)
        short = self.message_only if self.decodes else self.parity_beat
        columns = max(code.k) if short else code.n
        return self._beats(columns * bool(self.out_beat), self.out_beat or 1, code.m)

    @cached_property
    def parity(self) -> Beats:
        """What an encoder has on a port for its parity."""
        symbols = sum(self.outer.parity) * bool(self.parity_beat)
        return Beats(symbols, self.outer.m, self.parity_beat or 1, self.parity_order != ORDERS[0])

    @property
    def parity_beside(self) -> bool:
        """Whether the whole parity comes as a verdict does, beside the message's beats."""
        return bool(self.out_beat) and self.parity.count == 1

    @property
    def input_beats(self) -> int:
        """The beats that a frame takes to go in, with an encoder's parity slots."""
        if self.slots == "message":
            return self.input.count
        return max(self.input.count + 1, self._beats(self.outer.n, self.beat, 1).count)

    @property
    def output_beats(self) -> int:
        """The beats that a frame takes to come out."""
        return self.output.count + self.parity.count * (not self.parity_beside)

    def delivered(self, words: Array) -> Array:
        """What leaves an encoder or a decoder of ``(..., depth, n)`` words, in wire order."""
        code = self.outer
        if self.decodes and self.message_only:
            words = words[..., : max(code.k)] * in_message(code)
        return in_wire_order(words)

    def statuses(self, verdicts: Array | int) -> Array:
        """Our decoder's ``m_axis_tuser`` on each beat, from words of the table ``status``.

        A row's flag goes with the lane of that row's first symbol in the beat.
        """
        depth, low = self.outer.depth, status.ROW_FAILED
        whole: Array = np.asarray(verdicts, status_type(depth))[..., None]
        first = np.arange(self.output_beats) * self.out_beat
        words = np.repeat(whole & (1 << low) - 1, self.output_beats, axis=-1)
        for lane in range(min(depth, self.out_beat) if (whole >> low).any() else 0):
            words |= (whole >> low + (first + lane) % depth & 1) << low + lane
        return words

    def beat_place(self, beat: int) -> dict[str, int]:
        """Where an output beat starts: its column, and its row if beats are not whole columns."""
        if self.core == "transmitter":  # Its inner words lie as the encoder's columns do.
            return replace(self, core="encoder").beat_place(beat)
        port, first = (self.output, 0) if beat < self.output.count else (self.parity, 1)
        symbol = int(np.searchsorted(port.places[0], beat - first * self.output.count))
        place = self.place(symbol + first * sum(self.outer.k))
        return place if port.lanes % self.outer.depth else {"column": place["column"]}

    def place(self, symbol: int) -> dict[str, int]:
        """The column and the row of a frame's symbol."""
        column, row = divmod(symbol, self.outer.depth)
        return {"column": column, "row": row}

    def _beats(self, columns: int, lanes: int, size: int) -> Beats:
        symbols = columns * self.outer.depth
        return Beats(symbols, size, lanes, self.order != ORDERS[0], self.padding == "first")

    def _inner(self, lanes: int, size: int) -> Beats:
        """One inner word stands for each column."""
        assert isinstance(self.code, ConcatenatedCode)
        length = self.code.inner.n
        return Beats(self.outer.n * length, size, lanes // self.outer.depth * length)


def status_type(depth: int) -> type:
    """What an array must hold for statuses with the flags of this many rows."""
    return np.int64 if status.ROW_FAILED + depth < 64 else object


def frame_timing(timing: Mapping[str, Any], n: int) -> tuple[int, int]:
    """The latency and the interval of a frame with this n, from a core's entry in a manifest."""
    if not (by_n := timing.get("by_n")):
        return timing["latency"], timing["frame_interval"]
    return by_n["latency"][n - by_n["min_n"]], by_n["frame_interval"][n - by_n["min_n"]]

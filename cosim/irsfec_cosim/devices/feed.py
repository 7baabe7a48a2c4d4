"""A frame as the input beats of one of our cores, and what that core takes such beats for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import accumulate
from typing import Any

import numpy as np

from irsfec import Reason
from irsfec.common.draws import Draws
from irsfec.description import in_message

from ..interface import Beats, Interface, Named, frame_timing, in_wire_order
from ..vectors import VectorSet
from ..vectors.layout import Bits
from .device import Exchange, last_flags

INPUT, OUTPUT = "s_axis", "m_axis"
_NAMES = "s_frame_n", "s_frame_parity"


class Feed:
    """A beat is ``tdata``, with the inputs of :attr:`Interface.beside` above it.

    :param timing: the core's entry in the manifest.
    """

    def __init__(self, interface: Interface, vectors: VectorSet, timing: Mapping[str, Any]) -> None:
        self.interface, self._vectors, self.timing = interface, vectors, timing
        widths = interface.beside
        lows = accumulate(widths.values(), initial=8 * interface.input.bytes)
        self._fields = {
            name: Bits(low, widths[name]) for name, low in zip(widths, lows, strict=False)
        }
        self._naming = cache(interface.naming)
        self._padded = timing.get("by_n", {}).get("padded_n", interface.outer.n)
        #: It is a decoder whose stages spend less time on a shorter frame.
        self.skips = interface.decodes and self._padded < interface.outer.n

    def columns(self, n: int) -> int:
        """Those that such stages take a frame for: it is padded, and then to whole beats."""
        beat = -(-self.timing.get("gearbox", self.interface.beat) // self.interface.outer.depth)
        return -(-max(n, self._padded) // beat) * beat

    def frame(
        self, index: int, words: Sequence[int], flags: Sequence[int] | None = None
    ) -> tuple[Interface, list[int]]:
        """The interface for one of the set's frames, and its beats, from its tables' words."""
        own = self._own(index)
        beats = list(words[: own.input_beats])
        for name, values in ("s_axis_tuser", flags or ()), ("s_axis_tkeep", _keep(own.input)):
            for i, value in enumerate(values[: len(beats)] if name in self._fields else ()):
                beats[i] |= value << self._fields[name].low
        return own, self._named(beats, (own.outer.n, max(own.outer.parity)))

    def exchange(
        self, index: int, own: Interface, beats: list[int], expected: Mapping[str, list[int]]
    ) -> Exchange:
        """Those beats in, with the frame's sizes and its timing."""
        sizes = {OUTPUT: own.output_beats} if own.codes else {}
        sizes |= {"error_values": self.columns(own.outer.n)} if self.skips else {}
        timing = frame_timing(self.timing, own.outer.n)
        return Exchange(index, {INPUT: beats}, expected, sizes=sizes, timing=timing)

    def ignored(self, index: int) -> list[int]:
        """In each beat of one of the set's frames, the bits that may be anything."""
        own, port = self._own(index), self._own(index).input
        used = port.words((self._used(own) * ((1 << port.size) - 1)).tolist())
        names = sum(
            (1 << bits.width) - 1 << bits.low for k, bits in self._fields.items() if k in _NAMES
        )
        return [(1 << 8 * port.bytes) - 1 ^ bits | names * bool(i) for i, bits in enumerate(used)]

    def taken(self, beats: list[int]) -> tuple[Interface, list[int], Reason]:
        """What the core takes these beats for: its interface, its symbols, and its fault."""
        codes, named = self.interface.codes, None
        if codes:
            given = (self._fields.get(name) for name in _NAMES)
            n, parity = (
                bits.of(beats[0]) if bits else own
                for bits, own in zip(given, codes.longest, strict=True)
            )
            named = n, parity
        own = self._naming(named)
        port, due = own.input, _keep(own.input)
        words = (beats + [0] * port.count)[: port.count]
        keep = [*map(self._fields["s_axis_tkeep"].of, words)] if own.tkeep else due
        flags = np.array([Bits(0, 1, port.bytes).split(word) for word in keep])
        symbols = (port.symbols_in(words) & port.kept(flags)) * self._used(own)
        faults = {
            Reason.CODE_OUT_OF_RANGE: codes and named and not codes.has(*named),
            Reason.EARLY_TLAST: len(beats) < port.count or (port.keep > flags).any(),
            Reason.LATE_TLAST: len(beats) > port.count or keep != due,
        }
        return own, symbols.tolist(), next((r for r, found in faults.items() if found), Reason.NONE)

    def spoiled(self, beats: list[int], draws: Draws) -> Iterator[list[int]]:
        """A frame's beats with each code that is just out of range, and with a wrong ``tkeep``."""
        for named in self.interface.codes.outside() if self.interface.codes else ():
            yield self._named(beats, named)
        if keep := self._fields.get("s_axis_tkeep"):
            wrong = [(-1, lane) for lane in draws.sample(range(keep.width), 8)]
            for beat, lane in (*wrong, (draws.below(len(beats)), draws.below(keep.width))):
                changed = list(beats)
                changed[beat] ^= 1 << keep.low + lane
                yield changed

    def _own(self, index: int) -> Interface:
        code = self._vectors.frame_codes[index]
        return self._naming((code.n, max(code.parity)))

    def _named(self, beats: list[int], named: Named) -> list[int]:
        first = beats[0]
        for name, value in zip(_NAMES, named, strict=True):
            if bits := self._fields.get(name):
                first ^= (bits.of(first) ^ value) << bits.low
        return [first, *beats[1:]]

    @staticmethod
    def _used(own: Interface) -> np.ndarray:
        """Which of the input's symbols count. An encoder ignores those past a row's k."""
        if own.decodes:
            return np.ones(own.input.symbols, int)
        return in_wire_order(in_message(own.outer))


def output_beats(own: Interface, words: Sequence[int], user: list[int]) -> dict[str, list[int]]:
    """What is due on each signal of ``m_axis``, from a frame's words in a table."""
    beats = {"tdata": list(words[: own.output_beats]), "tuser": user}
    keep = {"tkeep": _keep(own.output)} if own.tkeep else {}
    return beats | keep | {"tlast": last_flags(own.output_beats)}


def _keep(port: Beats) -> list[int]:
    return [(1 << int(count)) - 1 for count in port.keep.sum(axis=1)]

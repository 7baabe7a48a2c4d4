"""Turns whatever arrives into frames of one length, so that no later stage meets a wrong one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import astuple, dataclass

from amaranth.hdl import Const, Module, Mux, Signal
from amaranth.lib import data, wiring

from irsfec import Reason

from .handshake import assign, named, sink, source
from .skid import SkidBuffer


def framed(width: int, facts: Mapping[str, int] | None = None) -> data.StructLayout:
    """A beat of a frame of the right length. ``fault`` holds on the last one.

    :param facts: more fields, which are the same on all of a frame's beats.
    """
    return data.StructLayout({"data": width, "last": 1, "fault": 3, **(facts or {})})


@dataclass(frozen=True)
class Framing:
    """A frame's beats, and the clocks for which the input pauses."""

    width: int
    beats: int
    #: After each frame, and after every other beat. The second may not be more.
    pause: int = 0
    gap: int = 0
    #: The bits that are cleared in the final beat.
    spare: int = 0


class Framer(wiring.Component):
    """Gives exactly ``beats`` beats for each frame that comes in.

    A frame that ends early is padded with zeros. One with no ``last`` on its last beat is cut
    there, and what follows is dropped up to its ``last``. The frame's final beat then carries the
    :class:`irsfec.Reason` in ``fault``. The input pauses for ``pause`` clocks after each frame,
    and for ``gap`` clocks, which may not be more, after every other beat. The bits of ``spare``
    are cleared in the final beat.

    :param varies: a frame has ``skipped`` beats fewer, but at least four. That input is read from
        its third beat on.
    """

    latency = SkidBuffer.latency

    def __init__(self, framing: Framing, *, varies: bool = False) -> None:
        _, self._beats, self._pause, self._gap, self._spare = astuple(framing)
        self._varies = varies
        super().__init__(
            {
                "i": sink(data.StructLayout({"data": framing.width, "last": 1})),
                **({"skipped": wiring.In(range(framing.beats))} if varies else {}),
                "o": source(framed(framing.width)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.skid = skid = SkidBuffer(self.o.payload.shape())
        wiring.connect(m, skid.o, wiring.flipped(self.o))
        beat = Signal(range(max(self._beats, 2)))
        last = Signal(init=self._beats == 1)
        padding = Signal()
        dropping = Signal()
        pausing = Signal()

        m.d.comb += [
            self.i.ready.eq(skid.i.ready & ~padding & ~pausing),
            skid.i.valid.eq(padding | (self.i.valid & ~dropping & ~pausing)),
        ]
        late = Mux(self.i.payload.last, Reason.NONE, Reason.LATE_TLAST)
        given = self.i.payload.data
        if self._spare:
            given = Mux(last, given & ~Const(self._spare, len(given)), given)
        assign(
            m,
            skid.i,
            data=Mux(padding, 0, given),
            last=last,
            fault=Mux(padding, Reason.EARLY_TLAST, late),
        )

        step = named(m, "step", skid.i.valid & skid.i.ready)
        with m.If(step & last):
            m.d.sync += [
                beat.eq(0),
                last.eq(self._beats == 1),
                padding.eq(0),
                dropping.eq(~padding & ~self.i.payload.last),
            ]
        with m.Elif(step):
            m.d.sync += [
                beat.eq(beat + 1),
                last.eq((beat + self.skipped if self._varies else beat) == max(self._beats - 2, 0)),
                padding.eq(padding | self.i.payload.last),
            ]
        with m.Elif(self.i.valid & self.i.ready & self.i.payload.last):
            m.d.sync += dropping.eq(0)

        if self._pause:
            remaining = Signal(range(self._pause + 1), reset_less=True)
            with m.If(pausing):
                m.d.sync += [remaining.eq(remaining - 1), pausing.eq(remaining != 1)]
            with m.Else():
                m.d.sync += [
                    remaining.eq(Mux(last, self._pause, self._gap or self._pause)),
                    pausing.eq(step if self._gap else step & last),
                ]
        return m

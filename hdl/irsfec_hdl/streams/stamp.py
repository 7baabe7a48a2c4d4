"""Puts what is known only at a frame's end on all of its beats."""

from __future__ import annotations

from collections.abc import Mapping

from amaranth.hdl import Module, ShapeLike
from amaranth.lib import data, wiring

from .fifo import Fifo
from .handshake import assign, sink, source, transfer
from .shelf import queue


class Stamp(wiring.Component):
    """Keeps a frame's ``beats`` until its ``verdict`` comes, and gives each with that verdict.

    :param delay: the clocks from the first beat in to the verdict in.
    :param wait: the most clocks from then until the first beat is taken.
    :param period: the clocks between frames, which the beats also take to leave.
    :param pace: the clocks between two beats that leave.
    """

    def __init__(
        self,
        beat: Mapping[str, ShapeLike],
        verdict: Mapping[str, ShapeLike],
        *,
        delay: int,
        period: int,
        wait: int = 0,
        pace: int = 1,
    ) -> None:
        beats, verdicts = data.StructLayout({**beat, "last": 1}), data.StructLayout(verdict)
        self._verdicts = queue(verdicts, period, wait, period)
        #: From the first beat in to the first beat out.
        self.latency = max(delay + self._verdicts.latency, Fifo.latency)
        stay = max(delay + wait, self.latency)
        self._beats = Fifo(beats, stay if pace == 1 else (-(-stay // period) + 1) * period // pace)
        stamped = data.StructLayout({**beat, **verdict, "last": 1})
        super().__init__({"beats": sink(beats), "verdict": sink(verdicts), "o": source(stamped)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.beat_queue = beats = self._beats
        m.submodules.verdict_queue = verdicts = self._verdicts
        for port, kept in ((self.beats, beats), (self.verdict, verdicts)):
            wiring.connect(m, wiring.flipped(port), kept.i)
            assign(m, self.o, **{key: kept.o.payload[key] for key in port.payload.shape().members})
        m.d.comb += [
            self.o.valid.eq(beats.o.valid & verdicts.o.valid),
            beats.o.ready.eq(self.o.ready & verdicts.o.valid),
            verdicts.o.ready.eq(transfer(beats.o) & beats.o.payload.last),
        ]
        return m

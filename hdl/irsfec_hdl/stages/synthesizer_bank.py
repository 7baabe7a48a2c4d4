"""Several synthesizers that take frames in turn, for codes whose steps outlast a frame."""

from __future__ import annotations

from dataclasses import replace

from amaranth.hdl import Module
from amaranth.lib import wiring

from ..streams import Fifo, Turn, select, sink, source, transfer
from .group import RowGroup
from .synthesizer import Synthesizer
from .synthesizer_control import Schedule


def line_rate_engines(group: RowGroup, clocks: int) -> int:
    """The fewest synthesizers that keep up with a shared locator for frames this far apart."""
    return -(-_busy_clocks(Schedule.for_frames(group)) // clocks)


def _busy_clocks(schedule: Schedule) -> int:
    """Syndromes in phases are not replaced while they are read, and that takes a column's time."""
    return schedule.clocks + schedule.group.shape.phases - 1


class SynthesizerBank(wiring.Component):
    """Has the streams of a :class:`Synthesizer`, and ``engines`` times its throughput.

    :param queued: take a frame's syndromes one beat a clock, as several engines always do.
    """

    def __init__(self, schedule: Schedule, engines: int, *, queued: bool = False) -> None:
        self._schedule, self._queued, self.engines = schedule, queued or engines > 1, engines
        self._engines = [Synthesizer(schedule) for _ in range(engines)]
        self.latency = self._engines[0].latency + Fifo.latency * self._queued
        self.interval = -(-_busy_clocks(schedule) // engines)
        self.probes = [
            replace(engine.probe, engine=number, engines=engines)
            for number, engine in enumerate(self._engines)
        ]
        super().__init__({"i": sink(schedule.beat), "o": source(schedule.group.locator)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for number, engine in enumerate(self._engines):
            m.submodules[f"engine_{number}"] = engine
        if not self._queued:
            wiring.connect(m, wiring.flipped(self.i), self._engines[0].i)
            wiring.connect(m, self._engines[0].o, wiring.flipped(self.o))
            return m

        filling = Turn(m, "filling", self.engines, transfer(self.i) & self.i.payload.last).index
        draining = Turn(m, "draining", self.engines, transfer(self.o)).index
        group = self._schedule.group
        beats = group.round_beats(group.rounds) * group.shape.phases
        queues = [Fifo(self._schedule.beat, beats) for _ in self._engines]
        for number, (queue, engine) in enumerate(zip(queues, self._engines, strict=True)):
            m.submodules[f"queue_{number}"] = queue
            wiring.connect(m, queue.o, engine.i)
            m.d.comb += [
                queue.i.payload.eq(self.i.payload),
                queue.i.valid.eq(self.i.valid & (filling == number)),
                engine.o.ready.eq(self.o.ready & (draining == number)),
            ]
        m.d.comb += [
            self.i.ready.eq(select(filling, [queue.i.ready for queue in queues])),
            self.o.valid.eq(select(draining, [engine.o.valid for engine in self._engines])),
            self.o.payload.eq(select(draining, [e.o.payload.as_value() for e in self._engines])),
        ]
        return m

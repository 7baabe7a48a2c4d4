"""Several synthesizers that take frames in turn, for codes whose steps outlast a frame."""

from __future__ import annotations

from dataclasses import replace

from amaranth.hdl import Const, Module
from amaranth.lib import wiring

from ...plan import Schedule
from ...streams import Fifo, deal, gather, sink, source
from .synthesizer import Synthesizer


class SynthesizerBank(wiring.Component):
    """Has the streams of a :class:`Synthesizer`, and ``engines`` times its throughput.

    :param queued: take a frame's syndromes one beat a clock; several engines need that.
    """

    def __init__(self, schedule: Schedule, engines: int, *, queued: bool = False) -> None:
        self._schedule, self._queued = schedule, queued
        self._engines = [Synthesizer(schedule) for _ in range(engines)]
        self.probes = [
            replace(engine.probe, engine=number, engines=engines)
            for number, engine in enumerate(self._engines)
        ]
        super().__init__({"i": sink(schedule.beat), "o": source(schedule.result)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for number, engine in enumerate(self._engines):
            m.submodules[f"engine_{number}"] = engine
        takers = [engine.i for engine in self._engines]
        group = self._schedule.group
        for number, engine in enumerate(self._engines if self._queued else ()):
            queue = Fifo(self._schedule.beat, group.lines * group.shape.phases)
            m.submodules[f"queue_{number}"], takers[number] = queue, queue.i
            wiring.connect(m, queue.o, engine.i)
        deal(m, "filling", self.i, takers, self.i.payload.last)
        gather(m, "draining", [engine.o for engine in self._engines], self.o, Const(1))
        return m

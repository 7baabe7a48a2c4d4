"""Counts the columns that a frame's correction changes, before the first one leaves."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring

from ..gf import symbols
from ..streams import (
    Fifo,
    SkidBuffer,
    Stamp,
    Turn,
    count_ones,
    fill,
    fork,
    join,
    sink,
    source,
    transfer,
)
from .group import RowGroup


class Tally(wiring.Component):
    """Adds ``count`` to a frame's beats: the number of columns in which ``field`` is not all 0.

    That costs a frame's delay. A shared locator with no erasures needs none: the count is its
    length.

    :param wait: the most clocks by which the first beat is taken late.
    """

    def __init__(self, group: RowGroup, beat: data.StructLayout, field: str, wait: int = 0) -> None:
        self._group, self._field = group, field
        fields = {key: shape for key, shape in beat.members.items() if key != "last"}
        self._stamp = Stamp(
            fields,
            {"count": range(group.code.n + 1)},
            delay=group.beats - 1,
            wait=wait + Fifo.latency,
            period=group.beats,
        )
        self.latency = SkidBuffer.latency + self._stamp.latency
        super().__init__({"i": sink(beat), "o": source(self._stamp.o.payload.shape())})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, given = self._group, self.i.payload
        changed = Cat(column.any() for column in symbols(given[self._field], group.column_bits))
        m.submodules.skid = skid = SkidBuffer(
            data.StructLayout({**given.shape().members, "changed": len(changed)})
        )
        m.submodules.stamp = stamp = self._stamp
        join(m, skid.i, self.i)
        fill(m, skid.i, self.i, changed=changed)

        beat, step = skid.o.payload, transfer(skid.o)
        changed = beat.changed
        if group.shape.phases > 1:  # A column counts in the first of its phases that changes it.
            counted, phase = Signal(name="counted"), Turn(m, "phase", group.shape.phases, step)
            with m.If(step):
                m.d.sync += counted.eq(~phase.last & (counted | changed))
            changed = changed & ~counted
        count = Signal(range(group.code.n + 1))
        total = count + count_ones(changed)
        with m.If(step):
            m.d.sync += count.eq(Mux(beat.last, 0, total))
        fork(m, skid.o, (stamp.beats, 1), (stamp.verdict, beat.last))
        fill(m, stamp.beats, skid.o)
        fill(m, stamp.verdict, count=total)
        wiring.connect(m, stamp.o, wiring.flipped(self.o))
        return m

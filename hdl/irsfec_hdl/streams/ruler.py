"""Frames whose length is known only as they come."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from .handshake import Pipeline, assign, named, sink, source, transfer
from .skid import SkidBuffer


def within(left: Value, count: int) -> Value:
    """Bit i says that the signed ``left`` is over i."""
    bits = min(count.bit_length(), len(left) - 1)
    return Cat(~left[-1] & (left[bits:-1].any() | (left[:bits] > i)) for i in range(count))


def ruler(m: Module, length: Value, most: int, stride: int, step: Value, last: Value) -> Signal:
    """What is left of a frame's ``length``, less ``stride`` for each ``step`` up to its ``last``.

    The frame may go on past its length, but neither is over ``most``.
    """
    first = Signal(name="first", init=1)
    counted = Signal(range(-most - stride, most + 1), name="counted", reset_less=True)
    left = Signal(counted.shape(), name="left")
    m.d.comb += left.eq(Mux(first, length, counted))
    with m.If(step):
        m.d.sync += [first.eq(last), counted.eq(left - stride)]
    return left


def masked(word: Value, flags: Value, size: int) -> Value:
    """Zeros in place of each ``size`` bits whose flag is low."""
    return word & Cat(flag.replicate(size) for flag in flags)[: len(word)]


class Trim(wiring.Component):
    """Cuts each frame to the ``length`` in symbols that its first beat has.

    ``keep`` marks a beat's symbols. A beat that is dropped still takes its clock.
    """

    latency = 1 + SkidBuffer.latency

    def __init__(self, size: int, lanes: int, most: int, status: int) -> None:
        self._size, self._lanes, self._most = size, lanes, most
        beat = {"data": lanes * size, "status": status, "last": 1}
        super().__init__(
            {
                "i": sink(data.StructLayout({**beat, "length": most.bit_length()})),
                "o": source(data.StructLayout({**beat, "keep": lanes})),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.skid = skid = SkidBuffer(self.o.payload.shape())
        wiring.connect(m, skid.o, wiring.flipped(self.o))
        beat, pipeline = self.i.payload, Pipeline(m, skid.i)
        left = ruler(m, beat.length, self._most, self._lanes, transfer(self.i), beat.last)
        flags = named(m, "within", within(left, self._lanes + 1))
        inside = pipeline.register("inside", flags)
        m.d.comb += [
            self.i.ready.eq(pipeline.advance),
            skid.i.valid.eq(pipeline.register("valid", self.i.valid & flags[0], flag=True)),
        ]
        assign(
            m,
            skid.i,
            data=masked(pipeline.register("data", beat.data), inside, self._size),
            status=pipeline.register("status", beat.status),
            keep=inside[:-1],
            last=~inside[-1],
        )
        return m

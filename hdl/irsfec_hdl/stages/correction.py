"""The frame buffer, and the addition of the error values."""

from __future__ import annotations

from amaranth.hdl import Module, Mux
from amaranth.lib import data, wiring

from ..streams import Fifo, SkidBuffer, assign, fork, named, sink, source, transfer
from .group import RowGroup


class Correction(wiring.Component):
    """Keeps received columns for ``delay`` clocks, until their errors are known, and adds them.

    ``received`` takes a frame's n columns, with a framing ``fault`` on the last one. ``errors``
    takes its :attr:`RowGroup.error_column` beats. ``o`` gives the corrected ``symbols`` with the
    verdict on every beat. A fault overrides the verdict, and leaves the frame as it was.
    """

    #: From an error column in to its corrected column out.
    latency = SkidBuffer.latency

    def __init__(self, group: RowGroup, delay: int) -> None:
        self._group, self._delay = group, delay
        received = data.StructLayout({"symbols": group.column_bits, "last": 1, "fault": 3})
        corrected = {"symbols": group.column_bits, **group.verdict.members, "last": 1}
        super().__init__(
            {
                "received": sink(received),
                "errors": sink(group.error_column),
                "o": source(data.StructLayout(corrected)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group = self._group
        m.submodules.frame_buffer = frames = Fifo(group.column_bits, self._delay)
        m.submodules.fault_queue = faults = Fifo(3, -(-self._delay // group.code.n))
        m.submodules.skid = skid = SkidBuffer(self.o.payload.shape())
        wiring.connect(m, skid.o, wiring.flipped(self.o))

        received, errors = self.received.payload, self.errors.payload
        fork(m, self.received, (frames.i, 1), (faults.i, received.last))
        waiting = named(m, "waiting", frames.o.valid & faults.o.valid)
        m.d.comb += [
            frames.i.payload.eq(received.symbols),
            faults.i.payload.eq(received.fault),
            skid.i.valid.eq(self.errors.valid & waiting),
            self.errors.ready.eq(skid.i.ready & waiting),
            frames.o.ready.eq(transfer(self.errors)),
            faults.o.ready.eq(transfer(self.errors) & errors.last),
        ]
        faulty = named(m, "faulty", faults.o.payload.any())
        assign(
            m,
            skid.i,
            symbols=frames.o.payload ^ Mux(faulty, 0, errors.errors),
            reason=Mux(faulty, faults.o.payload, errors.reason),
            count=Mux(faulty, 0, errors.count),
            last=errors.last,
        )
        return m

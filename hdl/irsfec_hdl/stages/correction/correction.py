"""The frame buffer, and the addition of the error values."""

from __future__ import annotations

from collections.abc import Mapping

from amaranth.hdl import Cat, Module, Mux
from amaranth.lib import data, wiring

from ...streams import (
    BANK,
    BankedFifo,
    Fifo,
    Shelf,
    SkidBuffer,
    assign,
    fork,
    named,
    sink,
    source,
    transfer,
)

#: The most faults that wait in flip-flops. Each place takes a clock, and no solver is quicker.
_SHELVED = 6


class Correction(wiring.Component):
    """Keeps up to ``words`` received beats until their errors are known, and adds them.

    ``received`` takes a frame's ``beats``, with a framing ``fault`` on the last one. ``errors``
    takes as many of ``error_column``: the values, with the frame's verdict. ``o`` gives the
    corrected ``symbols`` with that verdict. A fault overrides it, and leaves the frame as it was.
    """

    #: From an error column in to its corrected column out.
    latency = SkidBuffer.latency

    def __init__(
        self,
        beats: int,
        error_column: data.StructLayout,
        words: int,
        facts: Mapping[str, int] | None = None,
    ) -> None:
        """:param facts: more fields, which go from a frame's last beat in to all its beats out."""
        self._beats, self._words, self._facts = beats, words, facts or {}
        verdict = dict(error_column.members)
        self._bits = verdict.pop("errors")
        received = {"symbols": self._bits, "last": 1, "fault": 3, **self._facts}
        super().__init__(
            {
                "received": sink(data.StructLayout(received)),
                "errors": sink(error_column),
                "o": source(data.StructLayout({"symbols": self._bits, **verdict, **self._facts})),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        kind = BankedFifo if self._words > BANK else Fifo
        m.submodules.frame_buffer = frames = kind(self._bits, self._words)
        places = -(-self._words // self._beats) + 1
        note = data.StructLayout({"fault": 3, **self._facts})
        shelf = Shelf if places <= _SHELVED else Fifo
        m.submodules.fault_queue = faults = shelf(note.size, places)
        m.submodules.skid = skid = SkidBuffer(self.o.payload.shape())
        wiring.connect(m, skid.o, wiring.flipped(self.o))

        received, errors = self.received.payload, self.errors.payload
        fork(m, self.received, (frames.i, 1), (faults.i, received.last))
        # A frame and its fault are here long before its errors.
        m.d.comb += [
            frames.i.payload.eq(received.symbols),
            faults.i.payload.eq(Cat(received[key] for key in note.members)),
            skid.i.valid.eq(self.errors.valid),
            self.errors.ready.eq(skid.i.ready),
            frames.o.ready.eq(transfer(self.errors)),
            faults.o.ready.eq(transfer(self.errors) & errors.last),
        ]
        noted = note(faults.o.payload)
        faulty = named(m, "faulty", noted.fault.any())
        assign(
            m,
            skid.i,
            symbols=frames.o.payload ^ Mux(faulty, 0, errors.errors),
            reason=Mux(faulty, noted.fault, errors.reason),
            count=Mux(faulty, 0, errors.count),
            last=errors.last,
            **{key: noted[key] for key in self._facts},
        )
        if "counts" in errors.shape().members:
            assign(m, skid.i, counts=Mux(faulty, 0, errors.counts))
        if "rows" in errors.shape().members:
            assign(m, skid.i, rows=errors.rows | faulty.replicate(len(errors.rows)))
        return m

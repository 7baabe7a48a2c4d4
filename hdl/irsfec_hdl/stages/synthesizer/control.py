"""The control of the synthesizer's steps, and its shortcut through round 0."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream

from ...gf import symbols
from ...streams import Turn, named, select


class Control:
    """Where a synthesizer is in its frame, and in its step."""

    def __init__(self, m: Module, slices: int, offered: Value, taken: Value) -> None:
        self._slices = slices
        self.idle = idle = Signal(name="idle", init=1)
        self.scaling = scaling = Signal(name="scaling")
        self.adjusting = adjusting = Signal(name="adjusting")
        self.done = done = Signal(name="done")
        #: The window is a step ahead, so it has nothing to fetch once it holds the last syndrome.
        self.exhausted = Signal(name="exhausted", reset_less=True)
        #: A slice is done on this clock. Only a step's last one waits, for its syndrome.
        self.tick = Signal(name="tick")
        self.slice = Turn(m, "slice", slices, self.tick)
        ending = adjusting & self.slice.last
        self.fetch = named(m, "fetch", idle | (ending & ~self.exhausted))
        self.commit = commit = named(m, "commit", ending & (self.exhausted | offered))
        m.d.comb += self.tick.eq(scaling | (adjusting & ~self.slice.last) | commit)
        final = Signal(reset_less=True)
        with m.If(commit | idle):
            m.d.sync += final.eq(self.exhausted & ~idle)
        m.d.sync += [
            idle.eq((idle & ~offered) | (done & taken)),
            scaling.eq((idle & offered) | (commit & ~final) | (scaling & ~self.slice.last)),
            adjusting.eq((scaling & self.slice.last) | (adjusting & ~commit)),
            done.eq((ending & final) | (done & ~taken)),
        ]

    def moving(self, loading: Value) -> Value:
        """When a polynomial shifts. One of a single slice need only be loaded, in one half."""
        return self.tick if self._slices > 1 else loading


class Opening:
    """Round 0 of Algorithm 1, from the first beat on ``port``, which has all rows.

    That round leaves Lambda at 1. The first row whose syndrome is not 0 sets the length to 1, and
    the guard then stops all others. So the beat is only kept, and each row's state follows from
    it as that row's turn in round 1 comes.
    """

    def __init__(self, m: Module, port: stream.Interface, at: Control) -> None:
        self._m, beat = m, port.payload
        given = symbols(beat.symbols, len(beat.symbols) // len(beat.usable))
        #: The frame's first beat has been taken.
        self.taken = Signal(name="opened")
        #: Of the row that was fetched last: it had a step in round 0, and lengthened the register.
        self.usable = Signal(name="opening_usable", reset_less=True)
        self.lengthened = Signal(name="opening_lengthened", reset_less=True)
        self._symbols = Signal(len(beat.symbols), name="first_syndromes", reset_less=True)
        self._usable = Signal(len(given), name="first_usable", reset_less=True)
        self._nonzero = Signal(len(given), name="first_nonzero", reset_less=True)
        self._second_round = Signal(name="second_round", reset_less=True)
        self._found = Signal(name="opening_found", reset_less=True)
        #: t after round 0.
        self.length = self._nonzero.any()
        m.d.sync += self.taken.eq(~at.done & (self.taken | port.valid))
        with m.If(~self.taken):
            m.d.sync += [
                self._symbols.eq(beat.symbols),
                self._usable.eq(beat.usable),
                self._nonzero.eq(Cat(symbol.any() for symbol in given) & beat.usable),
                self._second_round.eq(1),
                self._found.eq(0),
            ]

    def fetch(self, row: Value, last_row: Value, older: Value) -> None:
        """As a row's syndrome is fetched: in round 1, put its first one in ``older``."""
        m, nonzero = self._m, select(row, list(self._nonzero))
        m.d.sync += [
            self.usable.eq(self._second_round & select(row, list(self._usable))),
            self.lengthened.eq(nonzero & ~self._found),
            self._found.eq(self._found | nonzero),
            self._second_round.eq(self._second_round & ~last_row),
        ]
        with m.If(self._second_round):
            m.d.sync += older.eq(select(row, symbols(self._symbols, len(older))))

    def auxiliary(self, at: Control) -> Value:
        """While scaling: Lambda^(l) is 1, since this is the row that lengthened in round 0."""
        own = Signal(name="opening_auxiliary", reset_less=True)
        self._m.d.sync += own.eq(at.commit & self.lengthened)
        return own

    def state(self, syndrome: Value) -> dict[str, Value | int]:
        """What round 0 has made of the state of a row that was ``usable``."""
        return {
            "discrepancy": Mux(self.lengthened, syndrome, 1),
            "reach": Mux(self.lengthened, 1, 2),
            "index": 1,
        }

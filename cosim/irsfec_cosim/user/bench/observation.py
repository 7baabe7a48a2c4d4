"""Reading a trace as an interface says: where each frame's beats and its verdict are."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...interface import Beats, Interface, from_bits
from ...interface.beats import Array
from ..ports.wiring import Wiring
from .player import Recording, Trace
from .script import Script

#: In place of a row of the trace: that clock never came.
NEVER = -1
#: In place of a value: it has an x or z bit, or it never came.
X, MISSING = -1, -2


class Played:
    """One episode under one wiring, whatever the timing of its outputs is taken to be."""

    def __init__(self, script: Script, recording: Recording, wiring: Wiring) -> None:
        self.script, self.recording, self.wiring = script, recording, wiring
        trace = recording.trace(wiring)
        running = ~trace.high("in_reset")
        taken, given = (np.flatnonzero(running & trace.high(name)) for name in ("enable", "live"))
        taken, outputs = taken[: len(given)], trace.at(given[: len(taken)])
        inputs = {name: trace.pins[name][taken] for name in ("advances", "offered")}
        #: The clocks of the reset, and those after it with the ones left out at which the enable
        #: stopped the core.
        self.reset, self.trace = (
            trace.at(~running),
            Trace(outputs.clocks, {**outputs.pins, **inputs}),
        )
        self.first_clock, self.last_clock = int(trace.clocks[0]), int(trace.clocks[-1])
        advanced = np.append(np.flatnonzero(self.trace.high("advances")), NEVER)
        #: For each frame and input beat, the row of :attr:`trace` at which it went in.
        self.entered = advanced[script.beat_slots.clip(max=len(advanced) - 1)]

    @property
    def stalls(self) -> int:
        """The clocks at which a beat was offered and not taken."""
        return int((self.trace.high("offered") & ~self.trace.high("advances")).sum())

    def clock(self, row: int) -> int:
        """The number of a row's clock; for one that never came, the last."""
        return self.last_clock if row == NEVER else int(self.trace.clocks[row])


@dataclass(frozen=True)
class Observation:
    """An episode's outputs. Every array has the script's frames on its first axis."""

    played: Played
    interface: Interface

    @cached_property
    def leaving(self) -> Array:
        """The rows of all output beats: also those of flushing frames, and any surplus."""
        trace = self.played.trace
        if "out_valid" in trace.pins:
            return self.moving[:: self.interface.out_pace]
        rows = self._due_rows().ravel()
        there = np.append((rows >= 0) & (rows < len(trace)), False)
        return rows[: there.argmin()]

    @cached_property
    def moving(self) -> Array:
        """The rows at which ``out_valid`` is high and the receiver is ready."""
        trace = self.played.trace
        return np.flatnonzero(trace.high("out_valid") & trace.high("out_ready"))

    def _due_rows(self) -> Array:
        """With no ``out_valid``: the row at which each beat is due, as ``(frames, beats)``."""
        trace, entered, interface = self.played.trace, self.played.entered, self.interface
        beats = np.arange(interface.output_beats)
        if interface.follows == "valid":
            later = np.append(entered.ravel()[interface.latency :], NEVER)
            places = np.arange(len(entered))[:, None] * entered.shape[1] + beats
            return later[places.clip(max=len(later) - 1)]
        if interface.follows == "beat":  # Beats past the input's last follow that one.
            own = beats.clip(max=entered.shape[1] - 1)
            anchors, after = entered[:, own], beats - own
        elif interface.follows == "frame":
            anchors, after = entered[:, -1:], beats
        elif "out_first" in trace.pins:
            anchors, after = np.flatnonzero(trace.high("out_first"))[:, None], beats
        else:
            anchors, after = np.flatnonzero(trace.high("out_last"))[:, None], beats - beats[-1]
        rows = anchors + interface.latency + after * interface.out_pace
        return np.where(anchors == NEVER, NEVER, rows)

    @cached_property
    def rows(self) -> Array:
        """For each frame and output beat, its row of the trace."""
        count, beats = len(self.played.script.numbers), self.interface.output_beats
        rows = np.full(count * beats, NEVER)
        rows[: len(self.leaving)] = self.leaving[: len(rows)]
        return rows.reshape(count, beats)

    @property
    def whole(self) -> int:
        """The frames that came out whole."""
        return int((self.rows[:, -1] != NEVER).sum())

    @property
    def surplus(self) -> Array:
        """The rows of the beats that no frame accounts for."""
        return self.leaving[len(self.played.entered) * self.interface.output_beats :]

    @cached_property
    def verdict_rows(self) -> Array:
        """For each frame, the rows at which its verdict is valid."""
        interface = self.interface
        beats = {"every": slice(None), "first": slice(1), "last": slice(-1, None)}
        rows = self.rows[:, beats[interface.status_beat]]
        early = interface.status_delay < 0 and "out_valid" in self.played.trace.pins
        moved = (self._offered(rows) if early else rows) + interface.status_delay
        there = (rows != NEVER) & (moved < len(self.played.trace))
        return np.where(there, moved.clip(min=0), NEVER)

    def _offered(self, rows: Array) -> Array:
        """The rows at which the beats that left at these were first offered."""
        trace = self.played.trace
        waiting = trace.high("out_valid") & ~trace.high("out_ready")
        starts = np.append(0, 1 + np.flatnonzero(~waiting))
        return starts[np.searchsorted(starts, rows, side="right") - 1]

    @cached_property
    def symbols(self) -> tuple[Array, Array]:
        """Each frame's symbols in wire order, and the row at which each one came."""
        interface, count = self.interface, self.interface.output.count
        parity = self.verdict_rows[:, -1:] if interface.parity_beside else self.rows[:, count:]
        parts = [
            self._symbols(role, port, rows)
            for role, port, rows in (
                ("out_data", interface.output, self.rows[:, :count]),
                ("out_parity", interface.parity, parity),
            )
            if port.symbols
        ]
        return np.hstack([values for values, _ in parts]), np.hstack([rows for _, rows in parts])

    def values(self, role: str, rows: Array, size: int | None = None) -> Array:
        """A role's value at these rows. With ``size``, its lanes of that many bits."""
        bits = self.played.trace.pins[role]
        lanes = bits.shape[1] // (size or bits.shape[1])
        values = np.full((*rows.shape, lanes), MISSING)
        there = rows != NEVER
        own = bits[rows[there], : lanes * (size or bits.shape[1])]
        values[there] = from_bits(own, size or bits.shape[1])
        return values if size else values[..., 0]

    def _symbols(self, role: str, port: Beats, rows: Array) -> tuple[Array, Array]:
        return port.gather(self.values(role, rows, port.size)), rows[:, port.places[0]]

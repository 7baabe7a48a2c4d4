"""Holding an observation to the model, and to the rules of the handshake."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from irsfec.description import in_message
from irsfec_hdl import status

from ...interface import Interface
from ...interface.beats import Array
from ...judge.compare import ON_FAILURE, Mismatch, data_stage
from ..ports.wiring import Wiring
from .frames import Frames
from .observation import MISSING, NEVER, Observation, Played, X
from .player import UNKNOWN

HANG, IN_RESET = "timeout: no beat moved", "is not low in reset"
_HANDSHAKES = ("in_ready", "out_valid")


@dataclass(frozen=True)
class Check:
    """One port's values in all frames, as ``(frames, entries)``."""

    role: str
    seen: Array
    due: Array
    rows: Array
    compared: Array

    @cached_property
    def wrong(self) -> Array:
        return self.compared & (self.seen != self.due) & (self.seen != MISSING)

    @cached_property
    def share(self) -> float:
        """Of the compared entries, those that came and are right."""
        compared = np.broadcast_to(self.compared, self.seen.shape)
        return float((self.seen == self.due)[compared].mean()) if compared.any() else 1.0


@dataclass(frozen=True)
class Judgement:
    """One episode against the model."""

    seen: Observation
    frames: Frames
    on_failure: str

    @property
    def wiring(self) -> Wiring:
        """The roles under which it is judged."""
        return self.seen.played.wiring

    @property
    def interface(self) -> Interface:
        """And the timing."""
        return self.seen.interface

    def read_as(self, interface: Interface, wiring: Wiring | None = None) -> Judgement:
        """The same episode, with its outputs taken to mean something else."""
        played = self.seen.played
        if wiring is not None and wiring is not played.wiring:
            played = Played(played.script, played.recording, wiring)
        return replace(self, seen=Observation(played, interface))

    @cached_property
    def data(self) -> Check:
        """The symbols."""
        interface, (symbols, rows) = self.seen.interface, self.seen.symbols
        due = interface.delivered(self.frames.outputs[self._numbers])
        return Check("out_data", symbols, due[:, -symbols.shape[1] :], rows, self._level("data"))

    @cached_property
    def verdicts(self) -> list[Check]:
        """The flag or the status, and the count."""
        seen, rows = self.seen, self.seen.verdict_rows
        words, checks = self.frames.status[self._numbers, None], []
        if role := self.wiring.verdict:
            ones = (1 << self.wiring.roles[role].width) - 1
            by_row = ones > 1 and self.frames.policy.mode != "collaborative"
            flags = words >> status.ROW_FAILED if by_row else ones * self._failed
            due = {"status": words, "failed": flags, "ok": flags ^ ones}[role]
            checks.append(Check(role, seen.values(role, rows), due, rows, self._level("flag")))
        if "count" in self.wiring:
            counts = seen.values("count", rows)
            fewer, more = self.frames.counts[seen.interface.count][:, self._numbers, None]
            checks.append(
                Check("count", counts, np.where(counts == more, more, fewer), rows, ~self._failed)
            )
        return checks

    @property
    def marks(self) -> list[Check]:
        """The pulses at a frame's first and last beat, but for one that tells where those are."""
        rows, interface = self.seen.rows, self.seen.interface
        first = np.arange(rows.shape[1])[None] == 0
        anchor = self.wiring.pulse if interface.follows == "pulse" else None
        return [
            Check(role, self.seen.values(role, rows), due.astype(int), rows, np.array(True))
            for role, due in (("out_first", first), ("out_last", first[:, ::-1]))
            if role in self.wiring and role != anchor
        ]

    @cached_property
    def score(self) -> float:
        """How well the data fits, from 0 to 1. Surplus beats halve it."""
        return self.data.share / (1 + bool(len(self.seen.surplus)))

    @property
    def compared(self) -> int:
        """The frames that came out whole, and whose data or verdict is compared."""
        levels = self._level("flag" if self.wiring.verdict else "data")
        return int(levels[: self.seen.whole].sum())

    @property
    def owed(self) -> int:
        """The frames that went in whole, and did not come out whole."""
        entered = self.seen.played.entered[: len(self._numbers), -1] != NEVER
        return max(0, int(entered.sum()) - self.seen.whole)

    def mismatches(self) -> list[Mismatch]:
        """At most one for each frame, in their order, and then the first broken rule."""
        fault = min(self._faults(), key=lambda mismatch: mismatch.clock, default=None)
        checks = [self.data, *self.verdicts, *self.marks]
        wrong = np.any([check.wrong.any(axis=1) for check in checks], axis=0)
        found = [
            self._lie(position) or next(self._differences(checks, position))
            for position in np.flatnonzero(wrong).tolist()
        ]
        # What follows a broken rule is its consequence.
        found = [*(m for m in found if m.clock < fault.clock), fault] if fault else found
        if not self.interface.decodes:
            return found
        return [
            m if m.frame is None else replace(m, errata=self.frames.errata(m.frame)) for m in found
        ]

    @property
    def _numbers(self) -> Array:
        return self.seen.played.script.numbers

    @cached_property
    def _failed(self) -> Array:
        return self.frames.failed[self._numbers, None]

    def _level(self, what: str) -> Array:
        return ~self._failed | (ON_FAILURE.index(what) <= ON_FAILURE.index(self.on_failure))

    def _differences(self, checks: list[Check], position: int) -> Iterator[Mismatch]:
        interface = self.seen.interface
        for check in (check for check in checks if check.wrong[position].any()):
            index = int(check.wrong[position].argmax())
            due = int(np.broadcast_to(check.due, check.seen.shape)[position, index])
            seen, role = int(check.seen[position, index]), check.role
            if check is self.data:
                place = interface.place(index + sum(interface.outer.k) * (not interface.out_beat))
                stage = data_stage(interface, place)
                what = self.wiring.name("out_parity" if index >= interface.output.symbols else role)
            else:
                last = interface.status_beat == "last" and role not in ("out_first", "out_last")
                place = interface.beat_place(interface.output_beats - 1 if last else index)
                stage, what = (
                    "framing" if role.startswith("out_") else "status",
                    self.wiring.name(role),
                )
                if seen != X and (part := self._part(role, seen ^ due)):
                    name, low, width, where = part
                    what, place = name or what, place | where
                    seen, due = (value >> low & (1 << width) - 1 for value in (seen, due))
            clock = self.seen.played.clock(check.rows[position, index])
            values = hex(due), "x" if seen == X else hex(seen)
            found = Mismatch(int(self._numbers[position]), stage, what, clock, place, *values)
            # The data is checked first, so here it is right.
            alarm = role in ("failed", "ok") and seen != X and not self._failed[position, 0]
            if alarm and (self.data.seen[position] >= 0).all():
                done = "it corrected" if self.frames.changed[found.frame].any() else "was clean"
                found = replace(found, remark=f"it flags a frame that {done}")
            yield found

    def _part(self, role: str, difference: int) -> tuple[str, int, int, dict[str, int]] | None:
        """The field of a verdict with the lowest wrong bit: its name, its bits, and its row."""
        bit = (difference & -difference).bit_length() - 1
        if role == "status":
            fields = [(name, *at) for name, at in status.FIELDS.items() if at[0] <= bit < sum(at)]
            return (
                (*fields[0], {})
                if fields
                else ("row_failed", bit, 1, {"row": bit - status.ROW_FAILED})
            )
        by_row = role in ("failed", "ok") and self.wiring.roles[role].width > 1
        return ("", bit, 1, {"row": bit}) if by_row else None

    def _lie(self, position: int) -> Mismatch | None:
        """The gravest fault of a decoder: it says that a word is right which is no codeword."""
        role, interface, code = self.wiring.verdict, self.seen.interface, self.frames.code
        if not role or (self.data.seen[position] < 0).any():
            return None
        flags, ones = self.verdicts[0].seen[position], (1 << self.wiring.roles[role].width) - 1
        good = {"ok": flags == ones, "failed": flags == 0, "status": flags & 1 == 0}[role]
        if not (good & (flags >= 0)).all():
            return None
        number = int(self._numbers[position])
        word = self.data.seen[position].reshape(-1, code.depth).T
        message = word[:, : max(code.k)] * in_message(code)
        codeword = code.encode(message)
        if not interface.message_only:
            if np.array_equal(codeword, word):
                return None
            what = "a word that is no codeword"
        else:
            changed = (codeword != self.frames.inputs[number]) & ~self.frames.erased[number]
            if changed.sum(axis=1).max() <= max(code.t_max, max(code.parity) // 2):
                return None
            what = "a message whose codeword is beyond correction from its input"
        # It shows only once both the word and its verdict are out.
        row = max(self.verdicts[0].rows[position, -1], self.data.rows[position].max())
        clock = self.seen.played.clock(row)
        return Mismatch(
            number, "status", f"{self.wiring.name(role)} reports success on {what}", clock
        )

    def _faults(self) -> Iterator[Mismatch]:
        """The first breach of each rule."""
        played, seen = self.seen.played, self.seen
        trace, script = played.trace, played.script
        for role in (role for role in _HANDSHAKES if role in self.wiring):
            for row in np.flatnonzero(trace.pins[role][:, 0] == UNKNOWN)[:1].tolist():
                yield self._fault(f"{self.wiring.name(role)} is x", row)
        if "out_valid" in self.wiring:
            # A reset of the usual length has had its effect by then.
            late = played.reset.at(slice(seen.interface.reset_clocks, None))
            for clock in late.clocks[late.pins["out_valid"][:, 0] != 0][:1].tolist():
                yield Mismatch(
                    None, "protocol", f"{self.wiring.name('out_valid')} {IN_RESET}", clock
                )
            yield from self._unsteady()
            yield from self._cut_short()
        elif self.wiring.can_pause:  # Any other core takes idle clocks for more frames.
            yield from self._stray_marks()
        for row in seen.surplus[:1].tolist():
            yield self._fault("the core gave a beat after the last frame", row)
        if not script.cut and (
            seen.whole < len(script.numbers) or seen.verdict_rows.min() == NEVER
        ):
            owed = f"{self.owed} {'frame is' if self.owed == 1 else 'frames are'} owed"
            what = f"{HANG} for {script.timeout} clocks, and {owed}"
            if trace.high("offered")[-1:].any():
                what += f"; {self.wiring.name('in_ready')} stays low"
            if script.waits_for_valid:
                what += "; the output's valid must not wait for its ready"
            yield self._fault(what, NEVER)

    def _unsteady(self) -> Iterator[Mismatch]:
        """An output beat that waits must stay as it is, with all that belongs to it."""
        trace, interface = self.seen.played.trace, self.seen.interface
        valid = trace.high("out_valid")
        waiting = np.flatnonzero((valid & ~trace.high("out_ready"))[:-1])
        for row in waiting[~valid[waiting + 1]][:1].tolist():
            yield self._fault(
                f"{self.wiring.name('out_valid')} fell before its beat was taken", row + 1
            )
        waiting = waiting[valid[waiting + 1]]
        taken = np.append(self.seen.leaving, NEVER)[np.searchsorted(self.seen.leaving, waiting)]
        beat = np.searchsorted(self.seen.leaving, waiting) % interface.output_beats
        with_verdict = np.isin(taken, self.seen.verdict_rows) & (not interface.status_delay)
        is_parity = beat >= interface.output.count
        owners = {
            "out_data": ~is_parity,
            "out_parity": with_verdict if interface.parity_beside else is_parity,
            **dict.fromkeys(("out_first", "out_last"), np.ones(len(waiting), np.bool_)),
            **dict.fromkeys(("failed", "ok", "status", "count"), with_verdict),
        }
        widths = {"out_data": interface.output.width, "out_parity": interface.parity.width}
        for role in (role for role in owners if role in self.wiring):
            rows, bits = waiting[owners[role]], trace.pins[role][:, : widths.get(role)]
            for row in rows[(bits[rows] != bits[rows + 1]).any(axis=1)][:1].tolist():
                yield self._fault(f"{self.wiring.name(role)} changed while it was stalled", row + 1)

    def _cut_short(self) -> Iterator[Mismatch]:
        """A beat that lasts several clocks has its data at all of them."""
        interface, moving = self.seen.interface, self.seen.moving
        if interface.out_pace == 1:
            return
        beat = np.arange(len(moving)) // interface.out_pace
        is_parity = beat % interface.output_beats >= interface.output.count
        for role, port, own in (
            ("out_data", interface.output, ~is_parity),
            ("out_parity", interface.parity, is_parity),
        ):
            if own.any():
                bits = self.seen.played.trace.pins[role][:, : port.width]
                changed = (bits[moving] != bits[self.seen.leaving[beat]]).any(axis=1)
                for index in np.flatnonzero(own & changed)[:1].tolist():
                    name = self.wiring.name(role)
                    what = f"{name} changed within a beat of {interface.out_pace} clocks"
                    fault = self._fault(what, self.seen.leaving[beat[index]])
                    yield replace(fault, clock=self.seen.played.clock(moving[index]))

    def _stray_marks(self) -> Iterator[Mismatch]:
        """With no valid to qualify it, each pulse of a mark must meet a beat."""
        leaving, trace = self.seen.leaving, self.seen.played.trace
        for role in (check.role for check in self.marks):
            edges = np.flatnonzero(np.diff(trace.high(role), prepend=False))
            falls = edges[1::2]
            rises = edges[::2][: len(falls)]
            stray = np.searchsorted(leaving, rises) == np.searchsorted(leaving, falls)
            if self.seen.interface.flush:  # What comes while the core fills is no frame.
                stray &= (rises > leaving.min(initial=len(trace))) & (
                    rises < leaving.max(initial=0)
                )
            for row in rises[stray][:1].tolist():
                yield self._fault(f"{self.wiring.name(role)} is high while no beat is due", row)

    def _fault(self, what: str, row: int) -> Mismatch:
        """A broken rule, with the output beat that was next."""
        seen, clock = self.seen, self.seen.played.clock(row)
        done = len(seen.leaving) if row == NEVER else int(np.searchsorted(seen.leaving, row))
        position, beat = divmod(done, seen.interface.output_beats)
        if position >= len(self._numbers):
            return Mismatch(None, "protocol", what, clock)
        place = seen.interface.beat_place(beat)
        return Mismatch(int(self._numbers[position]), "protocol", what, clock, place)

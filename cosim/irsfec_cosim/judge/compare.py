"""Comparing a record with what was due. Nothing here needs a simulator."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..devices.device import Device, Exchange, Seen
from ..devices.scenarios import Trial
from ..episodes import Record
from ..interface import Interface
from ..vectors.layout import Layout

#: How much is compared on a frame that the model cannot correct. Each includes the one before.
ON_FAILURE = ("nothing", "flag", "data")
_COLUMNS_SHOWN = 32


@dataclass(frozen=True)
class Errata:
    """The wrong symbols of a frame that are not erased, their columns, and the erased symbols."""

    errors: int
    columns: list[int]
    erasures: int

    def __str__(self) -> str:
        def some(count: int, noun: str) -> str:
            return f"{count or 'no'} {noun}{'s' * (count != 1)}"

        shown, more = self.columns[:_COLUMNS_SHOWN], len(self.columns) - _COLUMNS_SHOWN
        where = f", in column{'s' * (len(shown) > 1)} {', '.join(map(str, shown))}" * bool(shown)
        rest = f" and {more} more" * (more > 0)
        erased = f", and {some(self.erasures, 'erasure')}" * bool(self.erasures)
        return f"the frame had {some(self.errors, 'error')}{where}{rest}{erased}"


@dataclass(frozen=True)
class Mismatch:
    """The first thing that is wrong with one frame, or a broken rule of the interface."""

    #: The index in the vector set; None for a broken rule.
    frame: int | None
    #: A stage of the pipeline, ``timing`` or ``protocol``.
    stage: str
    #: The field that differs, or the rule.
    what: str
    clock: int
    #: Such as the column and the row.
    place: dict[str, int] = field(default_factory=dict)
    expected: str | None = None
    observed: str | None = None
    #: For a stage of one solution, the rows that share its locator.
    rows: tuple[int, ...] = ()
    #: What the wrong value means.
    remark: str | None = None
    #: For a user's decoder, what was wrong with the frame that it got.
    errata: Errata | None = None

    def __str__(self) -> str:
        place = "".join(f", {axis} {index}" for axis, index in self.place.items())
        values = f" is {self.observed}, expected {self.expected}" if self.expected else ""
        found = f"stage {_stage_name(self.stage, self.rows)}{place}: {self.what}{values}"
        return "; ".join(map(str, filter(None, [found, self.remark, self.errata])))


def _stage_name(stage: str, rows: Sequence[int]) -> str:
    if len(rows) > 1:
        return f"{stage} of rows {rows[0]} to {rows[-1]}"
    return f"{stage} of row {rows[0]}" if rows else stage


def compares(on_failure: str, what: str, failed: bool) -> bool:
    """Whether a frame's ``flag`` or ``data`` is compared."""
    return not failed or ON_FAILURE.index(what) <= ON_FAILURE.index(on_failure)


def data_stage(interface: Interface, place: dict[str, int]) -> str:
    """The stage that a wrong symbol is put down to, where only the ports are seen."""
    if interface.decodes:
        return "correction"
    return "message" if place["column"] < interface.outer.k[place["row"]] else "parity"


def check(device: Device, trial: Trial, record: Record) -> list[Mismatch]:
    """At most one mismatch for each frame, in their order, and any fault."""
    seen = {name: tap.frames(record, trial.exchanges) for name, tap in device.taps.items()}
    # Frames that a reset or a fault cut short are compared as far as they came.
    whole = not record.cut and not record.fault
    found, before = [], _Before()
    for position, exchange in enumerate(trial.exchanges):
        words = {name: frames[position] for name, frames in seen.items()}
        mismatch = _first_difference(device, exchange, words, record.end if whole else None)
        if not mismatch and trial.timed:
            mismatch = next(_timing(device, exchange, before, record), None)
        if trial.timed:
            before = before.after(device, exchange)
        if mismatch:
            found.append(mismatch)
    if record.fault:
        found.append(_fault(device, trial, record, seen))
    return found


def compare(
    layout: Layout, frame: int, due: Sequence[int], seen: Sequence[Seen], first: int = 0
) -> Mismatch | None:
    """The first word of a stage that differs, down to the field and its lane.

    :param first: the index of the first word that was seen.
    """
    for index, (expected, (clock, observed)) in enumerate(
        zip(due[first:], seen, strict=False), first
    ):
        if observed == expected:
            continue
        at = Mismatch(frame, layout.stage, "the word", clock, layout.place(index), rows=layout.rows)
        if observed is None:
            return dataclasses.replace(at, expected=hex(expected), observed="x")
        for name, bits in layout.fields.items():
            for lane, (a, b) in enumerate(
                zip(bits.split(expected), bits.split(observed), strict=True)
            ):
                if a != b:
                    place = layout.place(index, bits, lane)
                    return dataclasses.replace(
                        at, what=name, place=place, expected=hex(a), observed=hex(b)
                    )
        return dataclasses.replace(
            at, what="the word with its padding", expected=hex(expected), observed=hex(observed)
        )
    return None


def _first_difference(
    device: Device, exchange: Exchange, seen: dict[str, list[Seen]], end: int | None
) -> Mismatch | None:
    """:param end: the clock by which every word was due, if there is one."""
    for name, tap in device.taps.items():
        due, layout = exchange.expected.get(name, ()), tap.layout
        masks = exchange.ignored.get(name, [0] * len(due))
        words = [
            (clock, word and word & ~mask)
            for (clock, word), mask in zip(seen[name], masks, strict=False)
        ]
        if mismatch := compare(layout, exchange.frame, due, words, tap.skipped):
            return mismatch
        if end is not None and (index := tap.skipped + len(words)) < len(due):
            at = Mismatch(exchange.frame, layout.stage, "the word", end, layout.place(index))
            return dataclasses.replace(
                at, expected=hex(due[index]), observed="missing", rows=layout.rows
            )
    return None


def _fault(
    device: Device, trial: Trial, record: Record, seen: dict[str, list[list[Seen]]]
) -> Mismatch:
    """A broken rule, with the first frame that had not left and how far it had come."""
    for position, exchange in enumerate(trial.exchanges):
        for name, tap in device.taps.items():
            if (index := tap.skipped + len(seen[name][position])) < tap.size(exchange):
                stage = _stage_name(tap.layout.stage, tap.layout.rows)
                what = f"{record.fault}; the frame had got as far as {stage}"
                return Mismatch(
                    exchange.frame, "protocol", what, record.end, tap.layout.place(index)
                )
    return Mismatch(None, "protocol", str(record.fault), record.end)


class _Before(NamedTuple):
    """The beats in and out of a trial's earlier frames, and the longest of their latencies."""

    entered: int = 0
    left: int = 0
    latency: int = 0

    def after(self, device: Device, exchange: Exchange) -> _Before:
        (columns,), (beats,) = exchange.inputs.values(), device.beats(exchange).values()
        latency = max(self.latency, exchange.timing[0])
        return _Before(self.entered + len(columns), self.left + beats, latency)


def _timing(
    device: Device, exchange: Exchange, before: _Before, record: Record
) -> Iterator[Mismatch]:
    """Where a core's back-to-back frame is not on the manifest's clocks."""
    ((source, columns),) = exchange.inputs.items()
    ((sink, beats),), after = device.beats(exchange).items(), before.after(device, exchange)
    entered = record.clocks[source][before.entered : after.entered]
    left = record.clocks[sink][before.left : after.left]
    if not entered:
        return

    def differs(what: str, since: int, due: int, clocks: Sequence[int]) -> Iterator[Mismatch]:
        """``clocks`` is empty if the event never came, which counts once it is overdue."""
        if clocks[0] - since != due if clocks else since + due < record.end:
            observed = f"{clocks[0] - since}" if clocks else f"over {record.end - since - 1}"
            clock = clocks[0] if clocks else record.end
            yield Mismatch(exchange.frame, "timing", what, clock, {}, f"{due} clocks", observed)

    yield from differs("the latency", entered[0], after.latency, left)
    following = record.clocks[source][after.entered :][:1]
    if following:
        yield from differs("the frame interval", entered[0], exchange.timing[1], following)
    if len(entered) == len(columns):
        due = (len(columns) - 1) * device.pace
        yield from differs("the time to the last input beat", entered[0], due, entered[-1:])
    if left:
        yield from differs("the time to the last beat", left[0], beats - 1, left[beats - 1 :])

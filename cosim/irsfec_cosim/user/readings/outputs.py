"""The ways in which a core's outputs could be meant. All are tried on the same simulation.

Of those that fit equally well, the first is taken, which asks most of the core.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...interface import Interface
from ...interface.beats import Array
from ...interface.interface import CHOICES
from ..bench.observation import NEVER
from ..bench.verdicts import Judgement
from ..ports.wiring import DATA, MARKS
from .evidence import carried, is_better, verdict_fit, works
from .guesses import Guesses, output_lanes

_OUT_PACES = range(2, 17)
#: The most clocks by which a verdict may be off.
MAX_DELAY = 48
#: With no valid, this many beats of the first frame are sought, at no more clocks than that.
_SOUGHT, _LATENCIES = 8, 64


def best_data(judged: Judgement, guesses: Guesses, *, paused: bool = False) -> Judgement:
    """The reading in which the data fits best.

    :param paused: the input had pauses, so an output may have them too.
    """
    wiring, guess, code = judged.wiring, judged.interface, guesses.code
    rivals = [rival for role in DATA for rival in wiring.rivals(role, code)]
    best = None
    for own in (wiring, *rivals):
        shaped = judged.read_as(replace(guess, **output_lanes(own, code, guess.beat)), own)
        for way in _ways(shaped, guesses, paused):
            found = shaped.read_as(way)
            if found.score == 1:
                return found
            best = found if best is None or is_better(found, best) else best
        if best and works(best):  # A sound copy on another port is no excuse.
            break
    assert best
    return best


def best_verdicts(judged: Judgement, guesses: Guesses) -> Judgement:
    """The place of the verdicts that fits best, and the polarity of the flag and the marks."""
    best = _best_place(judged, guesses)
    for role in filter(judged.wiring.may_flip, ("failed", "ok", *MARKS)):
        if _is_wrong(best, role):
            other = _best_place(best.read_as(best.interface, best.wiring.flipped(role)), guesses)
            best = best if _is_wrong(other, role) else other
    return best


def places(interface: Interface, guesses: Guesses) -> Iterator[Interface]:
    """Where a verdict could be: on every beat, on one, after the last or before the first."""
    early = range(0, -1 - MAX_DELAY * interface.decodes, -1)
    delays = {"every": range(1), "last": range(1 + MAX_DELAY), "first": early}
    if not guesses.wiring.clocked:
        delays = dict.fromkeys(delays, range(1))
    for beat in guesses.free("status_beat", list(delays)[interface.parity_beside :]):
        for delay in guesses.free("status_delay", delays[beat]):
            yield replace(interface, status_beat=beat, status_delay=delay)


def _is_wrong(judged: Judgement, role: str) -> bool:
    return any(c.wrong.any() for c in (*judged.verdicts, *judged.marks) if c.role == role)


def _best_place(judged: Judgement, guesses: Guesses) -> Judgement:
    if not judged.verdicts:
        return judged
    units = guesses.free("count", CHOICES["count"][: None if "count" in judged.wiring else 1])
    best, highest = judged, -1.0
    ways = [judged.interface] if "status" in judged.wiring else places(judged.interface, guesses)
    for place, unit in itertools.product(ways, units):
        found = judged.read_as(replace(place, count=unit))
        if (rating := verdict_fit(found)) > highest:
            best, highest = found, rating
        if highest == 1:
            break
    return best


def _ways(judged: Judgement, guesses: Guesses, paused: bool) -> Iterator[Interface]:
    guess, valid = judged.interface, "out_valid" in judged.wiring
    short = guesses.free("message_only", [False, True][: 1 + guess.decodes])
    orders = CHOICES["order"] if guess.parity_beat > 1 else [guess.parity_order]
    paces = guesses.free("out_pace", dict.fromkeys([1, guess.pace, *_OUT_PACES]))
    for message_only, order in itertools.product(short, guesses.free("parity_order", orders)):
        shape = replace(guess, message_only=message_only, parity_order=order)
        matches = None if valid else _matches(judged.read_as(shape), 1 if paused else _SOUGHT)
        for pace in paces:
            paced, first = replace(shape, out_pace=pace), pace == paces[0]
            if matches is None:
                enough = len(judged.seen.moving) > pace * (shape.output_beats - 1)
                ways = [paced] * (first or enough)
            else:
                ways = list(_latencies(judged, paced, matches, guesses, anyway=first))
            for way in ways:
                placed = places(way, guesses) if way.parity_beside else iter([way])
                yield (way := next(placed))
                if way.parity_beside and carried(judged.read_as(way)):
                    yield from placed


def _matches(judged: Judgement, beats: int) -> Array:
    """For each of the first frame's first beats and each clock, the share of it that shows."""
    shape = judged.interface
    role, port = ("out_data", shape.output) if shape.out_beat else ("out_parity", shape.parity)
    due = shape.delivered(judged.frames.outputs[0])[-port.symbols * (role != "out_data") :]
    lanes = judged.seen.values(role, np.arange(len(judged.seen.played.trace)), port.size)
    owns = (port.places[0] == beat for beat in range(min(beats, port.count)))
    shares = [(lanes[:, port.places[1][own]] == due[: port.symbols][own]) for own in owns]
    return np.array([share.mean(axis=1) for share in shares])


def _latencies(
    judged: Judgement, shape: Interface, matches: Array, guesses: Guesses, *, anyway: bool
) -> Iterator[Interface]:
    """With no ``out_valid``: each clock from which most of the first frame's first beats show.

    :param anyway: give one even if there is none.
    """
    played, pulse = judged.seen.played, judged.wiring.pulse
    showing = np.zeros(matches.shape[1], np.bool_)
    for step in {shape.out_pace, shape.pace}:
        shifted = [np.roll(row, -beat * step) for beat, row in enumerate(matches)]
        showing |= np.mean(shifted, axis=0) > 0.5
    rows, entered = np.flatnonzero(showing), played.entered[played.entered != NEVER]
    anchors = {"beat": entered[:1], "frame": played.entered[0, -1:]}
    if pulse == "out_first":
        anchors = {"pulse": np.flatnonzero(played.trace.high("out_first"))[:1], **anchors}
    delays = {name: rows - anchor if len(anchor) else rows[:0] for name, anchor in anchors.items()}
    if pulse == "out_last":  # It is never early: that would be a fault.
        delays = {"pulse": np.zeros(1, int), **delays}
    delays["valid"] = np.flatnonzero(np.isin(entered, rows) & bool(shape.flush))
    for follows in guesses.free("follows", delays):
        found = delays.get(follows, rows[:0])
        for latency in guesses.free(
            "latency", found[found >= 0][:_LATENCIES].tolist() or [0] * anyway
        ):
            yield replace(shape, follows=follows, latency=latency)

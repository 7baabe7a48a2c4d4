"""When a guess could decide the verdict, the user is asked instead."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Sequence

from ...interface import Interface
from ..bench.trials import Run
from ..bench.verdicts import Judgement
from ..ports.proposal import is_vague, looks_active_low, looks_like_a_flag
from ..ports.wiring import DATA, MARKS, VERDICTS, Wiring
from ..settings import as_options, pins_of
from .evidence import carried, corrects, tells, works
from .outputs import MAX_DELAY, best_verdicts
from .search import Finding

#: The search covers only some values of these.
_BOUNDED = ("pace", "lead", "gap", "latency")
_PLACE = ("status_beat", "status_delay", "count")
_BESIDE = (*VERDICTS, "count", *MARKS)


class Question(ValueError):
    """Neither a pass nor a failure would be sure. It says which options settle that."""

    def __init__(self, doubt: str, assumed: str, seen: object, answer: str) -> None:
        lines = [f"no verdict: {doubt}.", f"Assumed: {assumed}", f"Seen: {seen}.", answer]
        super().__init__(lines[0])
        for line in lines[1:]:
            self.add_note(line)


def confirmed(finding: Finding, interface: Interface, *, passed: bool) -> dict[str, object]:
    """The part of a timing that some right frames bear out."""
    easy = finding.easy
    if passed:
        return pins_of(easy.wiring, interface)
    timing = pins_of(easy.wiring, interface) if works(easy) else {}
    told = [check.role for check in easy.verdicts if tells(easy, check)]
    unplaced = _PLACE if easy.verdicts and not told else () if "count" in told else ("count",)
    return {name: value for name, value in timing.items() if name not in unplaced}


def questions(finding: Finding, failed: Sequence[Run]) -> Iterator[Question]:
    """What stands in the way of a verdict, given the runs that failed."""
    mismatches = [mismatch for run in failed for mismatch in run.mismatches]
    if not failed:
        yield from _about_a_pass(finding)
    elif not works(finding.easy):
        yield from _about_the_data(finding)
    elif all(mismatch.stage in ("status", "framing") for mismatch in mismatches):
        yield from _about_the_outputs(finding)
    elif not finding.pauses and failed[0].scenario in ("stalls", "reset"):
        yield from _about_an_enable(finding.easy.wiring, mismatches[0])


def _about_the_data(finding: Finding) -> Iterator[Question]:
    """The easy frames are wrong, and something that was guessed could be the cause."""
    guesses, easy, wiring = finding.guesses, finding.easy, finding.easy.wiring
    if corrects(easy) or (carried(easy) and not _may_be_misread(finding)):
        return
    roles = [role for role in wiring.proposed if role not in _BESIDE or role == wiring.pulse]
    timing = pins_of(wiring, easy.interface).items() if wiring.clocked else ()
    found = {name: value for name, value in timing if name not in (*guesses.pins, *_PLACE)}
    if not (roles or wiring.core_guessed or found.keys() & _BOUNDED):
        return
    assumed = [f"--core {wiring.core}", _ports(wiring, *roles), as_options(found)]
    which = "which it is with --core encoder or --core decoder, and " * wiring.core_guessed
    yield Question(
        f"no reading of {wiring.module.name} gets the easy frames right",
        " ".join(filter(None, assumed)),
        _seen(easy) + _spare(wiring),
        f"Check --code. Then say {which}what is wrong in those options, by giving the right ones. "
        "With all of them given, the core is held to them.",
    )


def _may_be_misread(finding: Finding) -> bool:
    """Whether a guess could spoil the arithmetic of frames that do come through."""
    wiring, interface, pins = finding.easy.wiring, finding.easy.interface, finding.guesses.pins
    laid_out = "in_data" not in wiring.proposed or "order" in pins
    return (
        any(wiring.rivals(role, interface.outer) for role in DATA)
        # What looks like a decoder that corrects nothing may be an encoder that ends no message.
        or (wiring.core_guessed and interface.decodes)
        # Symbols come through in any layout of a beat, and by chance at some pace.
        or (interface.beat > 1 and not laid_out)
        or (interface.out_pace not in (1, interface.pace) and "out_pace" not in pins)
    )


def _about_a_pass(finding: Finding) -> Iterator[Question]:
    """A reading that goes against a clear name may be explaining a fault away."""
    wiring, interface = finding.easy.wiring, finding.easy.interface
    for role in (role for role in ("failed", "ok", *MARKS) if role in wiring.proposed):
        pins, other = wiring.roles[role], wiring.flipped(role)
        if pins.inverted != looks_active_low(pins.name):
            yield Question(
                f"{pins.name} says the opposite of its name",
                _ports(other, role),
                "all frames are right with the other polarity",
                f"Give {_ports(wiring, role)} if that is meant, or else {_ports(other, role)}.",
            )
    for role, first in wiring.displaced.items():
        if is_vague(wiring.name(role), role) and not is_vague(first, role):
            other_port = f"--port {shlex.quote(f'{role}={first}')}"
            yield Question(
                f"{wiring.name(role)} is right, but {first} is the one that is named like {role}",
                other_port,
                f"{first} is wrong",
                f"Give {_ports(wiring, role)} if that is meant, or else {other_port}.",
            )
    room = interface.out_beat >= interface.outer.depth * interface.outer.n
    if interface.message_only and room and "message_only" not in finding.guesses.pins:
        yield Question(
            f"{wiring.name('out_data')} has room for the whole word, but only its message is right",
            "--no-message-only",
            "the parity's symbols are wrong",
            "Give --message-only if that is meant, or else --no-message-only.",
        )
    alone = interface.start_pulse == "alone" and "start_pulse" not in finding.guesses.pins
    if alone and not is_vague(name := wiring.name("in_first"), "in_first"):
        yield Question(
            f"{name} is named as a mark on a beat, but the core acts on it between beats too",
            "--start-pulse qualified",
            "all frames are right only while it has no noise",
            "Give --start-pulse alone if that is meant, or else --start-pulse qualified.",
        )


def _about_the_outputs(finding: Finding) -> Iterator[Question]:
    easy, wiring = finding.easy, finding.easy.wiring
    pins, readings = finding.guesses.pins, [easy]
    if wiring.verdict in ("failed", "ok"):  # One that is upside down shows its place too.
        other = easy.read_as(easy.interface, wiring.flipped(wiring.verdict))
        readings.append(best_verdicts(other, finding.guesses))
    placed = any(tells(reading, check) for reading in readings for check in reading.verdicts)
    placed |= "status_delay" in pins or "status_beat" in pins or not wiring.clocked
    for check in (*easy.verdicts, *easy.marks):
        role, levels = check.role, easy.seen.played.trace.pins[check.role]
        name, guessed = wiring.name(role), role in wiring.proposed
        if role in MARKS:
            unsure = guessed and is_vague(name, role) and bool(check.wrong.any(axis=1).all())
        elif tells(easy, check):  # A flag on every frame with an error may mean just that.
            frames = easy.frames
            corrected = check.wrong[frames.changed.any(axis=(1, 2)) & ~frames.failed].any(axis=1)
            unsure = guessed and role != "count" and is_vague(name, role) and bool(corrected.all())
        else:  # One that never moves is wrong wherever it is read, unless another is meant.
            moves = bool((levels != levels[-1])[(levels < 2).all(axis=1)].any())
            rivalled = guessed and role != "count" and any(map(looks_like_a_flag, wiring.unused))
            vague = guessed and (role == "count" or is_vague(name, role))
            unsure = rivalled or (moves and (vague or not placed) and role != "status")
        if unsure:
            near = "" if role in MARKS else f", or within {MAX_DELAY} clocks of it"
            place = " with --status-beat and --status-delay" * (role not in MARKS)
            yield Question(
                f"the data is right, but {name} does not behave as the role {role} does",
                _ports(wiring, role),
                f"it is not right with its frame{near}{_spare(wiring)}",
                f"Give {_ports(wiring, role)}{place} to hold it to that, "
                f"or else another port, or none: --port {role}=",
            )


def _about_an_enable(wiring: Wiring, mismatch: object) -> Iterator[Question]:
    for role in ("enable", "in_valid"):
        if role in wiring.proposed and is_vague(name := wiring.name(role), role):
            tie = shlex.quote(f"{name}={int(not wiring.roles[role].inverted)}")
            otherwise = f"--tie {tie}" if role == "enable" else "--skip stalls"
            yield Question(
                f"the frames are right only while {name} does not pause them",
                _ports(wiring, role),
                mismatch,
                f"Give {_ports(wiring, role)} if it is meant to, or else {otherwise}.",
            )


def _ports(wiring: Wiring, *roles: str) -> str:
    pairs = [f"{role}={pins}" for role, pins in wiring.roles.items() if role in roles]
    return f"--port {shlex.join(pairs)}" if pairs else ""


def _spare(wiring: Wiring) -> str:
    return f"; no role was found for {', '.join(wiring.unused)}" * bool(wiring.unused)


def _seen(easy: Judgement) -> str:
    if not len(easy.seen.leaving):
        return "nothing came out"
    wrong = easy.mismatches()[0]
    frame = "" if wrong.frame is None else f"in frame {wrong.frame}, "
    return f"{easy.data.share:.0%} of the symbols are right; {frame}{wrong}"

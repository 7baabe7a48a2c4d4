"""From a timing with which a few frames are right to the one that asks most of the core."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from ...interface import Interface
from ..bench.trials import Run, in_order
from ..bench.verdicts import Judgement
from .evidence import fit
from .guesses import LONG_RESET, RESET_CLOCKS, SLOW_PACE, Guesses, ample_gap

#: A core that cannot pause may still want up to this many clocks between frames.
_FIXED_GAPS = 8


class Attempts(Protocol):
    """Each simulates an input timing, and reads the outputs in the way that fits best."""

    def few(self, guesses: Guesses, guess: Interface, *, paused: bool = False) -> Judgement:
        """A few plain frames, for the data."""

    def all(self, guesses: Guesses, guess: Interface) -> Judgement:
        """All easy frames, for the verdicts."""


def tightened(interface: Interface, guesses: Guesses, attempts: Attempts) -> Judgement:
    """All easy frames, with the least pace, waits and flush that do as well as more would."""
    slow = _waits(interface, guesses, attempts)
    found = {slow.interface: slow}

    def fits(guess: Interface) -> Interface | None:
        # One frame may come through at a pace that many do not.
        few = attempts.few(guesses, guesses.spaced(guess))
        if few.score < 1:
            return None
        judged = _waits(few.interface, guesses, attempts)
        found[judged.interface] = judged
        # More time between frames is no fair price for less between beats.
        fair = fit(judged) >= fit(slow) and judged.interface.gap <= guess.gap
        return judged.interface if fair else None

    if "in_valid" in guesses.wiring and interface.pace == SLOW_PACE and "pace" not in guesses.pins:
        return found[_least(slow.interface, "pace", 2, fits)]
    return slow


def _waits(interface: Interface, guesses: Guesses, attempts: Attempts) -> Judgement:
    wiring, pins = guesses.wiring, guesses.pins
    if "in_valid" in wiring and "out_valid" not in wiring:
        paused = attempts.few(guesses, interface, paused=True)  # Only that shows what it follows.
        interface = paused.interface if paused.score == 1 else interface
    judged: dict[Interface, Judgement] = {}

    def rate(guess: Interface) -> float:
        if guess not in judged:
            judged[guess] = attempts.all(guesses, guess)
        return fit(judged[guess])

    usual, wide = guesses.least_gap(interface), interface.gap
    tries = [replace(interface, gap=usual)]
    if guesses.finds_gap and wiring.can_pause:
        # Time that is needed only after a reset is not granted between frames.
        woken = replace(interface, wake=pins.get("wake", max(wide, interface.wake)))
        tries += [replace(woken, gap=gap) for gap in (usual, wide, 8 * wide)]
    elif guesses.finds_gap and wiring.clocked:
        tries += [replace(interface, gap=usual + more) for more in range(1, _FIXED_GAPS)]
    interface = next((guess for guess in tries if rate(guess) == 1), None) or max(tries, key=rate)
    goal = rate(interface)

    def fits(guess: Interface) -> Interface | None:
        return guess if rate(guess) >= goal else None

    if "wake" not in pins:
        interface = fits(replace(interface, wake=0)) or interface
    lowest = {"gap": usual + 1, "wake": 0, "flush": 0}
    if interface.reset_clocks == LONG_RESET:
        lowest["reset_clocks"] = RESET_CLOCKS + 1
    for name in lowest:
        if name not in pins and (name != "gap" or wiring.can_pause):
            interface = _least(interface, name, lowest[name], fits)
    return judged[interface]


def slower(failed: Run, guesses: Guesses) -> Interface | None:
    """A core that cannot say so may need more time for some frames than for the easy ones."""
    setup, wiring = failed.setup, guesses.wiring
    if "in_ready" in wiring or not wiring.can_pause:
        return None
    # Only frames that are wrong back to back can have lacked time.
    own, count = setup.interface, len(setup.frames)
    plain = [in_order(count)]
    wrong = (failed if failed.trials == plain else replace(failed, trials=plain)).mismatches
    if not wrong or wrong[0].frame is None:
        return None

    def fits(guess: Interface, frames: int = count) -> Interface | None:
        return guess if replace(setup, interface=guess).passes([in_order(frames)]) else None

    changes = {"gap": 4 * (own.gap + ample_gap(own)), "pace": 2 * own.pace if own.pace > 1 else 0}
    for name, value in changes.items():
        guess = replace(own, **{name: value})  # type: ignore[arg-type]
        if value and name not in guesses.pins and fits(guess, wrong[0].frame + 1) and fits(guess):
            return _least(guess, name, getattr(own, name) + 1, fits)
    return None


def _least(
    interface: Interface, name: str, lowest: int, fits: Callable[[Interface], Interface | None]
) -> Interface:
    """The interface with the least value of a field that fits, given that its present one does."""
    while lowest < getattr(interface, name):
        middle = (lowest + getattr(interface, name)) // 2
        if found := fits(replace(interface, **{name: middle})):
            interface = found
        else:
            lowest = middle + 1
    return interface

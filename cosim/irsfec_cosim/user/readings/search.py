"""The search for a reading of a core: its wiring and its timing. It uses only easy frames.

1. Guesses at the input are simulated, the nearest first, until a few frames come out right.
2. That timing is tightened, and the verdicts are placed.
3. Noise and pauses show how the core takes its start and its enable.

If a step is left with wrong frames, the other wirings get their turn.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from irsfec.rules.policy import Policy

from ...episodes import Phase
from ...interface import Interface
from ...interface.interface import CHOICES
from ..bench.frames import EASY, PLAIN, Frames
from ..bench.player import Player
from ..bench.trials import Setup, in_order, measured_clocks
from ..bench.verdicts import Judgement
from .evidence import carried, fit, is_better, works
from .guesses import Guess, Guesses
from .outputs import best_data, best_verdicts
from .timing import tightened

#: The most guesses at the input that are simulated.
MAX_GUESSES = 120
#: Noise on these is left for later, so that a core which acts on it still shows its timing.
_QUIET = ("in_first", "in_last", "in_end", "in_erased")
_PAUSES = [Phase(1 << 30, idle=50)]
#: The clocks to wait for more output, until it is known how soon the core answers.
_WAIT = 1000
_LAGS = range(5)


@dataclass(frozen=True)
class Finding:
    """The reading that fits best."""

    guesses: Guesses
    #: All easy frames, back to back. It has the wiring and the interface.
    easy: Judgement
    #: Whether they are as right with pauses, as far as that was tried.
    pauses: bool = True

    @property
    def sound(self) -> bool:
        """Whether nothing was wrong."""
        return self.pauses and not self.easy.mismatches()


class Search:
    """Call :meth:`run`."""

    def __init__(
        self, player: Player, policy: Policy, timeout: int, progress: Callable[[str], None]
    ) -> None:
        self._player, self._policy, self._timeout = player, policy, timeout
        self._progress = progress
        self._easy: dict[str, Frames] = {}
        self._silent, self._guessed, self._wait = False, 0, _WAIT

    def run(self, choices: Sequence[Guesses]) -> Finding:
        """:param choices: what is open with each wiring, the likeliest first."""
        first = None
        while choices:
            origin, few = self._first_frames(choices)
            found = self._finished(replace(origin, wiring=few.wiring), few)
            if found.sound:
                return found
            first = first or found
            core = few.wiring.core if few.score == 1 else None
            choices = [
                other for other in choices if other is not origin and other.wiring.core == core
            ]
            if self._guessed >= MAX_GUESSES:
                break
        assert first
        return first

    def _first_frames(self, choices: Sequence[Guesses]) -> tuple[Guesses, Judgement]:
        """Any reading with which a few frames come through, far apart; else the closest."""
        streams = (zip(guesses, itertools.repeat(guesses)) for guesses in choices)
        best: tuple[Guesses, Judgement] | None = None
        anchor: Guess | None = None
        for guess, origin in heapq.merge(*streams, key=lambda item: item[0].distance):
            if best and (best[1].score == 1 or self._guessed >= MAX_GUESSES):
                break
            if anchor and not _is_near(guess, anchor):
                continue
            self._guessed += 1
            self._progress(f"trying reading {self._guessed} of at most {MAX_GUESSES}")
            found = self.few(replace(origin, wiring=guess.wiring), guess.interface)
            # Among enough guesses one lets more symbols through, so a far one must do real work.
            if anchor and guess.distance > anchor.distance and not works(found):
                continue
            if not best or is_better(found, best[1]):
                best = origin, found
                anchor = guess if carried(found) else None
                self._wait = 100 + 2 * max(measured_clocks(found)[0]) if anchor else _WAIT
        assert best
        return best

    def _finished(self, guesses: Guesses, few: Judgement) -> Finding:
        self._progress("finding the timing")
        # With no right frame to go by, a search for less time would follow chance.
        if works(few) or works(easy := self.all(guesses, few.interface)):
            easy = tightened(few.interface, guesses, self)
        guesses = replace(guesses, wiring=easy.wiring)
        return self._under_traffic(guesses, easy)

    def _under_traffic(self, guesses: Guesses, easy: Judgement) -> Finding:
        """How the start is qualified, and how the enable stops the outputs."""
        wiring = guesses.wiring
        starts = guesses.free("start_pulse", CHOICES["start_pulse"][: 1 + wiring.qualifies_start])
        lags = guesses.free(
            "enable_lag", _LAGS if "enable" in wiring and not wiring.can_stall else [0]
        )
        if not (works(easy) or carried(easy)):
            return Finding(guesses, easy)
        if not (wiring.qualifies_start or "enable" in wiring or "in_valid" in wiring.proposed):
            return Finding(guesses, easy)

        def holds(way: Interface, phases: Sequence[Phase]) -> bool:
            setup = replace(self._setup(guesses, way, self._timeout), quiet=_QUIET[1:])
            (judged,) = setup.judge([in_order(EASY, phases)])
            if not works(easy):
                return bool(carried(judged))
            return fit(judged) >= fit(easy) and len(judged.mismatches()) <= len(easy.mismatches())

        ways = [
            replace(easy.interface, start_pulse=start, enable_lag=lag)
            for lag in lags
            for start in starts
        ]
        if way := next((way for way in ways if holds(way, _PAUSES)), None):
            return Finding(guesses, easy.read_as(way))
        calm = (way for way in ways[: len(starts)] if len(starts) == 1 or holds(way, ()))
        return Finding(guesses, easy.read_as(next(calm, ways[0])), pauses=False)

    def few(self, guesses: Guesses, guess: Interface, *, paused: bool = False) -> Judgement:
        """A few plain frames, read in the way that fits their data best."""
        code = guesses.code
        # Enough parity that no guess fits by chance.
        count = min(PLAIN, -(-64 // (code.m * sum(code.parity))))
        # After one long wait in vain, the core is not waited for as long again.
        brief = min(self._timeout, self._wait + guess.gap + 8 * guess.input_beats * guess.pace)
        # The beats of one frame follow each other closely, if valid shows when they start.
        patience = 200 + 2 * guess.pace if count == 1 and "out_valid" in guesses.wiring else brief
        setup = self._setup(guesses, guess, brief if self._silent else self._timeout)
        (judged,) = replace(setup, loose_patience=patience).judge(
            [in_order(count, _PAUSES * paused)]
        )
        self._silent |= not len(judged.seen.leaving)
        return best_data(judged, guesses, paused=paused)

    def all(self, guesses: Guesses, guess: Interface) -> Judgement:
        """All easy frames, read in the way that fits their verdicts best."""
        (judged,) = self._setup(guesses, guess, self._timeout).judge([in_order(EASY)])
        return best_verdicts(judged, guesses)

    def _setup(self, guesses: Guesses, guess: Interface, timeout: int) -> Setup:
        if (core := guess.core) not in self._easy:
            self._easy[core] = Frames.easy(guesses.code, core, self._policy, EASY)
        frames = self._easy[core]
        return Setup(
            self._player, guesses.wiring, guess, frames, "flag", timeout, "search", 0, _QUIET
        )


def _is_near(guess: Guess, anchor: Guess) -> bool:
    """Once symbols come through, the valids are right, and far guesses are idle.

    The reset may still be wrong: many cores pass their input on while they are held in it.
    """

    def settled(own: Guess) -> tuple[object, ...]:
        valids = map(own.wiring.roles.get, ("in_valid", "out_valid"))
        return tuple(bool(pins and pins.inverted) for pins in valids)

    new, old = guess.interface, anchor.interface
    counted = anchor.wiring.roles.keys() & {"in_valid", "out_valid", "in_first"}
    slotted = (new.slots == "message") != (old.slots == "message") and new.core == old.core
    if slotted and counted == {"in_valid", "out_valid"}:
        return False  # The beats in and out add up in only one way.
    near = guess.distance <= max(2, anchor.distance) and settled(guess) == settled(anchor)
    return near and new.flush <= old.flush

"""Finding a core's timing with a few easy frames.

The input's timing decides the script, so each guess at it is a simulation. The output's decides
only how the trace is read, so all guesses at it are tried on each. Of those that fit equally well,
the one that asks most of the core is taken. What the ports promise is never searched: a core with
``in_ready`` gets no pace and no gap, and :attr:`Wiring.promises` has the rest.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from irsfec import IRSCode
from irsfec.policy import Policy

from ..harness.plan import Phase
from ..interface import Interface, beat_symbols
from ..interface.interface import CHOICES
from .frames import EASY, PLAIN, Frames
from .observation import NEVER, Played
from .player import Player
from .trials import Setup, in_order
from .verdicts import Judgement
from .wiring import lanes_in, refusal

#: A core with a valid that is right at no pace of 1 gets this one, which is then made the least.
_SLOW_PACE = 32
_PACES = (1, _SLOW_PACE, 2, 3, 4, 8, 16)
_OUT_PACES = range(2, 17)
_LEADS = (0, 1, 2, 3, 4)
#: The most frames that it may take to push one out, and clocks by which a verdict may be off.
MAX_FLUSH, _MAX_DELAY = 4, 48
_RESET_CLOCKS, LONG_RESET = 4, 64
#: For a core with no ready that is slow to decode, or to wake from its reset.
_LONG_GAPS = (512, 4096)
#: With less than this share of the data right, the timing is not even close.
_CLOSE = 0.5
#: A later guess that is not quite right must have this much more of it right than an earlier one.
_CHANCE = 0.1
#: A core that cannot pause may still want up to this many clocks between frames.
_FIXED_GAPS = 8
#: Noise on these is left to the scenarios, so that a core which acts on it still shows its timing.
_QUIET = ("in_first", "in_last", "in_end", "in_erased")
_T = TypeVar("_T")


class Search:
    """Call :meth:`run`.

    :param pins: by the name of an :class:`Interface`'s field, the values that the user gave.
    """

    def __init__(
        self, player: Player, code: IRSCode, policy: Policy, pins: Mapping[str, Any], timeout: int
    ) -> None:
        self._player, self._wiring, self._code = player, player.wiring, code
        self._pins, self._timeout = {**self._wiring.promises, **pins}, timeout
        cores = [self._wiring.core] if self._wiring.core else ["encoder", "decoder"]
        self._easy = {core: Frames.easy(code, core, policy, EASY) for core in cores}
        # Enough parity that no guess fits by chance.
        self._plain = min(PLAIN, -(-64 // (code.m * sum(code.parity))))
        self._silent = False

    def run(self) -> tuple[Interface, bool]:
        """The interface that fits best, and whether the easy frames were right with it."""
        best = self._first_frames()
        if best.score < _CLOSE and not self._wiring.core:
            name = self._wiring.module.name
            raise ValueError(f"say what {name} is, with --core encoder or --core decoder")
        interface = best.seen.interface
        if best.score < 1:
            interface = replace(interface, gap=self._least_gap(interface))
            if best.score >= _CLOSE:  # Or else a verdict that is right may be blamed.
                interface = self._attempt(interface, EASY, verdicts=True).seen.interface
            return interface, False

        if "in_valid" in self._wiring and interface.pace == _SLOW_PACE and "pace" not in self._pins:
            # One frame may come through at a pace that many do not.
            slow, sound = self._finished(interface)
            if not sound:
                return slow, sound
            return least(slow, "pace", 2, self._sound_at), True
        return self._finished(interface)

    def _sound_at(self, guess: Interface) -> Interface | None:
        """All else found anew for another pace, if the easy frames are right with it."""
        found = self._attempt(self._spaced(guess), self._plain)
        if found.score < 1:
            return None
        interface, sound = self._finished(found.seen.interface)
        # More time between frames is no fair price for less between beats.
        return interface if sound and interface.gap <= guess.gap else None

    def _finished(self, interface: Interface) -> tuple[Interface, bool]:
        """The rest of the timing, once a few frames are right."""
        if "in_valid" in self._wiring and "out_valid" not in self._wiring:
            # Only pauses show what the output follows.
            paused = self._attempt(interface, self._plain, phases=[Phase(1 << 30, idle=50)])
            interface = paused.seen.interface if paused.score == 1 else interface
        return self._many_frames(interface)

    def _first_frames(self) -> Judgement:
        """Any timing with which a few frames come through, far apart; else the closest."""
        best: Judgement | None = None
        waiting = list(self._inputs())
        while waiting:
            if best and any(m.what.endswith(" is x") for m in best.mismatches()):
                waiting.sort(key=lambda item: "reset_clocks" not in item[0])
            changes, far_fetched = waiting.pop(0)
            # A core that gives whole frames has its pace and gap; it may still want a longer reset.
            whole = best and best.seen.whole == self._plain and "reset_clocks" not in changes
            # A slow pace may only have stood in for a long gap.
            stood_in = best and "gap" in changes and best.seen.interface.pace != changes["pace"]
            if far_fetched and best and (best.score >= _CLOSE or whole) and not stood_in:
                continue
            guesses = [self._spaced(replace(shape, **changes)) for shape in self._shapes()]
            for guess in guesses:
                found = self._attempt(guess, self._plain)
                if found.score == 1:
                    return found
                best = found if best is None or found.score > best.score + _CHANCE else best
                # Frames that push others out come last: they would also pass for parity slots.
                if found.seen.whole < self._plain or "out_valid" not in self._wiring:
                    free = "flush" not in self._pins and "gap" not in changes
                    if free and self._wiring.can_pause and not guess.flush:
                        guesses.append(replace(guess, flush=MAX_FLUSH))
        assert best
        return best

    def _inputs(self) -> Iterator[tuple[dict[str, Any], bool]]:
        """Changes to the input's timing, the likeliest first, and whether each is far-fetched."""
        wiring, has_valid = self._wiring, "in_valid" in self._wiring
        clocked = wiring.clocked
        paces = self._free("pace", _PACES if clocked and "in_ready" not in wiring else [1])
        leads = self._free(
            "lead", _LEADS if clocked and ("in_first" in wiring or not has_valid) else [0]
        )
        likely = [(pace, leads[0]) for pace in paces[: 1 + has_valid]]
        likely += [(paces[0], lead) for lead in leads[1 : 2 if has_valid else None]]
        for pace, lead in dict.fromkeys([*likely, *itertools.product(paces, leads[:2])]):
            yield {"pace": pace, "lead": lead}, has_valid and (pace, lead) not in likely
        if "reset" in wiring:
            other = "high" if wiring.reset_looks_active_low else "low"
            for name, value in ("reset_active", other), ("reset_clocks", LONG_RESET):
                for pace, lead in likely if name not in self._pins else ():
                    yield {"pace": pace, "lead": lead, name: value}, True
        if clocked and wiring.can_pause and self._finds_gap():
            for gap, lead in itertools.product(_LONG_GAPS, leads[:2]):
                yield {"pace": paces[0], "lead": lead, "gap": gap}, True

    def _shapes(self) -> Iterator[Interface]:
        """What the ports' widths leave open of how frames become input beats."""
        wiring, code = self._wiring, self._code
        base: dict[str, Any] = {
            "reset_active": "low" if wiring.reset_looks_active_low else "high",
            "reset_clocks": _RESET_CLOCKS,
            **{name: value for name, value in self._pins.items() if name != "beat"},
        }
        orders = self._free("order", CHOICES["order"])
        for core, slots, beat, order in itertools.product(
            self._easy, self._slots(), self._beats(), orders
        ):
            symbols = code.depth * (code.n if core == "decoder" else max(code.k))
            outputs = lanes_in(wiring, "out_data", code)
            lanes = {"beat": beat, "out_beat": beat if beat in outputs else outputs[0]}
            lanes["parity_beat"] = max(lanes_in(wiring, "out_parity", code))
            if core == "decoder" and slots["slots"] != "message":
                continue
            if order != orders[0] and max(beat, lanes["out_beat"]) == 1:
                continue
            for padding in self._free("padding", CHOICES["padding"][: 1 + bool(symbols % beat)]):
                settings = base | lanes | slots | {"order": order, "padding": padding}
                yield Interface(code=code, core=core, **settings)

    def _beats(self) -> list[int]:
        wiring, code = self._wiring, self._code
        fitting = lanes_in(wiring, "in_data", code)
        if "in_erased" in wiring:
            fitting = [wiring.roles["in_erased"].width]
        if "beat" not in self._pins:
            return fitting
        sizes = (code.depth * max(code.k), code.depth * code.n)
        asked = [beat_symbols(self._pins["beat"], code, size) for size in sizes]
        if not (found := [beat for beat in fitting if beat in asked]):
            pins = wiring.roles["in_data"]
            cause = f"{pins.name} has width {pins.width}, which is not {asked[-1]} x {code.m} bits"
            raise refusal(wiring.module, f"{cause}; see --code, --beat and --parameter")
        return found

    def _slots(self) -> list[dict[str, str]]:
        wiring = self._wiring
        ends = CHOICES["last_on"][: 1 + ("in_last" in wiring or "in_end" in wiring)]
        kinds = CHOICES["slots"]["in_end" in wiring :] if wiring.clocked else ["message"]
        return [
            {"slots": slots, "last_on": last_on}
            for slots in self._free("slots", kinds)
            for last_on in self._free("last_on", ends[:1] if slots == "message" else ends)
        ]

    def _free(self, name: str, values: Iterable[Any]) -> list[Any]:
        return [self._pins[name]] if name in self._pins else list(values)

    def _finds_gap(self) -> bool:
        return "gap" not in self._pins and "in_ready" not in self._wiring

    def _spaced(self, interface: Interface) -> Interface:
        """With far more time between frames than most cores need, where they can have it."""
        if not self._finds_gap():
            return interface
        if not self._wiring.can_pause:
            return replace(interface, gap=self._least_gap(interface))
        return replace(interface, gap=max(interface.gap, ample_gap(interface)))

    def _least_gap(self, interface: Interface) -> int:
        """An encoder that cannot refuse input needs the time in which its parity leaves."""
        parity = max(0, interface.output_beats - interface.input_beats) * interface.pace
        needs = "in_ready" not in self._wiring and not interface.decodes
        return int(self._pins.get("gap", parity * needs))

    def _many_frames(self, interface: Interface) -> tuple[Interface, bool]:
        """Where the verdict is, and the least waits and flush that do as well on all frames."""
        wiring = self._wiring
        usual = self._least_gap(interface)
        needed = self._finds_gap() or interface.flush or interface.reset_clocks == LONG_RESET
        if not needed and not any(role in wiring for role in ("failed", "ok", "count")):
            return interface, True
        attempts: dict[Interface, Judgement] = {}

        def rate(guess: Interface) -> float:
            if guess not in attempts:
                attempts[guess] = self._attempt(guess, EASY, verdicts=True)
            return _fit(attempts[guess])

        wide = interface.gap
        guesses = [replace(interface, gap=usual)]
        if self._finds_gap() and wiring.can_pause:
            # Time that is needed only after a reset is not granted between frames.
            woken = replace(interface, wake=self._pins.get("wake", max(wide, interface.wake)))
            guesses += [replace(woken, gap=gap) for gap in (usual, wide, 8 * wide)]
        elif self._finds_gap():
            guesses += [replace(interface, gap=usual + more) for more in range(1, _FIXED_GAPS)]
        interface = _best(guesses, rate)
        goal = rate(interface)

        def fits(guess: Interface) -> Interface | None:
            return guess if rate(guess) >= goal else None

        lowest = {"gap": usual + 1, "wake": 0, "flush": 0, "reset_clocks": _RESET_CLOCKS + 1}
        for name in lowest:
            if name == "wake" and name not in self._pins:
                interface = fits(replace(interface, wake=0)) or interface
            if name not in self._pins and (name != "gap" or wiring.can_pause):
                interface = least(interface, name, lowest[name], fits)
        return attempts[interface].seen.interface, goal == 1

    def _attempt(
        self, guess: Interface, count: int, *, verdicts: bool = False, phases: Sequence[Phase] = ()
    ) -> Judgement:
        """Simulate this input timing, and read the trace in the way that fits best."""
        # After one long wait in vain, the core is not waited for as long again.
        brief = min(self._timeout, 1000 + guess.gap + 8 * guess.input_beats * guess.pace)
        timeout = brief if self._silent and not verdicts else self._timeout
        # The beats of one frame follow each other closely, if valid shows when they start.
        patience = 200 + 2 * guess.pace if count == 1 and "out_valid" in self._wiring else brief
        frames, patience = self._easy[guess.core], 0 if verdicts else patience
        setup = Setup(self._player, guess, frames, "flag", timeout, "search", patience, _QUIET)
        (judged,) = setup.judge([in_order(count, phases)])
        episode = judged.seen.played
        self._silent |= not len(judged.seen.leaving)
        if not verdicts:
            readings = self._readings(guess, setup, episode)
            return _best((setup.read(episode, way) for way in readings), lambda way: way.score)
        if "status" in self._wiring or not judged.verdicts:
            return judged
        places = (
            replace(place, count=count)
            for place in self._places(guess)
            for count in self._free("count", CHOICES["count"][: 1 + ("count" in self._wiring)])
        )
        return _best((setup.read(episode, place) for place in places), _place_fit)

    def _readings(self, guess: Interface, setup: Setup, played: Played) -> Iterator[Interface]:
        """The ways in which the outputs could be meant."""
        short = self._free("message_only", [False, True][: 1 + guess.decodes])
        orders = self._free("parity_order", CHOICES["order"][: 1 + (guess.parity_beat > 1)])
        for message_only, order in itertools.product(short, orders):
            shape = replace(guess, message_only=message_only, parity_order=order)
            for pace in self._free("out_pace", dict.fromkeys([1, shape.pace, *_OUT_PACES])):
                for timed in self._latencies(replace(shape, out_pace=pace), setup, played):
                    yield from self._places(timed) if timed.parity_beside else [timed]

    def _latencies(self, shape: Interface, setup: Setup, played: Played) -> Iterator[Interface]:
        """With no ``out_valid``: each clock at which the first frame's first beat shows."""
        if "out_valid" in self._wiring:
            yield shape
            return
        role, port = ("out_data", shape.output) if shape.out_beat else ("out_parity", shape.parity)
        due = shape.delivered(setup.frames.outputs[0])[-port.symbols if role != "out_data" else 0 :]
        first = port.places[0] == 0
        lanes = setup.read(played, shape).seen.values(role, np.arange(len(played.trace)), port.size)
        showing = (lanes[:, port.places[1][first]] == due[: port.symbols][first]).all(axis=1)
        rows, entered = np.flatnonzero(showing), played.entered[played.entered != NEVER]
        anchors = {"beat": entered[:1], "frame": played.entered[0, -1:]}
        if self._wiring.pulse == "out_first":
            anchors = {"pulse": np.flatnonzero(played.trace.high("out_first"))[:1], **anchors}
        delays = {
            name: rows - anchor if len(anchor) else rows[:0] for name, anchor in anchors.items()
        }
        if self._wiring.pulse == "out_last":  # It is never early: that would be a fault.
            delays = {"pulse": np.zeros(1, int), **delays}
        delays["valid"] = np.flatnonzero(np.isin(entered, rows))[: 64 * bool(shape.flush)]
        for follows in self._free("follows", delays):
            found = delays.get(follows, rows[:0])
            for latency in self._free("latency", found[found >= 0][:64].tolist() or [0]):
                yield replace(shape, follows=follows, latency=latency)

    def _places(self, interface: Interface) -> Iterator[Interface]:
        """Where a verdict could be: on every beat, on one, after the last or before the first."""
        early = range(0, -1 - _MAX_DELAY * interface.decodes, -1)
        delays = {"every": range(1), "last": range(1 + _MAX_DELAY), "first": early}
        for beat in self._free("status_beat", delays):
            for delay in self._free("status_delay", delays[beat]):
                if not (beat == "every" and interface.parity_beside):
                    yield replace(interface, status_beat=beat, status_delay=delay)


def least(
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


def ample_gap(interface: Interface) -> int:
    """More idle clocks than most cores need between frames."""
    return 64 + 4 * max(interface.input_beats, interface.output_beats) * min(interface.pace, 2)


def _best(candidates: Iterable[_T], rate: Callable[[_T], float]) -> _T:
    """The first that is rated 1, with no look at those after it; or else the first of the best."""
    kept: list[_T] = []
    highest = -1.0
    for candidate in candidates:
        if (rating := rate(candidate)) > highest:
            kept, highest = [candidate], rating
        if highest == 1:
            break
    return kept[0]


def _fit(judgement: Judgement) -> float:
    """The data counts most. A frame's verdict is right only if it is on all of its beats."""
    rights = [1 - check.wrong.any(axis=1).mean() for check in judgement.verdicts]
    return float(judgement.score * (1 + np.mean(rights or [1])) / 2)


def _place_fit(judgement: Judgement) -> float:
    """Few cores give their verdict early, so a near fit there is put down to chance."""
    early = judgement.seen.interface.status_delay < 0
    return _fit(judgement) * (not early or not any(c.wrong.any() for c in judgement.verdicts))

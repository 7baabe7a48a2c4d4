"""The ways in which a core could want its input. Each one takes a simulation to try.

A guess has a distance from what the ports suggest, which is the sum over its parts. What the user
gave or the ports promise is not guessed: a core with ``in_ready`` gets no pace and no gap, and
:attr:`Wiring.promises` has the rest.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from irsfec import IRSCode

from ...interface import Interface, beat_symbols
from ...interface.interface import CHOICES
from ..ports.proposal import looks_active_low
from ..ports.wiring import Wiring, refusal

#: A core with a valid that is right at no pace of 1 gets this one, which is then made the least.
SLOW_PACE = 32
#: The most frames that it may take to push one out.
MAX_FLUSH = 4
RESET_CLOCKS, LONG_RESET = 4, 64
#: No guess is further off than this.
_FARTHEST = 3
#: The roles whose polarity decides whether frames come through.
_STROBES = (
    *("enable", "in_valid", "in_ready", "in_first", "in_last", "in_end", "in_erased"),
    *("out_valid", "out_ready"),
)


class Guess(NamedTuple):
    """A wiring, and the timing of its inputs."""

    distance: int
    wiring: Wiring
    interface: Interface


@dataclass(frozen=True)
class Guesses:
    """What is open about a core with one wiring."""

    wiring: Wiring
    code: IRSCode
    #: By the name of an :class:`Interface`'s field, the values that the user gave.
    given: Mapping[str, Any]

    @cached_property
    def pins(self) -> dict[str, Any]:
        """Those, and the values that the ports promise."""
        return {**self.wiring.promises, **self.given}

    def free(self, name: str, values: Iterable[Any]) -> list[Any]:
        """These values for a field, unless it is pinned."""
        return [self.pins[name]] if name in self.pins else list(values)

    def __iter__(self) -> Iterator[Guess]:
        """The nearest first."""
        axes = [self._polarities(), *(self._axis(*item) for item in self._timings().items())]
        combinations = [
            (self.wiring.distance + sum(distance for distance, _ in parts), parts)
            for parts in itertools.product(*axes)
        ]
        for distance, parts in sorted(combinations, key=lambda item: item[0]):
            if distance > _FARTHEST:
                return
            changes = {name: value for _, part in parts for name, value in part.items()}
            wiring = self.wiring.flipped(*changes.pop("flipped"))
            for shape in self.shapes():
                yield Guess(distance, wiring, self.spaced(replace(shape, **changes)))

    def _axis(self, name: str, distances: Mapping[Any, int]) -> list[tuple[int, dict[str, Any]]]:
        if name in self.pins:
            return [(0, {})]
        return [(distance, {name: value}) for value, distance in distances.items()]

    def _polarities(self) -> list[tuple[int, dict[str, Any]]]:
        """As named, with one strobe the other way, or with both valids or all."""
        wiring = self.wiring
        roles = tuple(filter(wiring.may_flip, (*_STROBES, wiring.pulse or "")))
        valids = tuple(role for role in roles if role.endswith("valid"))
        groups = dict.fromkeys([(), valids, roles, *((role,) for role in roles)])
        return [(2 * bool(group), {"flipped": group}) for group in groups]

    def _timings(self) -> dict[str, dict[Any, int]]:
        """For each field, the distance of each value. Among equals, the last field varies first."""
        wiring, valid = self.wiring, "in_valid" in self.wiring
        found: dict[str, dict[Any, int]] = {}
        if not wiring.clocked:
            return found
        if wiring.can_pause and self.finds_gap:  # It is slow to decode, or to wake from its reset.
            found["gap"] = {0: 0, 512: 2, 4096: 3}
        if "in_ready" not in wiring:
            # With no valid a beat lasts for the whole pace, so only the exact one can fit.
            others = dict.fromkeys((2, 3, 4, 8, 16), 3 if valid else 2)
            found["pace"] = {1: 0, SLOW_PACE: 1 if valid else 2} | others
        if "in_first" in wiring or not valid:
            found["lead"] = {0: 0, 1: 1} | dict.fromkeys((2, 3, 4), 2 if valid else 1)
        if "reset" in wiring:
            low = looks_active_low(wiring.name("reset"))
            found["reset_clocks"] = {RESET_CLOCKS: 0, LONG_RESET: 2}
            found["reset_active"] = {"low": 0, "high": 2} if low else {"high": 0, "low": 1}
        if wiring.can_pause:  # Not at 0, as frames that push others out would pass for slots.
            found["flush"] = {0: 0, MAX_FLUSH: 1}
        return found

    def shapes(self) -> Iterator[Interface]:
        """What the ports' widths leave open of how frames become input beats."""
        wiring, code, split = self.wiring, self.code, "in_parity" in self.wiring
        low = "reset" in wiring and looks_active_low(wiring.name("reset"))
        base: dict[str, Any] = {
            "reset_active": "low" if low else "high",
            "reset_clocks": RESET_CLOCKS,
            "parity_in": split,
            **{name: value for name, value in self.pins.items() if name != "beat"},
        }
        orders = self.free("order", CHOICES["order"])
        symbols = code.depth * (code.n if wiring.core == "decoder" and not split else max(code.k))
        for slots, beat, order, parity_order in itertools.product(
            self._slots(),
            self._beats(),
            orders,
            self.free("parity_order", CHOICES["order"][: 1 + split]),
        ):
            lanes = {"beat": beat, **output_lanes(wiring, code, beat)}
            if order != orders[0] and max(beat, lanes["out_beat"]) == 1:
                continue
            for padding in self.free("padding", CHOICES["padding"][: 1 + bool(symbols % beat)]):
                layout = {"order": order, "parity_order": parity_order, "padding": padding}
                yield Interface(code=code, core=wiring.core, **base | lanes | slots | layout)

    def _beats(self) -> list[int]:
        wiring, code = self.wiring, self.code
        fitting = wiring.lanes("in_data", code)
        if "in_erased" in wiring:
            fitting = [wiring.roles["in_erased"].width]
        if "beat" not in self.pins:
            return fitting
        sizes = (code.depth * max(code.k), code.depth * code.n)
        asked = [beat_symbols(self.pins["beat"], code, size) for size in sizes]
        if not (found := [beat for beat in fitting if beat in asked]):
            pins = wiring.roles["in_data"]
            cause = f"{pins.name} has width {pins.width}, which is not {asked[-1]} x {code.m} bits"
            raise refusal(wiring.module, f"{cause}; see --code, --beat and --parameter")
        return found

    def _slots(self) -> list[dict[str, str]]:
        wiring = self.wiring
        ends = CHOICES["last_on"][: 1 + ("in_last" in wiring or "in_end" in wiring)]
        slotted = wiring.clocked and wiring.core == "encoder"
        kinds = CHOICES["slots"]["in_end" in wiring :] if slotted else ["message"]
        return [
            {"slots": slots, "last_on": last_on}
            for slots in self.free("slots", kinds)
            for last_on in self.free("last_on", ends[:1] if slots == "message" else ends)
        ]

    @property
    def finds_gap(self) -> bool:
        """Whether the time between frames is open."""
        return "gap" not in self.pins and "in_ready" not in self.wiring

    def spaced(self, interface: Interface) -> Interface:
        """With far more time between frames than most cores need, where they can have it."""
        if not self.finds_gap:
            return interface
        if not self.wiring.can_pause:
            return replace(interface, gap=self.least_gap(interface))
        return replace(interface, gap=max(interface.gap, ample_gap(interface)))

    def least_gap(self, interface: Interface) -> int:
        """An encoder that cannot refuse input needs the time in which its parity leaves."""
        parity = max(0, interface.output_beats - interface.input_beats) * interface.pace
        needs = "in_ready" not in self.wiring and not interface.decodes
        return int(self.pins.get("gap", parity * needs))


def output_lanes(wiring: Wiring, code: IRSCode, beat: int) -> dict[str, Any]:
    """The symbols in a beat of each output, where the input has ``beat``."""
    fitting = wiring.lanes("out_data", code)
    return {
        "out_beat": beat if beat in fitting else fitting[0],
        "parity_beat": max(wiring.lanes("out_parity", code)),
    }


def ample_gap(interface: Interface) -> int:
    """More idle clocks than most cores need between frames."""
    return 64 + 4 * max(interface.input_beats, interface.output_beats) * min(interface.pace, 2)

"""A user's core from its files to its scenarios: compile, wire, find the timing, and judge."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from irsfec import IRSCode
from irsfec.draws import Draws

from ..devices.device import Exchange, Load
from ..devices.scenarios import LINE_RATE, SCENARIOS, Trial
from ..interface import Interface
from ..simulators import Simulator
from ..vectors import VectorSet
from .frames import Frames
from .hints import causes
from .player import Player, wrapped
from .search import Search, ample_gap, least
from .settings import Settings, pins_of
from .sources import compile_top
from .trials import Setup, in_order, measured_clocks
from .verdicts import Judgement
from .wiring import Wiring, check_widths, wire


@dataclass(frozen=True)
class ScenarioRun:
    """One scenario."""

    scenario: str
    trials: Sequence[Trial]
    judgements: Sequence[Judgement]

    @property
    def passed(self) -> bool:
        return not any(judgement.mismatches() for judgement in self.judgements)


class Examination:
    """Builds the core in ``folder``, finds its timing, and plays all frames at line rate.

    :param message_only: if the user has said whether the decoder drops the parity.
    """

    def __init__(
        self,
        settings: Settings,
        vectors: VectorSet,
        simulator: Simulator,
        folder: Path,
        seed: int,
        progress: Callable[[str], None],
        message_only: bool | None = None,
    ) -> None:
        if not isinstance(code := vectors.code, IRSCode):
            raise ValueError("--rtl checks an encoder or a decoder: give a code with no inner one")
        self.settings, self._vectors, self._seed = settings, vectors, seed
        progress(f"building in {simulator.name}")
        module = compile_top(
            settings.rtl,
            settings.top,
            settings.parameter,
            simulator,
            folder,
            includes=settings.include,
            defines=settings.define,
        )
        # It is kept when the timing is sought anew, since it decides what is compared.
        self._shape = {} if message_only is None else {"message_only": message_only}
        if vectors.options.message_only:
            self._shape = {"message_only": True}
        wiring = wire(module, code, settings.core, settings.port, settings.tie)
        self._examine(wiring, simulator, folder, progress)
        if not wiring.core and self.setup.interface.decodes:
            # Only now is it known that a tuser of one bit is a verdict.
            decoder = wire(module, code, "decoder", settings.port, settings.tie)
            if decoder.roles != wiring.roles:
                (folder / "decoder").mkdir()
                self._examine(decoder, simulator, folder / "decoder", progress)
        if self.setup.interface.erasures and "in_erased" not in self.wiring:
            raise ValueError(
                "frames with erasures need a port for them: give --port in_erased=NAME"
            )

    def _examine(
        self, wiring: Wiring, simulator: Simulator, folder: Path, progress: Callable[[str], None]
    ) -> None:
        self.wiring = wiring
        check_widths(wiring, self._vectors.outer, self._vectors.options.mode)
        self._check_roles()
        self._player = Player(wiring, wrapped(wiring, folder), simulator, folder)
        self._player.build()
        progress("finding the timing")
        self.setup, self.line_rate = self._fitted({**self.settings.pins, **self._shape})

    @property
    def fullest(self) -> str:
        """What the ports allow to be compared on a frame that the model cannot correct."""
        return {None: "nothing", "status": "data"}.get(self.wiring.verdict, "flag")

    def lacks(self, scenario: str) -> str | None:
        """The ports that a scenario would need, if the core has none such."""
        wiring = self.wiring
        needs = {
            "gaps": (wiring.can_pause, "in_valid or in_first"),
            "stalls": ("in_valid" in wiring or "enable" in wiring, "in_valid or enable"),
            "full-buffers": (wiring.can_stall, "valid and ready on both sides"),
            "reset": ("reset" in wiring, "reset"),
        }
        there, roles = needs.get(scenario, (True, ""))
        return None if there else roles

    def load(self) -> Load:
        """The frames and the timing, by which the scenarios are sized."""
        interface, (judgement,) = self.setup.interface, self.line_rate.judgements
        latencies, intervals = measured_clocks(judgement)
        beats = max(interface.input_beats * interface.pace, interface.output_beats)
        # The scenarios count from the reset, so the wait for the first beat is part of the latency.
        first = max(0, int(judgement.seen.played.entered[0, 0]))
        return Load(
            name=interface.core,
            outputs={"out": interface.output_beats},
            exchanges=[Exchange(frame) for frame in range(len(self.setup.frames))],
            latency=first + max([0, *latencies]),
            interval=max([2, beats, *intervals]),
        )

    def play(
        self, scenario: str, waves: Path | None = None, clocks: int | None = None
    ) -> ScenarioRun:
        """One scenario, in a simulation of its own. It stops after ``clocks``."""
        if scenario == LINE_RATE:
            played = self.line_rate
        else:
            trials = list(SCENARIOS[scenario](self.load(), Draws(self._seed, "user", scenario)))
            played = ScenarioRun(scenario, trials, self._seeded(scenario).judge(trials))
        if not (waves or clocks):
            return played
        trials = []
        for trial, judgement in zip(played.trials, played.judgements, strict=True):
            episode = judgement.seen.played
            # With no reset each trial is a simulation of its own, and its clocks count anew.
            counts = "reset" in self.wiring or judgement.mismatches() or trial is played.trials[-1]
            late = counts and clocks is not None and episode.last_clock > clocks
            cut = max(1, (clocks or 0) + 1 - episode.first_clock - len(episode.reset))
            trials.append(replace(trial, cut=cut) if late else trial)
            if late or judgement.mismatches():
                break
        return ScenarioRun(scenario, trials, self._seeded(scenario).judge(trials, waves=waves))

    def hint(self, played: ScenarioRun) -> str | None:
        """The cause of a scenario's failure, if one is found."""
        setup = self._seeded(played.scenario)
        found = causes(setup, played.scenario, played.trials, played.judgements)
        pinned = self._about_pins() if played.scenario == LINE_RATE else iter(())
        return next(itertools.chain(pinned, found), None)

    def _about_pins(self) -> Iterator[str]:
        """Timing that the user gave may be a slip, or what the core is meant to keep."""
        if not self.settings.pins:
            return
        setup, played = self._fitted(self._shape)
        given, found = (pins_of(self.wiring, s.interface) for s in (self.setup, setup))
        further = _frames_right(played) > _frames_right(self.line_rate)
        # A value that is back at its default is not among those that would be printed.
        found = {name: getattr(setup.interface, name) for name in found | given}
        if further and (changed := {k: v for k, v in found.items() if given.get(k) != v}):
            which = "The frames are" if played.passed else "More frames are"
            yield f"{which} right with other timing than was given: {as_options(changed)}."

    def _seeded(self, scenario: str) -> Setup:
        return replace(self.setup, seed=f"{self._seed}/{scenario}")

    def _check_roles(self) -> None:
        wiring, settings = self.wiring, self.settings
        placed = wiring.verdict or "count" in wiring or "out_parity" in wiring
        if (not wiring.verdict and settings.on_failure == "flag") or (
            not placed and "status_beat" in settings.pins
        ):
            name = wiring.module.name
            raise ValueError(f"{name} has no flag to compare: name it with --port failed=NAME")
        if wiring.core == "decoder" and settings.pins.get("slots", "message") != "message":
            raise ValueError("--slots is for an encoder: a decoder takes whole frames")
        if settings.pins.get("follows") == "pulse" and not (wiring.pulse or "out_valid" in wiring):
            raise ValueError("--follows pulse needs a port with the role out_first or out_last")

    def _fitted(self, pins: Mapping[str, Any]) -> tuple[Setup, ScenarioRun]:
        vectors, settings = self._vectors, self.settings
        search = Search(self._player, vectors.outer, vectors.options.policy, pins, settings.timeout)
        interface, sound = search.run()
        setup = Setup(
            self._player,
            replace(interface, erasures=vectors.options.erasures and interface.decodes),
            Frames.of_set(vectors, interface.core),
            settings.on_failure or self.fullest,
            settings.timeout,
            f"{self._seed}/{LINE_RATE}",
        )
        trials = [in_order(len(setup.frames))]
        played = ScenarioRun(LINE_RATE, trials, setup.judge(trials))
        if sound and not played.passed and (slower := _slower(self.wiring, setup, pins, played)):
            setup = replace(setup, interface=slower)
            played = ScenarioRun(LINE_RATE, trials, setup.judge(trials))
        return setup, played


def _frames_right(run: ScenarioRun) -> int:
    """The frames before the first mismatch at line rate."""
    (judgement,) = run.judgements
    return next((m.frame or 0 for m in judgement.mismatches()), len(judgement.frames) + 1)


def _slower(
    wiring: Wiring, setup: Setup, pins: Mapping[str, Any], played: ScenarioRun
) -> Interface | None:
    """A core that cannot say so may need more time for some frames than for the easy ones."""
    first = played.judgements[0].mismatches()[0].frame
    if "in_ready" in wiring or not wiring.can_pause or not first:
        return None

    def fits(guess: Interface, count: int = len(setup.frames)) -> Interface | None:
        return guess if replace(setup, interface=guess).passes([in_order(count)]) else None

    own = setup.interface
    changes = {"gap": 4 * (own.gap + ample_gap(own)), "pace": 2 * own.pace if own.pace > 1 else 0}
    for name, value in changes.items():
        guess = replace(own, **{name: value})  # type: ignore[arg-type]
        if value and name not in pins and fits(guess, first + 1) and fits(guess):
            return least(guess, name, getattr(own, name) + 1, fits)
    return None


def as_options(values: Mapping[str, Any]) -> str:
    """These values as the command takes them."""
    flags = {"--" + name.replace("_", "-"): value for name, value in values.items()}
    return " ".join(flag if value is True else f"{flag} {value}" for flag, value in flags.items())

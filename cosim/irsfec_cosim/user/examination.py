"""A user's core from its files to its runs: compile it, find its reading, and play the frames."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from irsfec import IRSCode
from irsfec.common.draws import Draws

from ..devices.device import Exchange, Load
from ..devices.scenarios import LINE_RATE, SCENARIOS
from ..simulators import Simulator
from ..vectors import VectorSet
from . import hints
from .bench import volume
from .bench.frames import Frames
from .bench.player import Player
from .bench.trials import Run, Setup, in_order, measured_clocks
from .ports.wiring import Wiring
from .readings import doubts
from .readings.evidence import works
from .readings.guesses import Guesses
from .readings.search import Finding, Search
from .readings.timing import slower
from .roles import check_options, check_widths, wirings
from .settings import Settings, as_options, pins_of
from .sources.top import compile_top

#: Random frames get as much CPU time as all before them took, within these limits.
_SECONDS = 3.0, 20.0


class Examination:
    """Builds the core in ``folder``, finds its reading, and plays the vectors at line rate.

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
        if vectors.options.codes(code):
            raise ValueError(
                "--rtl checks a core for one code, with no min_n or min_parity; tie its inputs "
                "for the length and the parity, or play a set of mixed codes in your own bench"
            )
        self.settings, self._vectors, self._seed = settings, vectors, seed
        self._progress, self._began = progress, _cpu_seconds()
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
        self._wirings = wirings(module, code, settings, self._check)
        self._player = Player(simulator, folder, progress)
        self.finding, self.line_rate = self._fitted({**settings.pins, **self._shape})

    @property
    def setup(self) -> Setup:
        """The reading, with the vectors' frames."""
        return self.line_rate.setup

    @property
    def wiring(self) -> Wiring:
        """The reading's roles."""
        return self.setup.wiring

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

    def play(self, scenario: str) -> Run:
        """The vectors in one scenario."""
        if scenario == LINE_RATE:
            return self.line_rate
        self._progress(f"simulating {scenario}")
        trials = list(SCENARIOS[scenario](self.load(), Draws(self._seed, "user", scenario)))
        return Run(scenario, replace(self.setup, seed=f"{self._seed}/{scenario}"), trials)

    def every_place(self) -> Iterator[Run]:
        """Those batches, up to the first that fails."""
        return self._batches(volume.every_place(self.setup, self.load(), self._seed))

    def random(self, scenarios: Sequence[str], seconds: float | None) -> Iterator[Run]:
        """Random batches for this much CPU time, or up to the first that fails."""
        start = _cpu_seconds()
        if seconds is None:
            seconds = min(max(start - self._began, _SECONDS[0]), _SECONDS[1])
        runs = self._batches(volume.random_runs(self.setup, self.load(), scenarios, self._seed))
        while _cpu_seconds() - start < seconds and (run := next(runs, None)):
            yield run

    def cause(self, failed: Sequence[Run]) -> str | None:
        """That of the first failure, if one is found.

        :raises doubts.Question: if a guess could be behind the failure, or behind a pass.
        """
        found = None
        if failed:
            self._progress("looking for the cause")
            if failed[0].scenario == LINE_RATE:
                found = self._about_pins() or next(hints.another_code(failed[0]), None)
        if found:
            return found
        for question in doubts.questions(self.finding, failed):
            raise question
        return next(hints.causes(failed[0]), None) if failed else None

    def _batches(self, runs: Iterable[Run]) -> Iterator[Run]:
        frames = 0
        for drawn in runs:
            self._progress(f"simulating {drawn.scenario}: {frames:,} frames so far")
            run = _patiently(drawn.with_interface(self.setup.interface), self.finding.guesses)
            if run.setup.interface != self.setup.interface:
                self.line_rate = self.line_rate.with_interface(run.setup.interface)
            frames += len(run.setup.frames)
            yield run
            if not run.passed:
                return

    def _about_pins(self) -> str | None:
        """Timing that the user gave may be a slip, or what the core is meant to keep."""
        if not self.settings.pins or _frames_right(self.line_rate) >= _frames_right(
            played := self._fitted(self._shape)[1]
        ):
            return None
        setup = played.setup
        given, found = (pins_of(s.wiring, s.interface) for s in (self.setup, setup))
        # A value that is back at its default is not among those that would be printed.
        values = {name: getattr(setup.interface, name) for name in found | given}
        changed = {name: value for name, value in values.items() if given.get(name) != value}
        if not changed or not (played.passed or works(played.judgements[0])):
            return None
        which = "The frames are" if played.passed else "More frames are"
        return f"{which} right with other timing than was given: {as_options(changed)}."

    def _check(self, wiring: Wiring) -> None:
        options, code = self._vectors.options, self._vectors.outer
        check_widths(wiring, code, options.mode)
        check_options(wiring, self.settings, options.erasures)
        list(Guesses(wiring, code, self.settings.pins).shapes())

    def _fitted(self, pins: Mapping[str, Any]) -> tuple[Finding, Run]:
        vectors, settings = self._vectors, self.settings
        search = Search(self._player, vectors.options.policy, settings.timeout, self._progress)
        finding = search.run([Guesses(wiring, vectors.outer, pins) for wiring in self._wirings])
        wiring, interface = finding.easy.wiring, finding.easy.interface
        setup = Setup(
            self._player,
            wiring,
            replace(interface, erasures=vectors.options.erasures and interface.decodes),
            Frames.of_set(vectors, interface.core),
            settings.on_failure or wiring.fullest,
            settings.timeout,
            f"{self._seed}/{LINE_RATE}",
        )
        self._progress(f"simulating {LINE_RATE}")
        run = Run(LINE_RATE, setup, [in_order(len(setup.frames))])
        return finding, _patiently(run, finding.guesses) if works(finding.easy) else run


def _patiently(run: Run, guesses: Guesses) -> Run:
    """With more time between beats or frames, if that is open and the frames need it."""
    interface = None if run.passed else slower(run, guesses)
    return run.with_interface(interface) if interface else run


def _frames_right(run: Run) -> int:
    """The frames before the first mismatch at line rate."""
    return next((m.frame or 0 for m in run.mismatches), len(run.setup.frames) + 1)


def _cpu_seconds() -> float:
    """Of this process and its simulators, so that a busy machine plays as many frames."""
    return sum(os.times()[:4])

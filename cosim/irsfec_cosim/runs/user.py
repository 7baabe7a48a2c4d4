"""The steps of a check of a user's core."""

from __future__ import annotations

import dataclasses
import itertools
import math
import tempfile
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

from irsfec.codefile import to_table
from irsfec.simulation.workers import log_warning

from ..devices.scenarios import LINE_RATE
from ..judge.compare import ON_FAILURE, compares
from ..user.bench.trials import Run, measured_clocks
from ..user.bench.volume import EVERY_PLACE, RANDOM
from ..user.examination import Examination
from ..user.ports.proposal import looks_like_a_verdict
from ..user.ports.wiring import width_of
from ..user.readings.doubts import confirmed
from ..user.settings import OPTIONAL_SCENARIOS, Settings, as_options, pins_of
from ..vectors import VectorSet
from ..vectors.vectorset import DECODING
from .choices import AnyPath, Code, FrameChoice, Tell, quietly, replayed, simulator_of, taken
from .results import Result, ScenarioResult

_UNPRINTED = ("flush", "out_pace", "status_delay")


def check_core(
    code: Code | None = None,
    rtl: AnyPath | Sequence[AnyPath] = (),
    *,
    sim: str = "verilator",
    seconds: float | None = None,
    replay: str | None = None,
    waves: AnyPath | None = None,
    progress: Tell = quietly,
    warn: Tell = log_warning,
    **options: Any,
) -> Result:
    """Hold your own encoder or decoder to the model: ``irsfec cosim --rtl``.

    :param code: a code, a preset's name or a code file. With ``vectors`` it may be left out.
    :param rtl: Verilog, VHDL and ``.f`` files.
    :param seconds: the CPU time for random frames. Unless it is given, a run on ``frames``,
        ``vectors`` or ``input`` plays only those.
    :param options: the command's others, under their names, such as ``top``, ``frames``, ``mode``
        and ``gap``. ``port``, ``tie``, ``parameter`` and ``define`` are mappings.
    :raises ValueError: also if a guess about the core could decide the verdict. Its notes say what
        was assumed, what was seen, and which options settle it.
    """
    if seconds is not None and not (type(seconds) in (int, float) and 0 <= seconds < math.inf):
        raise ValueError(f"--seconds must be a number, 0 or more, not {seconds!r}")
    choice, simulator = FrameChoice(**taken(options, FrameChoice)), simulator_of(sim)
    hardware, settings = split_options(rtl, options)
    message_only = hardware.get("message_only")
    if choice.vectors and message_only is True:  # A set of whole frames has their messages too.
        del hardware["message_only"]
    progress("running the model")
    vectors, diagnosis = choice.make(code, hardware, warn)
    with tempfile.TemporaryDirectory(prefix="irsfec-") as scratch:
        exam = Examination(
            settings, vectors, simulator, Path(scratch), choice.seed, progress, message_only
        )
        core, hint = exam.setup.interface.core, None
        left = not_run(exam, choice.scenarios)
        names = to_run(left)
        if replay:
            scenarios = [_scenario(exam, _replay(exam, names, replay, waves))]
        else:
            if not exam.line_rate.passed:  # It gives the timing that the others are sized by.
                left = dict.fromkeys(OPTIONAL_SCENARIOS, f"{LINE_RATE} failed") | left
            chosen = seconds is None and any((choice.frames, choice.vectors, choice.input))
            scenarios, failed = play_all(exam, names, seconds, more=not chosen)
            hint = exam.cause(failed)
    unknown = sum(label.weight is None for label in vectors.labels)
    compared = sum(scenario.compared for scenario in scenarios)
    details = {
        "message_only": exam.setup.interface.message_only,
        "stages": {core: _stages(exam)},
        **({} if replay else {"uncorrectable_input": unknown}),
        "rtl": describe(exam, left) | {"compared_frames": compared, "hint": hint},
    }
    return Result(vectors, sim, scenarios, details, diagnosis, _repeating(exam, vectors))


def play_all(
    exam: Examination, names: Sequence[str], seconds: float | None, *, more: bool = True
) -> tuple[list[ScenarioResult], list[Run]]:
    """The result of each scenario, and the runs that failed.

    :param more: if those pass, go on to an error in every place, and to random frames.
    """
    runs = [exam.play(name) for name in (names if exam.line_rate.passed else [LINE_RATE])]
    failed = [run for run in runs if not run.passed]
    results = {run.scenario: _scenario(exam, run) for run in runs}
    batches = itertools.chain(exam.every_place(), exam.random(names[1:], seconds))
    for run in batches if more and not failed else ():
        # Only a batch's counts are kept, since its trace is large.
        results[run.scenario] = _scenario(exam, run, results.get(run.scenario))
        if not run.passed:
            failed.append(run)
            break
    return list(results.values()), failed


def _replay(exam: Examination, names: Sequence[str], replay: str, waves: AnyPath | None) -> Run:
    core, case, clocks = replayed(replay, ("encoder", "decoder"), (EVERY_PLACE, RANDOM))
    scenario, _, batch = case.partition(".")
    runs: Iterable[Run] = ()
    if batch:  # An earlier batch may have slowed the timing, so all are played.
        runs = exam.every_place()
        if scenario == RANDOM:
            runs = itertools.chain(runs, exam.random(names[1:], math.inf))
    elif scenario != "wrong-tlast" and not exam.lacks(scenario):
        runs = [exam.play(scenario)]
    for run in runs if core == exam.wiring.core else ():
        if run.name == case:
            return run.replayed(clocks, Path(waves) if waves else None)
    raise ValueError(f"--replay: {exam.wiring.module.name} does not run {core}/{case}")


def split_options(
    rtl: AnyPath | Sequence[AnyPath], options: dict[str, Any]
) -> tuple[dict[str, Any], Settings]:
    """The options that choose a decoder's frames, and those that describe the core."""
    hardware = {name: value for name in DECODING if (value := options.pop(name, None)) is not None}
    return hardware, Settings.of(options | {"rtl": rtl})


def not_run(exam: Examination, scenarios: Collection[str]) -> dict[str, str]:
    """Each scenario that is left out, and why."""
    reasons = {}
    for name in OPTIONAL_SCENARIOS:
        if roles := exam.lacks(name):
            reasons[name] = f"it needs {roles}"
        elif name in exam.settings.skip:
            reasons[name] = "--skip"
        elif name not in scenarios:
            reasons[name] = "these frames do not go through it"
    return reasons


def to_run(left: Collection[str]) -> tuple[str, ...]:
    """The other scenarios, in their order."""
    return LINE_RATE, *(name for name in OPTIONAL_SCENARIOS if name not in left)


def describe(exam: Examination, left: dict[str, str]) -> dict[str, Any]:
    """What was assumed, what was found and what was measured: the JSON's ``rtl``."""
    wiring, setup = exam.wiring, exam.setup
    interface, failing = setup.interface, setup.frames.failed.tolist()
    spans = measured_clocks(exam.line_rate.judgements[0]) if exam.line_rate.passed else ([], [])
    latency, interval = ([min(clocks), max(clocks)] if clocks else None for clocks in spans)
    left_out = [f"the scenario {name}" for name, why in left.items() if why == "--skip"]
    weaker = ON_FAILURE[
        ON_FAILURE.index(setup.on_failure) + 1 : ON_FAILURE.index(wiring.fullest) + 1
    ]
    if weaker and any(failing):
        left_out.append(f"the {' and the '.join(weaker)} of uncorrectable frames")
    if flags := _unread_verdicts(exam):
        left_out.append(
            f"{', '.join(flags)}, which {'was' if len(flags) == 1 else 'were'} not compared"
        )
    timing = confirmed(exam.finding, interface, passed=exam.line_rate.passed)
    return {
        "top": wiring.module.name,
        "core": interface.core,
        "ports": {role: str(pins) for role, pins in wiring.roles.items()},
        "proposed": list(wiring.proposed),
        "assumed": _assumed(exam),
        "unused": sorted(wiring.unused),
        "notes": [*wiring.module.notes, *_unchecked(exam)],
        "reset_active": interface.reset_active,
        "gap": interface.gap,
        "timing": timing,
        "timing_options": as_options(timing),
        "on_failure": setup.on_failure,
        "failing_frames": sum(failing),
        "data_frames": sum(compares(setup.on_failure, "data", failed) for failed in failing),
        "latency": latency,
        "frame_interval": interval,
        "not_run": left,
        "left_out": left_out,
    }


def _unread_verdicts(exam: Examination) -> list[str]:
    """A decoder's spare outputs that are named like a verdict, or too narrow for a symbol."""
    module, interface = exam.wiring.module, exam.setup.interface
    return [
        name
        for name in sorted(exam.wiring.unused)
        if interface.decodes
        and (looks_like_a_verdict(name) or width_of(module, name) < interface.outer.m)
    ]


def _assumed(exam: Examination) -> list[str]:
    """Where the reading is not the plain one, and the user did not ask for that."""
    wiring, interface, given = exam.wiring, exam.setup.interface, exam.settings.pins
    found = list(wiring.assumed)
    # Unless a valid counts the beats, a parity might have been there to compare.
    whole = dataclasses.replace(interface, message_only=False).output_beats
    hidden = wiring.clocked and ("out_valid" not in wiring or whole == interface.output_beats > 1)
    if interface.message_only and hidden and "message_only" not in exam.finding.guesses.pins:
        found.append("it gives only the message")
    if interface.start_pulse == "alone" and "start_pulse" not in given and "in_first" in wiring:
        found.append(f"{wiring.name('in_first')} is high only to start a frame")
    if interface.enable_lag and "enable_lag" not in given:
        clocks = f"{interface.enable_lag} clock{'s' * (interface.enable_lag > 1)}"
        found.append(f"{wiring.name('enable')} stops the outputs {clocks} late")
    return found


def _unchecked(exam: Examination) -> list[str]:
    """What a reader might take a pass to cover."""
    wiring = exam.wiring
    if "out_ready" not in wiring or wiring.can_stall:
        return []
    name = wiring.roles["out_ready"].name
    return [f"{name} was never low: a stall needs valid and ready on both sides."]


def _stages(exam: Examination) -> list[str]:
    wiring, judgement = exam.wiring, exam.line_rate.judgements[0]
    stages = {
        "correction" if exam.setup.interface.decodes else "encoder": True,
        "status": wiring.verdict or "count" in wiring,
        "framing": judgement.marks,
    }
    return [name for name, there in stages.items() if there and len(judgement.seen.leaving)]


def _scenario(exam: Examination, run: Run, earlier: ScenarioResult | None = None) -> ScenarioResult:
    """:param earlier: the sum of the scenario's batches before this one."""
    episodes = [judgement.seen.played for judgement in run.judgements]
    before = earlier or ScenarioResult("", "", 0, 0, 0, (), 0)
    return ScenarioResult(
        run.setup.interface.core,
        run.scenario,
        before.frames + sum(judgement.seen.whole for judgement in run.judgements),
        before.clocks + sum(episode.last_clock + 1 - episode.first_clock for episode in episodes),
        before.input_stalls + sum(episode.stalls for episode in episodes),
        run.mismatches,
        exam.load().interval,
        before.compared + sum(judgement.compared for judgement in run.judgements),
        run.batch,
    )


def _repeating(exam: Examination, vectors: VectorSet) -> dict[str, Any]:
    """A timing with which the frames were wrong is only a guess, and is not kept."""
    wiring, given = exam.wiring, dataclasses.asdict(exam.settings)
    pins = given.pop("pins")
    if exam.line_rate.passed:
        # These are not printed at their usual values, but the next run is held to those too.
        usual = {name: getattr(exam.setup.interface, name) for name in _UNPRINTED}
        pins |= usual | pins_of(wiring, exam.setup.interface)
    ports = given["port"] | {role: str(pins) for role, pins in wiring.roles.items()}
    found = {"top": wiring.module.name, "core": exam.setup.interface.core, "port": ports}
    decoding = {name: getattr(vectors.options, name) for name in DECODING}
    policy = vectors.options.policy
    decoding["risk"] = policy.risk_for(vectors.outer) if policy.weighs else None
    if not exam.line_rate.passed and not decoding["message_only"]:
        del decoding["message_only"]
    return given | found | decoding | pins | {"code": to_table(vectors.code)}

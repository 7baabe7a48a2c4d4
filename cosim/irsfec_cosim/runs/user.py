"""The steps of a check of a user's core."""

from __future__ import annotations

import dataclasses
import tempfile
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from irsfec.codefile import to_table
from irsfec.simulation.workers import log_warning

from ..devices.scenarios import LINE_RATE
from ..judge.compare import ON_FAILURE, compares
from ..user.examination import Examination, ScenarioRun, as_options
from ..user.settings import OPTIONAL_SCENARIOS, Settings, pins_of
from ..user.trials import measured_clocks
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
    replay: str | None = None,
    waves: AnyPath | None = None,
    progress: Tell = quietly,
    warn: Tell = log_warning,
    **options: Any,
) -> Result:
    """Hold your own encoder or decoder to the model: ``irsfec cosim --rtl``.

    :param code: a code, a preset's name or a code file. With ``vectors`` it may be left out.
    :param rtl: Verilog, VHDL and ``.f`` files.
    :param options: the command's others, under their names, such as ``top``, ``frames``, ``mode``
        and ``gap``. ``port``, ``tie``, ``parameter`` and ``define`` are mappings.
    """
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
        if replay:
            name, scenario, clocks = replayed(replay, vectors)
            if name != core or scenario == "wrong-tlast" or exam.lacks(scenario):
                raise ValueError(
                    f"--replay: {exam.wiring.module.name} does not run {name}/{scenario}"
                )
            runs = [exam.play(scenario, Path(waves) if waves else None, clocks)]
        else:
            runs = [exam.line_rate]
            if not exam.line_rate.passed:  # It gives the timing that the others are sized by.
                left = dict.fromkeys(OPTIONAL_SCENARIOS, f"{LINE_RATE} failed") | left
            for scenario in (name for name in OPTIONAL_SCENARIOS if name not in left):
                progress(f"simulating {scenario}")
                runs.append(exam.play(scenario))
            if failed := [run for run in runs if not run.passed]:
                progress("looking for the cause")
                hint = exam.hint(failed[0])
    unknown = sum(label.weight is None for label in vectors.labels)
    details = {
        "message_only": exam.setup.interface.message_only,
        "stages": {core: _stages(exam)},
        **({} if replay else {"uncorrectable_input": unknown}),
        "rtl": describe(exam, left) | {"hint": hint},
    }
    scenarios = [_scenario(core, run, exam.load().interval) for run in runs]
    return Result(vectors, sim, scenarios, details, diagnosis, _repeating(exam, vectors))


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


def describe(exam: Examination, left: dict[str, str]) -> dict[str, Any]:
    """What was assumed, what was found and what was measured: the JSON's ``rtl``."""
    wiring, setup = exam.wiring, exam.setup
    interface, failing = setup.interface, setup.frames.failed.tolist()
    spans = measured_clocks(exam.line_rate.judgements[0]) if exam.line_rate.passed else ([], [])
    latency, interval = ([min(clocks), max(clocks)] if clocks else None for clocks in spans)
    left_out = [f"the scenario {name}" for name, why in left.items() if why == "--skip"]
    weaker = ON_FAILURE[ON_FAILURE.index(setup.on_failure) + 1 : ON_FAILURE.index(exam.fullest) + 1]
    if weaker and any(failing):
        left_out.append(f"the {' and the '.join(weaker)} of uncorrectable frames")
    return {
        "top": wiring.module.name,
        "core": interface.core,
        "ports": {role: pins.name for role, pins in wiring.roles.items()},
        "proposed": list(wiring.proposed),
        "unused": sorted(wiring.unused),
        "notes": [*wiring.module.notes, *_unchecked(exam)],
        "reset_active": interface.reset_active,
        "gap": interface.gap,
        "timing": pins_of(wiring, interface),
        "timing_options": as_options(pins_of(wiring, interface)),
        "on_failure": setup.on_failure,
        "failing_frames": sum(failing),
        "data_frames": sum(compares(setup.on_failure, "data", failed) for failed in failing),
        "latency": latency,
        "frame_interval": interval,
        "not_run": left,
        "left_out": left_out,
    }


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


def _scenario(core: str, run: ScenarioRun, interval: int) -> ScenarioResult:
    episodes = [judgement.seen.played for judgement in run.judgements]
    return ScenarioResult(
        core,
        run.scenario,
        sum(judgement.seen.whole for judgement in run.judgements),
        sum(episode.last_clock + 1 - episode.first_clock for episode in episodes),
        sum(episode.stalls for episode in episodes),
        [mismatch for judgement in run.judgements for mismatch in judgement.mismatches()],
        interval,
    )


def _repeating(exam: Examination, vectors: VectorSet) -> dict[str, Any]:
    """A timing with which the frames were wrong is only a guess, and is not kept."""
    wiring, given = exam.wiring, dataclasses.asdict(exam.settings)
    pins = given.pop("pins")
    if exam.line_rate.passed:
        # These are not printed at their usual values, but the next run is held to those too.
        usual = {name: getattr(exam.setup.interface, name) for name in _UNPRINTED}
        pins |= usual | pins_of(wiring, exam.setup.interface)
    ports = given["port"] | {role: pins.name for role, pins in wiring.roles.items()}
    found = {"top": wiring.module.name, "core": exam.setup.interface.core, "port": ports}
    decoding = {name: getattr(vectors.options, name) for name in DECODING}
    policy = vectors.options.policy
    decoding["risk"] = policy.risk_for(vectors.outer) if policy.weighs else None
    if not exam.line_rate.passed and not decoding["message_only"]:
        del decoding["message_only"]
    return given | found | decoding | pins | {"code": to_table(vectors.code)}

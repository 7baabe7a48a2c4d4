"""The steps of a co-simulation of our cores."""

from __future__ import annotations

import dataclasses
import tempfile
from pathlib import Path
from typing import Any

from irsfec.concatenated.code import outer_of
from irsfec.simulation.workers import log_warning
from irsfec_hdl import HardwareOptions, generate
from irsfec_hdl.options import check_beat

from ..devices.cores import CORES
from ..devices.manifests import at_beat_of, chain_options, read_rtl_manifest
from ..harness.play import Outcome, run
from ..harness.report import Report, run_cores
from .choices import (
    AnyPath,
    Code,
    FrameChoice,
    Tell,
    code_of,
    quietly,
    replayed,
    simulator_of,
    taken,
)
from .results import Result, ScenarioResult


def cosimulate(
    code: Code | None = None,
    *,
    sim: str = "verilator",
    generated: AnyPath | None = None,
    replay: str | None = None,
    waves: AnyPath | None = None,
    progress: Tell = quietly,
    warn: Tell = log_warning,
    **options: Any,
) -> Result:
    """Generate a code's cores, and compare every stage with the model: ``irsfec cosim``.

    :param code: a code, a preset's name or a code file. With ``vectors`` it may be left out.
    :param options: the command's others, under their names: ``seed``, ``frames``, ``ebn0``,
        ``vectors``, ``input``, ``inject_columns``, and the fields of ``HardwareOptions``. Those of
        the input's stream go in the mapping ``stream``.
    """
    choice, hardware = FrameChoice(**taken(options, FrameChoice)), taken(options, HardwareOptions)
    if options:
        raise ValueError(f"there is no option {next(iter(options))!r}")
    simulator, wanted = simulator_of(sim), hardware
    if generated and hardware:
        raise ValueError(
            f"{next(iter(hardware))} cannot be used with generated: its manifest has it"
        )
    if generated and code is not None and not choice.vectors:
        wanted = chain_options(code_of(code), read_rtl_manifest(Path(generated)))
    if not generated and code is not None and not choice.vectors:
        check_beat(outer_of(code_of(code)), HardwareOptions(**hardware))
    progress("running the model")
    vectors, diagnosis = choice.make(code, wanted, warn)
    with tempfile.TemporaryDirectory(prefix="irsfec-") as scratch:
        folder = Path(generated or scratch)
        if not generated:
            progress("generating Verilog")
            built = dataclasses.replace(vectors.options, **hardware)
            generate(vectors.code, folder, built, cores=vectors.cores)
        progress(f"building and simulating in {sim}")
        if replay is None:
            report = run_cores(folder, vectors, simulator, choice.seed, choice.scenarios)
        else:
            core, scenario, clocks = replayed(replay, vectors.cores)
            manifest = read_rtl_manifest(folder, vectors)
            vectors = at_beat_of(manifest, vectors)
            device = CORES[core](folder, manifest, vectors)
            dump = Path(waves) if waves else None
            outcomes = run(device, simulator, choice.seed, [scenario], waves=dump, clocks=clocks)
            report = Report(vectors, outcomes)
    details = {"stages": report.stages(), **(_counts(report) if replay is None else {})}
    return Result(report.vectors, sim, list(map(_scenario, report.outcomes)), details, diagnosis)


def _counts(report: Report) -> dict[str, Any]:
    known = [label.weight is not None for label in report.vectors.labels]
    return {
        "uncorrectable_input": known.count(False),
        "encoded_rtl": sum(a and b for a, b in zip(report.encoded(), known, strict=True)),
        "corrected_rtl": sum(report.corrected()),
        "weights": [dataclasses.asdict(row) for row in report.by_weight()],
    }


def _scenario(outcome: Outcome) -> ScenarioResult:
    alone = [dataclasses.replace(m, clock=outcome.clock_alone(m)) for m in outcome.mismatches]
    counts = outcome.frames, outcome.clocks, outcome.stalls
    return ScenarioResult(
        outcome.device.name, outcome.scenario, *counts, alone, outcome.device.interval
    )

"""The steps of a long regression of our cores or of a user's, from the code to the verdict."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from irsfec import ConcatenatedCode, IRSCode
from irsfec.codefile import to_table
from irsfec.common import checks
from irsfec.simulation.workers import check_workers, log_warning
from irsfec_hdl import HardwareOptions, generate
from irsfec_hdl.export.design import core_names

from ..devices.manifests import read_rtl_manifest
from ..devices.scenarios import SCENARIOS
from ..regression import OurCore, Parcel, Ports, Regression, isolate, run_batches
from ..regression.bench import generated_design
from ..simulators import Verilator
from ..user.bench.player import Player
from ..user.examination import Examination
from ..user.job import UserCore, summary
from ..vectors import directed_set, write_set
from .choices import AnyPath, Code, Tell, code_of, quietly, taken
from .junit import Case, write_junit
from .user import describe, not_run, play_all, split_options, to_run


@dataclass(frozen=True)
class CoreResult:
    """The long regression of one core. It ends at the first mismatch."""

    core: str
    passed: bool
    #: The frames that came out right, and how many of them were marked as failed.
    frames: int
    flagged: int
    clocks: int
    #: On the wall, without the build.
    seconds: float
    mismatch: str | None
    #: A vector set with the frame of the mismatch, in a temporary folder that is left in place.
    vectors: Path | None


@dataclass(frozen=True)
class RegressionResult:
    """The long regression of a user's core, or of the two at the ends of a code's chain."""

    cores: tuple[CoreResult, ...]
    #: For a user's core: its ports, its timing and what was left out, as in ``cosim``'s JSON.
    rtl: Mapping[str, Any] | None = None

    @property
    def passed(self) -> bool:
        """Whether every core gave the model's answer to every frame."""
        return all(core.passed for core in self.cores)

    def check(self) -> None:
        """Raise ``AssertionError`` with each core's first mismatch, unless the run passed."""
        __tracebackhide__ = True  # pytest then points at the caller
        if wrong := [f"{core.core}, {core.mismatch}" for core in self.cores if not core.passed]:
            raise AssertionError("\n".join(wrong))

    def write_junit(self, path: AnyPath) -> None:
        """A test case for each core."""
        write_junit(path, [Case(core.core, "regression", core.mismatch) for core in self.cores])


def regress(
    code: Code | None = None,
    rtl: AnyPath | Sequence[AnyPath] = (),
    *,
    frames: int = 10_000,
    seed: int = 0,
    generated: AnyPath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Tell = quietly,
    warn: Tell = log_warning,
    **options: Any,
) -> RegressionResult:
    """Put random frames through cores, and compare their ports with the model: ``cosim --fast``.

    The frames, the counts and the first mismatch do not depend on the workers.

    :param rtl: the files of your own core, to check in place of ours.
    :param generated: or a folder from :func:`irsfec_hdl.generate`.
    :param workers: local ones, by default one for each core of the machine.
    :param scheduler: the address of a Dask scheduler, whose workers are used instead.
    :param options: as for :func:`check_core` with ``rtl``, and else ``HardwareOptions``'s fields.
    """
    frames, seed = checks.integer("frames", frames, 1), checks.integer("seed", seed, 0)
    check_workers(workers, scheduler)
    if code is None:
        raise ValueError("a code is needed")
    jobs: Sequence[OurCore | UserCore]
    described = None
    with tempfile.TemporaryDirectory(prefix="irsfec-") as scratch:
        if rtl:
            job, described, early = _users(
                code_of(code), rtl, options, seed, Path(scratch), progress
            )
            if early:
                return RegressionResult((_result(job.ports, early),), described)
            jobs = [job]
        else:
            jobs = list(_ours(code_of(code), generated, options, Path(scratch), progress))

    def run(job: OurCore | UserCore) -> CoreResult:
        core = job.ports.core
        progress(f"compiling the {core}")
        total = run_batches(
            job,
            frames,
            seed,
            workers=workers,
            scheduler=scheduler,
            progress=lambda done: progress(f"{core}: {done:,} of {frames:,} frames"),
            warn=warn,
        )
        return _result(job.ports, total)

    return RegressionResult(tuple(map(run, jobs)), described)


def _ours(
    code: IRSCode | ConcatenatedCode,
    generated: AnyPath | None,
    options: dict[str, Any],
    scratch: Path,
    progress: Tell,
) -> Iterator[OurCore]:
    hardware, names = taken(options, HardwareOptions), core_names(code)[-2:]
    if options:
        raise ValueError(f"there is no option {next(iter(options))!r}")
    if generated is not None and hardware:
        raise ValueError(
            f"{next(iter(hardware))} cannot be used with generated: its manifest has it"
        )
    rtl = Path(generated or scratch)
    if generated is None:
        progress("generating Verilog")
        generate(code, rtl, HardwareOptions(**hardware), cores=names)
    manifest = read_rtl_manifest(rtl)
    held = set(manifest.get("modules", ())) & set(manifest.get("cores", ()))
    if manifest["code"] != to_table(code) or not held.issuperset(names):
        raise ValueError(f"{rtl} does not hold the {' and the '.join(names)} for this code")
    progress("reading the Verilog")
    for core in names:
        ports = Ports(core, code, HardwareOptions(**manifest["options"]))
        yield OurCore(
            Parcel.pack(generated_design(core, rtl, manifest)), ports, manifest["cores"][core]
        )


def _users(
    code: IRSCode | ConcatenatedCode,
    rtl: AnyPath | Sequence[AnyPath],
    options: dict[str, Any],
    seed: int,
    scratch: Path,
    progress: Tell,
) -> tuple[UserCore, dict[str, Any], Regression | None]:
    """All of a default run but its random frames. The workers are told the reading.

    :returns: the job, the JSON's ``rtl``, and the failure if there is one already.
    """
    hardware, settings = split_options(rtl, options)
    vectors = directed_set(code, seed, None, HardwareOptions(**hardware))
    exam = Examination(
        settings, vectors, Verilator(), scratch, seed, progress, hardware.get("message_only")
    )
    left = not_run(exam, SCENARIOS)
    scenarios = to_run(left)
    _, failed = play_all(exam, scenarios, 0)
    exam.cause(failed)
    setup = exam.setup
    job = UserCore(
        Parcel.pack(setup.player.build(setup.wiring)[1]),
        replace(setup, player=Player(Verilator(), Path())),
        Ports(
            setup.interface.core, code, replace(vectors.options, erasures=setup.interface.erasures)
        ),
        exam.load(),
        scenarios,
    )
    return job, describe(exam, left), summary(failed[0]) if failed else None


def _result(ports: Ports, total: Regression) -> CoreResult:
    folder = None
    if total.culprit:
        folder = Path(tempfile.mkdtemp(prefix="irsfec-frame-"))
        write_set(isolate(ports, *total.culprit), folder)
    counts = total.frames, total.flagged, total.clocks
    return CoreResult(ports.core, total.passed, *counts, total.seconds, total.mismatch, folder)

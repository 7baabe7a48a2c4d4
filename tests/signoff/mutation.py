"""How many single faults the exported vectors and their bench catch.

Each survivor is then put to SAT, and to a long regression beside the sound core. That overrules
any argument for its equivalence, and shows where the vectors are weak.
"""

import os
from collections import Counter
from dataclasses import dataclass
from functools import partial

import irsfec
from irsfec_cosim.bundle import write_bundle
from irsfec_cosim.regression import Bench, Ports, regress
from irsfec_hdl import HardwareOptions
from support.shell import shell

from .bundles import build, fails, passes
from .designs import SEARCHED, SHORTENED, TINY, TRELLIS, describe
from .mutants import Mutants
from .section import Result, Section, table
from .survivors import Verdict, judge

_TARGET = 0.98
#: One survivor in the slice's small sample is already more than 2 %.
_SLICE_TARGET = 0.9
_PROVED = Verdict.PROVED, "No register, RAM port or output can differ, in any state."


@dataclass(frozen=True)
class Survivor:
    design: str
    fault: str
    verdict: Verdict
    reason: str | None


def section(full):
    seed = int(os.environ.get("MUTANT_SEED", 1)) if full else 1

    def job(code, core, mutants, frames, **options):
        return partial(_run, Ports(core, code, HardwareOptions(**options)), mutants, frames, seed)

    c1, c2 = irsfec.preset("c1"), irsfec.preset("c2")
    jobs = [job(TINY, "encoder", 30, 1000)]
    if full:
        jobs = [
            job(c1.outer, "decoder", 600, 20_000),
            job(c2.outer, "decoder", 200, 2000),
            job(SHORTENED, "decoder", 400, 40_000, erasures=True, mode="hybrid", message_only=True),
            job(SEARCHED, "receiver", 200, 30_000),
            job(TRELLIS, "receiver", 200, 30_000),
            job(c1, "receiver", 200, 10_000, inner="hard"),
            job(c1.outer, "encoder", 100, 10_000),
            job(SEARCHED, "transmitter", 100, 10_000),
        ]
    headings = "Code", "Core", "Tried", "Caught", "Equivalent", "Not caught", "Share"
    target = _TARGET if full else _SLICE_TARGET
    return Section("Mutation", headings, jobs, partial(_conclude, target))


def _run(ports, count, frames, seed, folder):
    manifest = write_bundle(ports.code, folder, ports.options)
    mutants = Mutants(folder, manifest["modules"][ports.core], count, seed)
    command = f"{build(manifest, 'verilator', folder)} +core={ports.core}"
    bench = Bench.of(ports, folder, manifest, folder)

    def exported(fault):
        mutants.switch_on(fault)
        return shell(command, folder)

    def regression(fault):
        mutants.switch_on(fault)
        return regress(bench, frames, seed=0)

    sound, design = regression(None), describe(ports.code, ports.options)
    alive = [fault for fault in mutants.faults if not fails(exported(fault))]
    invisible, survivors = mutants.invisible(alive), []
    for fault in alive:
        verdict = _PROVED if fault in invisible else judge(fault, regression(fault), sound)
        survivors.append(Survivor(f"{design} {ports.core}", str(fault), *verdict))
    equivalent = sum(survivor.verdict.equivalent for survivor in survivors)
    counts = count, count - len(alive), equivalent, len(alive) - equivalent
    cells = design, ports.core, *counts, f"{_share(count, survivors):.1%}"
    return Result(sound.passed and passes(exported(None)), cells, (count, survivors))


def _share(tried, survivors):
    """Of the mutants that are not equivalent, those that were caught."""
    return (tried - len(survivors)) / (tried - sum(s.verdict.equivalent for s in survivors))


def _conclude(target, results):
    tried = sum(result.detail[0] for result in results)
    survivors = [survivor for result in results for survivor in result.detail[1]]
    share, equivalent = _share(tried, survivors), sum(s.verdict.equivalent for s in survivors)
    lines = [
        f"Mutants caught: {tried - len(survivors)} of {tried} tried. {equivalent} are equivalent, "
        f"so {share:.1%} of the others are caught; {target:.0%} are required."
    ]
    verdicts = Counter(survivor.verdict for survivor in survivors)
    lines += ["", "Survivors: " + "; ".join(f"{verdicts[v]} {v.value}" for v in Verdict) + "."]
    rows = [(s.design, s.fault, s.verdict.value, s.reason or "UNEXPLAINED") for s in survivors]
    if rows:
        lines += ["", *table(("Design", "Survivor", "Verdict", "Reason"), sorted(rows))]
    return share >= target and all(survivor.reason for survivor in survivors), lines

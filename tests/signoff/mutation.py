"""The share of real faults that the exported vectors and their bench catch."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from functools import partial
from pathlib import Path
from typing import Any

import irsfec
from irsfec import ConcatenatedCode, IRSCode
from irsfec_cosim.bundle import write_bundle
from irsfec_cosim.regression import Ports
from irsfec_hdl import HardwareOptions

from .designs import BYTES, SEARCHED, SHORTENED, TINY, TRELLIS, describe
from .gates import Gates
from .hunt import Hunt
from .mutants import Mutants
from .section import Result, Section, chosen_seed, table

#: The shares of real faults to catch: in most cores, and in the full-size soft receivers.
_TARGET, _RECEIVER_TARGET = 0.999, 0.99
#: The bench's failures that show neither a wrong result nor a hang.
_ABOUT_TIMING = re.compile(r"clocks, expected|never had to wait")
_EQUAL = IRSCode(m=4, n=13, k=(8, 8), poly=0x13)


class Verdict(Enum):
    CAUGHT = "Caught"
    MISSED = "Missed"
    #: The bench fails it for its timing, but it was not seen to be a real fault.
    TIMING = "Only mistimed"
    UNDECIDED = "Undecided"


@dataclass(frozen=True)
class Outcome:
    design: str
    fault: str
    #: What the bundle's bench and the regression saw, if anything.
    failure: str | None
    finding: str | None
    #: Those that came out right in the regression.
    frames: int

    @property
    def verdict(self) -> Verdict:
        if not self.failure:
            return Verdict.MISSED if self.finding else Verdict.UNDECIDED
        real = self.finding or not _ABOUT_TIMING.search(self.failure)
        return Verdict.CAUGHT if real else Verdict.TIMING


def section(full: bool) -> Section:
    seed = chosen_seed("MUTANT_SEED")

    def job(
        code: IRSCode | ConcatenatedCode, core: str, mutants: int, clocks: int, **options: Any
    ) -> partial[Result]:
        return partial(_run, Ports(core, code, HardwareOptions(**options)), mutants, clocks, seed)

    c1, c2 = irsfec.preset("c1"), irsfec.preset("c2")
    jobs, receivers = [job(TINY, "encoder", 30, 5000)], []
    if full:
        everything = {"erasures": True, "mode": "hybrid", "message_only": True}
        named = {"min_n": 5, "min_parity": 2}
        jobs = [
            job(c1.outer, "decoder", 400, 600_000),
            job(SHORTENED, "decoder", 100, 300_000, beat=1, mode="hybrid"),
            job(SHORTENED, "decoder", 100, 300_000, beat=5),
            job(BYTES, "decoder", 100, 200_000, beat=3, line_rate_n=6, tkeep=True, **named),
            job(BYTES, "encoder", 100, 50_000, beat=3, tkeep=True, **named),
            job(_EQUAL, "decoder", 100, 300_000, mode="hybrid", counts=True, **named),
            job(c2.outer, "decoder", 200, 100_000),
            job(SHORTENED, "decoder", 400, 300_000, **everything),
            job(SEARCHED, "receiver", 200, 300_000),
            job(TRELLIS, "receiver", 200, 300_000),
            job(c1, "receiver", 200, 200_000, inner="hard"),
            job(c1.outer, "encoder", 100, 50_000),
            job(SEARCHED, "transmitter", 100, 50_000),
        ]
        receivers = [
            job(code, "receiver", 100, 80_000, inner=inner)
            for code in (c1, c2)
            for inner in ("soft", "chase")
        ]
    headings = "Code", "Core", "Tried", *(verdict.value for verdict in Verdict)

    def both(results: Sequence[Result]) -> tuple[bool, list[str]]:
        # A share means nothing in the slice's small sample.
        met, lines = conclude(_TARGET if full else 0, seed, results[len(receivers) :])
        if not receivers:
            return met, lines
        also, more = conclude(_RECEIVER_TARGET, seed, results[: len(receivers)])
        return met and also, [*lines, "", "The full-size soft and Chase receivers:", "", *more]

    return Section("Mutation", headings, receivers + jobs, both)


def _run(ports: Ports, count: int, clocks: int, seed: int, folder: Path) -> Result:
    manifest = write_bundle(ports.code, folder, ports.options)
    gates = Gates(folder, manifest["modules"][ports.core])
    faults, design = gates.draw(count, seed), describe(ports.code, ports.options)
    hunt = Hunt(gates, ports, manifest["cores"][ports.core])
    hunt.run(faults, clocks)
    mutants = Mutants(gates, faults, manifest, ports.core)
    outcomes = [
        Outcome(
            f"{design} {ports.core}",
            gates.describe(fault),
            # Where the regression's own power-ups showed nothing, these are not worth their time.
            mutants.failure(fault, power_ups=fault in hunt.findings),
            hunt.findings.get(fault),
            hunt.frames[fault],
        )
        for fault in faults
    ]
    counts = Counter(outcome.verdict for outcome in outcomes)
    cells = design, ports.core, count, *(counts[verdict] for verdict in Verdict)
    return Result(hunt.frames[None] > 0 and not mutants.failure(None), cells, outcomes)


def conclude(target: float, seed: int, results: Sequence[Result]) -> tuple[bool, list[str]]:
    """Whether the target is met, the figures, and each mutant that either check let pass."""
    outcomes = [outcome for result in results for outcome in result.detail]
    counts = Counter(outcome.verdict for outcome in outcomes)
    caught, real = counts[Verdict.CAUGHT], counts[Verdict.CAUGHT] + counts[Verdict.MISSED]
    found = sum(bool(outcome.finding) for outcome in outcomes)
    lines = [
        f"Of {len(outcomes)} mutants from seed {seed}, {real} are real faults. The vectors catch "
        f"{caught} of those, or {caught / max(real, 1):.2%}; {target:.1%} are required. "
        f"The regression alone finds {found}. {counts[Verdict.UNDECIDED]} stay undecided."
    ]
    rows = [
        (o.verdict.value, o.design, o.fault, o.finding or "nothing", f"{o.frames:,}")
        for o in outcomes
        if not (o.failure and o.finding)
    ]
    if rows:
        headings = "Verdict", "Design", "Mutant", "The regression saw", "Its right frames"
        lines += ["", *table(headings, sorted(rows))]
    return real > 0 and caught >= target * real, lines

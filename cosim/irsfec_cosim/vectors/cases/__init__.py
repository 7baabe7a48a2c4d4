"""The directed cases. A change here changes the bits of the vector sets."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from irsfec import IRSCode
from irsfec_hdl import HardwareOptions

from ..patterns import Errata, Pattern, Patterns
from .belief import belief_cases
from .case import Case
from .channels import channel_case
from .erasures import erasure_cases, random_errata
from .errors import error_cases, random_errors
from .inner import chain_frames, noisy_frame
from .limits import jump_cases, limit_frame
from .modes import mode_cases, random_rows

__all__ = [
    "Case",
    "chain_frames",
    "channel_case",
    "directed_cases",
    "jump_cases",
    "limit_frame",
    "noisy_frame",
    "random_case",
]


def directed_cases(code: IRSCode, options: HardwareOptions) -> list[Case]:
    """Every case that may exist for this code and decoder."""
    cases = error_cases(code)
    if options.erasures:
        cases += erasure_cases(code)
    if options.mode != "collaborative":
        cases += mode_cases(code, options.erasures)
    if options.mode == "hybrid":
        cases += belief_cases(code, options.policy, options.erasures)
    if options.radius is not None and options.radius < code.t_max:
        for name, weight in ("at-radius", options.radius), ("past-radius", options.radius + 1):
            cases.append(Case(name, partial(Patterns.uniform, weight=weight)))
    return cases


def random_case(options: HardwareOptions) -> Case:
    """A frame of one of the kinds that keep this decoder busiest."""
    kinds: list[Callable[[Patterns], Pattern | Errata]] = [random_errors]
    if options.erasures:
        kinds += [random_errata] * 2
    if options.mode != "collaborative":
        kinds += [partial(random_rows, erasures=options.erasures)] * len(kinds)
    return Case("random", lambda p: kinds[p.draws.below(len(kinds))](p))

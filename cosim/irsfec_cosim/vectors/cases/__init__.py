"""The directed cases. A change here changes the bits of the vector sets."""

from __future__ import annotations

from irsfec import IRSCode
from irsfec_hdl import HardwareOptions

from .case import Case
from .channels import channel_case
from .erasures import erasure_cases, random_errata
from .errors import error_cases
from .inner import chain_frames, noisy_frame
from .modes import mode_cases

__all__ = ["Case", "chain_frames", "channel_case", "directed_cases", "noisy_frame", "random_case"]


def directed_cases(code: IRSCode, options: HardwareOptions) -> list[Case]:
    """Every case that may exist for this code and decoder."""
    cases = error_cases(code)
    if options.erasures:
        cases += erasure_cases(code)
    if options.mode != "collaborative":
        cases += mode_cases(code, options.erasures)
    return cases


def random_case(code: IRSCode, options: HardwareOptions) -> Case:
    """A frame with any weight up to just past t_max."""
    if options.erasures:
        return Case("random", random_errata)
    return Case("random", lambda p: p.uniform(p.draws.between(0, code.t_max + 1)))

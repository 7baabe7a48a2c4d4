"""Choices about the hardware that do not change the code."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

from irsfec import ConcatenatedCode, IRSCode, checks
from irsfec.concatenated.quantizer import soft_width
from irsfec.result import Mode, check_mode

MIN_M, MAX_M, MAX_DEPTH, MAX_PARITY, MAX_ENGINES = 3, 12, 16, 64, 64


@dataclass(frozen=True, kw_only=True)
class HardwareOptions:
    """How to build the cores for a code.

    :param prefix: the start of every module's name, so that two configurations fit in one design.
    :param engines: how many synthesizers take frames in turn. The default is the fewest that give
        line rate; fewer make a smaller decoder that pauses its input between frames.
    :param erasures: the decoder takes an erasure flag for each row on ``s_axis_tuser``.
    :param mode: as for :meth:`irsfec.IRSCode.decode`.
    :param message_only: the decoder puts out only the first max k columns.
    :param inner: for a concatenated code, whether the receiver takes ``soft`` or ``hard`` bits.
    :param soft_bits: the width of a soft bit, if not the model's default.
    """

    prefix: str = "irsfec"
    engines: int | None = None
    erasures: bool = False
    mode: Mode = "collaborative"
    message_only: bool = False
    inner: Literal["soft", "hard"] = "soft"
    soft_bits: int | None = None

    def __post_init__(self) -> None:
        # Verilator mangles names with a double underscore, and hashes very long ones.
        pattern = r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*"
        if not (
            isinstance(self.prefix, str)
            and len(self.prefix) <= 40
            and re.fullmatch(pattern, self.prefix)
        ):
            raise ValueError(
                "prefix must be up to 40 letters and digits, starting with a letter, with only "
                f"single underscores between them, not {self.prefix!r}"
            )
        check_mode(self.mode)
        for name in ("erasures", "message_only"):
            if not isinstance(getattr(self, name), bool):
                raise ValueError(f"{name} must be true or false, not {getattr(self, name)!r}")
        if self.engines is not None:
            engines = checks.integer("engines", self.engines, 1, MAX_ENGINES)
            object.__setattr__(self, "engines", engines)
        if self.inner not in ("soft", "hard"):
            raise ValueError(f"inner must be soft or hard, not {self.inner!r}")
        if self.soft_bits is not None:
            if self.inner == "hard":
                raise ValueError("soft_bits is for the soft inner decoder, not the hard one")
            object.__setattr__(self, "soft_bits", self.soft_width)

    @property
    def soft_width(self) -> int | None:
        """The width of the receiver's soft bits; None if it takes hard ones."""
        return soft_width("fixed", self.soft_bits) if self.inner == "soft" else None


def check_inner(code: IRSCode | ConcatenatedCode, options: HardwareOptions) -> None:
    """Refuse a choice of inner decoder for a code that has none."""
    if isinstance(code, IRSCode) and (options.inner != "soft" or options.soft_bits is not None):
        raise ValueError("inner and soft_bits are for a concatenated code; this has no inner one")


def check_limits(code: IRSCode) -> None:
    """Refuse a code that the model takes but the generator does not."""
    if not MIN_M <= code.m <= MAX_M:
        raise ValueError(f"the hardware needs m from {MIN_M} to {MAX_M}, not m = {code.m}")
    if code.depth > MAX_DEPTH:
        raise ValueError(f"the hardware takes a depth of at most {MAX_DEPTH}, not {code.depth}")
    if max(code.parity) > MAX_PARITY:
        raise ValueError(
            f"the hardware takes n - k of at most {MAX_PARITY}, not {max(code.parity)}"
        )

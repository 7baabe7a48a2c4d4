"""Choices about the hardware that do not change the code."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

from irsfec import ConcatenatedCode, IRSCode
from irsfec.common import checks
from irsfec.concatenated.quantizer import InnerDecoder, chase_positions, soft_width
from irsfec.result import Mode
from irsfec.rules.policy import Policy

from .ranges import CodeRange
from .shape import COLUMN, Shape, synthesis_clocks

MIN_M, MAX_M, MAX_DEPTH, MAX_PARITY, MAX_ENGINES = 3, 12, 256, 128, 64
#: The most rows that the stages hold side by side, in whole columns.
MAX_COLUMN = 16
MAX_BEAT = 256
_BEATS: dict[str, int | str] = {"symbol": 1, "column": "column"}
#: A frame of several columns a clock lasts at least this many clocks.
MIN_CLOCKS = 3
#: A receiver's inner decoders, and the model's name for each.
INNER: dict[str, InnerDecoder] = {"soft": "fixed", "hard": "hard", "chase": "chase"}


@dataclass(frozen=True, kw_only=True)
class HardwareOptions:
    """How to build the cores for a code.

    :param prefix: the start of every module's name, so that two configurations fit in one design.
    :param engines: how many synthesizers take frames in turn. The default is the fewest that give
        line rate; fewer make a smaller decoder that pauses its input between frames.
    :param erasures: the decoder takes an erasure flag for each row on ``s_axis_tuser``.
    :param mode: with ``risk`` and ``radius``, as for :meth:`irsfec.IRSCode.decode`.
    :param message_only: the decoder puts out only the first max k columns.
    :param inner: for a concatenated code, the receiver's inner decoder: the exact ``soft`` one,
        ``hard``, or ``chase``.
    :param soft_bits: the width of a soft bit, if not the model's default.
    :param beat: the symbols in a beat of the encoder and the decoder: a number, ``symbol`` for 1,
        or ``column`` for the code's depth.
    :param positions: the bits that Chase's decoder tries both ways, if not the model's default.
    :param word_clocks: the clocks that it takes for a word, a power of two. The default is 1.
    :param max_latency: the most clocks that the decoder or receiver may take. A lower limit makes
        it larger.
    :param counts: the decoder tells how many symbols and bits it changed in each frame.
    :param min_n: each frame names its n on ``s_frame_n``, from this to the code's.
    :param min_parity: each frame names its n - k on ``s_frame_parity``, from this to the code's.
    :param line_rate_n: the decoder takes frames of this n or more at line rate, and gives a shorter
        one the time of these. The default is the code's n. A lower one makes it larger.
        Too few engines or beats may prevent that; the manifest has what was reached.
    :param tkeep: for m = 8, the cores have ``s_axis_tkeep`` and ``m_axis_tkeep``.
    """

    prefix: str = "irsfec"
    engines: int | None = None
    erasures: bool = False
    mode: Mode = "collaborative"
    message_only: bool = False
    inner: Literal["soft", "hard", "chase"] = "soft"
    soft_bits: int | None = None
    beat: int | str = "column"
    positions: int | None = None
    word_clocks: int | None = None
    risk: float | None = None
    radius: int | None = None
    max_latency: int | None = None
    counts: bool = False
    min_n: int | None = None
    min_parity: int | None = None
    line_rate_n: int | None = None
    tkeep: bool = False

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
        vars(self).update(self.policy.keywords)
        if self.mode == "iterative":
            raise ValueError(
                "the mode 'iterative' is only in the model, decode and simulate: its time depends "
                "on the errors; the nearest mode in hardware is hybrid"
            )
        for name in ("erasures", "message_only", "counts", "tkeep"):
            if not isinstance(getattr(self, name), bool):
                raise ValueError(f"{name} must be true or false, not {getattr(self, name)!r}")
        if self.engines is not None:
            engines = checks.integer("engines", self.engines, 1, MAX_ENGINES)
            object.__setattr__(self, "engines", engines)
        for name in ("max_latency", "min_n", "min_parity", "line_rate_n"):
            if (value := getattr(self, name)) is not None:
                vars(self)[name] = checks.integer(name, value, 1)
        object.__setattr__(self, "beat", parse_beat(self.beat, _BEATS, MAX_BEAT))
        if not isinstance(self.inner, str) or self.inner not in INNER:
            raise ValueError(f"inner must be soft or hard, or chase, not {self.inner!r}")
        if self.positions is not None:
            object.__setattr__(self, "positions", self.test_positions)
        if self.word_clocks is not None:
            if self.inner != "chase":
                raise ValueError(
                    f"word_clocks is for the inner decoder 'chase', not {self.inner!r}"
                )
            clocks = checks.integer("word_clocks", self.word_clocks, 1, 64)
            if clocks.bit_count() > 1:
                raise ValueError(f"word_clocks must be a power of two, not {clocks}")
            object.__setattr__(self, "word_clocks", clocks)
        if self.soft_bits is not None:
            if self.inner == "hard":
                raise ValueError("soft_bits is for the soft inner decoder, not the hard one")
            object.__setattr__(self, "soft_bits", self.soft_width)

    @property
    def policy(self) -> Policy:
        """The options that the model's decoder takes too."""
        return Policy(self.mode, self.risk, self.radius)

    @property
    def soft_width(self) -> int | None:
        """The width of the receiver's soft bits; None if it takes hard ones."""
        return soft_width("fixed", self.soft_bits) if self.inner != "hard" else None

    @property
    def test_positions(self) -> int | None:
        """The positions of Chase's decoder; None for another."""
        return chase_positions(self.inner, self.positions)

    def symbols(self, code: IRSCode) -> int:
        """The number that ``beat`` stands for."""
        return self.beat if isinstance(self.beat, int) else code.depth

    def codes(self, code: IRSCode) -> CodeRange:
        """Those that a frame may name."""
        return CodeRange(code, self.min_n, self.min_parity)

    def risk_for(self, code: IRSCode) -> float | None:
        """The risk with its default filled in, unless each frame has that of its own code."""
        own = self.policy.weighs and self.risk is None and self.codes(code)
        return None if own else self.policy.risk_for(code)

    def advice(self, code: IRSCode) -> list[str]:
        """:meth:`Policy.advice`. Of a range of codes, it names the weakest that needs more."""
        codes, policy = self.codes(code), self.policy
        if not codes:
            return policy.advice(code)
        ends = ((n, r) for r in codes.parities for n in (code.n, codes.lengths_for(r)[0]))
        warnings = ((n, r, policy.warning(codes.code_of(n, r))) for n, r in ends)
        named = (
            f"for frames of n = {n} and n - k = {r}, {text}" for n, r, text in warnings if text
        )
        return [
            *(line for line in policy.advice(code) if line != policy.warning(code)),
            *islice(named, 1),
        ]

    def shape(self, code: IRSCode, core: str) -> Shape:
        """What the stages of the ``encoder`` or the ``decoder`` take on one clock.

        If that is more than the beat, the core has a gearbox on each side.
        """
        shape = Shape.next_to(code, self.symbols(code), self.line_rate_n or code.n)
        return COLUMN if shape.phases > 1 and self.erasures and core == "decoder" else shape


def parse_beat(beat: int | str, names: Mapping[str, int | str], most: int) -> int | str:
    """``--beat``: a number of symbols, also as text, or what one of these names stands for."""
    if isinstance(beat, str) and not re.fullmatch("[0-9]{1,9}", beat):
        if beat not in names:
            raise ValueError(f"beat must be one of {', '.join(names)}, or a number, not {beat!r}")
        return names[beat]
    return checks.integer("beat", int(beat) if isinstance(beat, str) else beat, 1, most)


def check_inner(code: IRSCode | ConcatenatedCode, options: HardwareOptions) -> None:
    """Refuse a choice of inner decoder for a code that has none, and what one cannot go with."""
    if isinstance(code, IRSCode) and (options.inner != "soft" or options.soft_bits is not None):
        raise ValueError("inner and soft_bits are for a concatenated code; this has no inner one")
    if isinstance(code, IRSCode):
        return
    for name in ("min_n", "min_parity"):
        if getattr(options, name):
            raise ValueError(f"a concatenated code cannot have {name}; its outer code alone can")
    depth, beat = code.outer.depth, options.symbols(code.outer)
    if beat % depth:
        raise ValueError(
            f"a concatenated code's cores take whole inner words, of {depth} symbols each; "
            f"the nearest that can be built is beat {max(round(beat / depth), 1) * depth}"
        )
    if beat > depth and options.inner == "soft":
        raise ValueError(
            "the exact soft decoder takes many clocks for one word; for several words a beat, "
            "use the inner decoder chase or hard"
        )


def check_limits(code: IRSCode, options: HardwareOptions) -> None:
    """Refuse a code and a mode that the model takes, but the generator does at no beat."""
    if not MIN_M <= code.m <= MAX_M:
        raise ValueError(f"the hardware needs m from {MIN_M} to {MAX_M}, not m = {code.m}")
    if code.depth > MAX_DEPTH:
        raise ValueError(f"the hardware takes a depth of at most {MAX_DEPTH}, not {code.depth}")
    if max(code.parity) > MAX_PARITY:
        raise ValueError(
            f"the hardware takes n - k of at most {MAX_PARITY}, not {max(code.parity)}"
        )
    if code.depth > MAX_COLUMN and options.erasures:
        raise ValueError(
            f"a decoder with erasures takes a depth of at most {MAX_COLUMN}, not {code.depth}; "
            "a deeper one can be built without them"
        )
    if options.tkeep and code.m != 8:
        raise ValueError(f"tkeep marks bytes, so it needs m = 8, not m = {code.m}")
    lengths = options.codes(code).lengths
    if options.line_rate_n is not None:
        if options.min_n is None:
            raise ValueError("line_rate_n needs min_n: without it, every frame runs at line rate")
        checks.integer("line_rate_n", options.line_rate_n, lengths[0], lengths[-1])
        if options.erasures and options.line_rate_n < code.n:
            raise ValueError(
                "a decoder with erasures gives every frame the time of the longest; "
                "leave out line_rate_n, or the erasures"
            )


def check_beat(code: IRSCode, options: HardwareOptions) -> None:
    """Refuse what cannot be built at this beat, and name the nearest at which it can."""
    check_limits(code, options)
    if not (obstacle := _obstacle(code, options)):
        return
    beat = options.symbols(code)
    beats = [n for n in range(1, MAX_BEAT + 1) if not _obstacle(code, replace(options, beat=n))]
    nearest = min(beats, key=lambda n: abs(n - beat))
    longer = range(options.line_rate_n or code.n, code.n + 1)
    least = next((n for n in longer if not _obstacle(code, replace(options, line_rate_n=n))), None)
    other = f", or line_rate_n {least}" if least else ""
    raise ValueError(f"{obstacle}; the nearest that can be built is beat {nearest}{other}")


def _obstacle(code: IRSCode, options: HardwareOptions) -> str | None:
    shape, beat = options.shape(code, "decoder"), options.symbols(code)
    if shape.phases == 1 and code.depth > MAX_COLUMN:
        return (
            f"at beat {beat}, this decoder would work on whole columns, "
            f"and those have a depth of at most {MAX_COLUMN}, not {code.depth}"
        )
    if shape.columns == 1:
        return None
    clocks = shape.steps(options.line_rate_n or code.n)
    if clocks < MIN_CLOCKS:
        return f"at beat {beat}, a frame would last fewer than {MIN_CLOCKS} clocks"
    if synthesis_clocks(code.depth, max(code.parity)) > MAX_ENGINES * clocks:
        return f"at beat {beat}, line rate would take more than {MAX_ENGINES} synthesizers"
    return None

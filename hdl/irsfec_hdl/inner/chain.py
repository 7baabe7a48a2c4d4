"""Which stages a concatenated code puts after its outer encoder and before its outer decoder."""

from __future__ import annotations

from collections.abc import Callable

from irsfec import ConcatenatedCode, InnerCode

from ..options import HardwareOptions
from . import hard, search, trellis
from .chase import Chase, tried_bits
from .encoder import InnerEncoder
from .randomizer import Randomizer
from .stage import WordStage
from .wrappers import SideBySide, Unstalled

MAX_INNER_LENGTH = 128
#: The randomiser's matrices are a table in logic.
MAX_RANDOMIZER_BITS = 1 << 18


def check_transmitter(code: ConcatenatedCode) -> None:
    """Refuse a code that is too large for a transmitter."""
    bits = code.outer.n * code.outer.depth**2 * code.outer.m
    if code.randomizer_seed is not None and bits > MAX_RANDOMIZER_BITS:
        raise ValueError(
            f"the randomiser takes n x depth^2 x m of at most {MAX_RANDOMIZER_BITS}, not {bits}"
        )


def check_receiver(code: ConcatenatedCode, options: HardwareOptions) -> None:
    """Refuse a code that is too large for this form of receiver."""
    check_transmitter(code)
    n, k = code.inner.n, code.inner.k
    if n > MAX_INNER_LENGTH:
        raise ValueError(f"the hardware takes an inner code of n up to {MAX_INNER_LENGTH}, not {n}")
    if options.inner != "soft":
        if n - k > hard.MAX_CHECKS:
            raise ValueError(
                f"the {options.inner} inner decoder takes n - k of at most {hard.MAX_CHECKS}, "
                f"not {n - k}"
            )
        most = 1 << tried_bits(code.inner, options.test_positions or 1)
        if (options.word_clocks or 1) > most:
            raise ValueError(
                f"word_clocks must be at most {most}, the patterns that are tried, "
                f"not {options.word_clocks}"
            )
    elif n - k > trellis.MAX_CHECKS and search.parallel_bits(code.inner) > search.MAX_PARALLEL_BITS:
        raise ValueError(
            f"the soft inner decoder takes n - k of at most {trellis.MAX_CHECKS}, or k of at most "
            f"{search.MAX_PARALLEL_BITS} + floor(log2 n), not an ({n}, {k}) code"
        )


def transmitter_stages(code: ConcatenatedCode, options: HardwareOptions) -> list[WordStage]:
    """The optional randomiser, then the inner encoder."""
    words = options.symbols(code.outer) // code.outer.depth
    encoder = _for_each(words, lambda _: InnerEncoder(code.inner))
    return [*_randomizer(code, words, inverse=False), encoder]


def receiver_stages(code: ConcatenatedCode, options: HardwareOptions) -> list[WordStage]:
    """The inner decoder, then the optional derandomiser."""
    words, inner = options.symbols(code.outer) // code.outer.depth, code.inner
    width, positions, stages = options.soft_width, options.test_positions, []
    if width and positions:
        clocks = options.word_clocks or 1
        stages.append(_for_each(words, lambda _: Chase(inner, width, positions, clocks)))
    if width and not positions:
        stages.append(_for_each(words, lambda _: _soft_decoder(inner, width)))
    else:
        stages.append(_for_each(words, lambda _: hard.HardDecoder(inner)))
    return [*stages, *_randomizer(code, words, inverse=True)]


def _for_each(words: int, build: Callable[[int], WordStage]) -> WordStage:
    """The stage for a whole beat, from that for each of its words."""
    stage = build(0) if words == 1 else SideBySide([build(word) for word in range(words)])
    return stage if stage.stalls else Unstalled(stage)


def _soft_decoder(code: InnerCode, soft_bits: int) -> WordStage:
    """Both forms are exact, so the one with fewer units is taken."""
    if code.n - code.k <= min(search.parallel_bits(code), trellis.MAX_CHECKS):
        return trellis.TrellisDecoder(code, soft_bits)
    return search.SearchDecoder(code, soft_bits)


def _randomizer(code: ConcatenatedCode, words: int, *, inverse: bool) -> list[WordStage]:
    if (tables := code.randomizer) is None:
        return []
    name = "derandomizer" if inverse else "randomizer"
    matrices = (tables.inverses if inverse else tables.matrices).tolist()
    # A last beat's spare words are 0, and stay so under any matrix.
    return [_for_each(words, lambda word: Randomizer(name, code.outer, matrices[word::words]))]

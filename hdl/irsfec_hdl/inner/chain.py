"""Which stages a concatenated code puts after its outer encoder and before its outer decoder."""

from __future__ import annotations

from irsfec import ConcatenatedCode, InnerCode

from ..options import HardwareOptions
from . import hard, search, trellis
from .encoder import InnerEncoder
from .randomizer import Randomizer
from .stage import WordStage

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
    if options.inner == "hard":
        if n - k > hard.MAX_CHECKS:
            raise ValueError(
                f"the hard inner decoder takes n - k of at most {hard.MAX_CHECKS}, not {n - k}"
            )
    elif n - k > trellis.MAX_CHECKS and search.parallel_bits(code.inner) > search.MAX_PARALLEL_BITS:
        raise ValueError(
            f"the soft inner decoder takes n - k of at most {trellis.MAX_CHECKS}, or k of at most "
            f"{search.MAX_PARALLEL_BITS} + floor(log2 n), not an ({n}, {k}) code"
        )


def transmitter_stages(code: ConcatenatedCode) -> list[WordStage]:
    """The optional randomiser, then the inner encoder."""
    return [*_randomizer(code, inverse=False), InnerEncoder(code.inner)]


def receiver_stages(code: ConcatenatedCode, options: HardwareOptions) -> list[WordStage]:
    """The inner decoder, then the optional derandomiser."""
    width = options.soft_width
    decoder = _soft_decoder(code.inner, width) if width else hard.HardDecoder(code.inner)
    return [decoder, *_randomizer(code, inverse=True)]


def _soft_decoder(code: InnerCode, soft_bits: int) -> WordStage:
    """Both forms are exact, so the one with fewer units is taken."""
    if code.n - code.k <= min(search.parallel_bits(code), trellis.MAX_CHECKS):
        return trellis.TrellisDecoder(code, soft_bits)
    return search.SearchDecoder(code, soft_bits)


def _randomizer(code: ConcatenatedCode, *, inverse: bool) -> list[WordStage]:
    if (tables := code.randomizer) is None:
        return []
    if inverse:
        return [Randomizer("derandomizer", code.outer, tables.inverses.tolist())]
    return [Randomizer("randomizer", code.outer, tables.matrices.tolist())]

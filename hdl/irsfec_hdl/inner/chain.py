"""Which stages a concatenated code puts after its outer encoder and before its outer decoder."""

from __future__ import annotations

from irsfec import ConcatenatedCode, InnerCode

from ..options import HardwareOptions
from . import search, trellis
from .encoder import InnerEncoder
from .hard import HardDecoder
from .randomizer import Randomizer
from .stage import WordStage

MAX_INNER_LENGTH = 128
#: The randomiser's matrices are a table in logic.
MAX_RANDOMIZER_BITS = 1 << 18


def transmitter_stages(code: ConcatenatedCode) -> list[WordStage]:
    """The optional randomiser, then the inner encoder."""
    return [*_randomizer(code, inverse=False), InnerEncoder(code.inner)]


def receiver_stages(code: ConcatenatedCode, options: HardwareOptions) -> list[WordStage]:
    """The inner decoder, then the optional derandomiser."""
    if code.inner.n > MAX_INNER_LENGTH:
        raise ValueError(
            f"the hardware takes an inner code of n up to {MAX_INNER_LENGTH}, not {code.inner.n}"
        )
    width = options.soft_width
    decoder = _soft_decoder(code.inner, width) if width else HardDecoder(code.inner)
    return [decoder, *_randomizer(code, inverse=True)]


def _soft_decoder(code: InnerCode, soft_bits: int) -> WordStage:
    """Both forms are exact, so the one with fewer units is taken."""
    checks, parallel = code.n - code.k, search.parallel_bits(code)
    if checks <= min(parallel, trellis.MAX_CHECKS):
        return trellis.TrellisDecoder(code, soft_bits)
    if parallel <= search.MAX_PARALLEL_BITS:
        return search.SearchDecoder(code, soft_bits)
    raise ValueError(
        f"the soft inner decoder takes n - k of at most {trellis.MAX_CHECKS}, or k of at most "
        f"{search.MAX_PARALLEL_BITS} + floor(log2 n), not an ({code.n}, {code.k}) code"
    )


def _randomizer(code: ConcatenatedCode, *, inverse: bool) -> list[WordStage]:
    if code.randomizer_seed is None:
        return []
    outer = code.outer
    if (bits := outer.n * outer.depth**2 * outer.m) > MAX_RANDOMIZER_BITS:
        raise ValueError(
            f"the randomiser takes n x depth^2 x m of at most {MAX_RANDOMIZER_BITS}, not {bits}"
        )
    tables = code.randomizer
    assert tables is not None
    if inverse:
        return [Randomizer("derandomizer", outer, tables.inverses.tolist())]
    return [Randomizer("randomizer", outer, tables.matrices.tolist())]

"""Frames on the edge of a decision, where the smallest fault changes the outcome."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from irsfec import ConcatenatedCode, IRSCode
from irsfec.concatenated.binary import echelon, to_rows
from irsfec.draws import Draws
from irsfec_hdl import HardwareOptions

from ..channel import Channel, Inputs
from ..patterns import Errata, Pattern, Patterns
from ..vectorset import Frame
from .belief import thin_columns
from .case import SUCCESS, Case
from .inner import corner

#: A long code has time for only this many frames in which the register's length jumps.
_JUMPS = 8


def jump_cases(code: IRSCode) -> list[Case]:
    """The register jumps to a length of any size, odd and even in turn, and decoding succeeds.

    Only after a jump does the synthesizer adjust a register that is longer than a row needs.
    """
    step = -(-code.t_guaranteed // _JUMPS) | 1
    return [
        Case("length-jump", partial(_jump, length=length), SUCCESS)
        for length in range(code.t_guaranteed, 1, -step)
    ]


def _jump(p: Patterns, length: int) -> Pattern:
    weight = p.draws.between(length, p.code.t_guaranteed)
    return p.late_syndromes([length - 1] * p.code.depth, weight)


def limit_frame(code: IRSCode | ConcatenatedCode, options: HardwareOptions, draws: Draws) -> Frame:
    """One for a soft receiver, or for a decoder with erasures or a solver for each row."""
    if isinstance(code, ConcatenatedCode):
        return corner(Channel(code, options), "near-ties", near_ties, draws)
    case, longest = Case("barely-enough", partial(barely_enough, options=options)), code.t_max
    if options.policy.rule(code, erasures=False) and draws.below(2):
        longest, adjoining = options.policy.limit(longest), not draws.below(3)
        case = Case("barely-believed", partial(thin_columns, longest=longest, adjoining=adjoining))
    frame = case.draw(code, draws)
    assert frame, "a case with no conditions is always met"
    return frame


def barely_enough(p: Patterns, options: HardwareOptions) -> Errata:
    """Bad columns, and in some rows just the syndromes that they need, or one more or fewer.

    Such a row fails alone, so a hybrid decoder's ports show what the shared locator does.
    """
    code, draws, erasures = p.code, p.draws, options.erasures
    most = max(options.policy.limit(code.t_max), 1)
    fewest = 1 if erasures and draws.below(2) else min(code.t_guaranteed + 1, most)
    weight = draws.between(fewest, most)
    columns = draws.sample(range(code.n), weight)
    errors = p.at(columns)
    # Gaps and zero syndromes make the synthesizer's length jump.
    match draws.below(4):
        case 0:
            errors[draws.below(code.depth), columns[draws.below(weight) :]] = 0
        case 1 if weight > 1:
            errors = p.late_syndromes([draws.between(1, weight - 1) for _ in code.k], weight)
            columns = np.flatnonzero(errors.any(axis=0)).tolist()
    stray = p.symbols([row := draws.below(code.depth)])
    if not erasures:
        return Errata.unflagged(errors if draws.below(3) else errors ^ stray)

    left = [n - draws.below(2) * draws.below(max(n - weight, 0) + 1) for n in code.parity]
    left[row] = weight + (0, 0, 0, 0, 1, 1, 2, -1)[draws.below(8)]
    counts = [max(parity - kept, 0) for parity, kept in zip(code.parity, left, strict=True)]
    places = p.free_places(np.isin(np.arange(code.n), columns), counts)
    if draws.below(3):
        return p.erase(errors, places)
    # A root on an erasure leaves the row a spare check, which alone sees one more error.
    shared = draws.between(1, weight)
    places[row] = [*columns[:shared], *places[row]][: counts[row]]
    return p.erase(errors ^ stray, places)


def _weak_places(channel: Channel, below: Callable[..., Inputs]) -> NDArray[np.bool_]:
    """For each word, the places that get a small magnitude.

    Chase's decoder gets a few more than it tests, anywhere. The exact one mostly gets the bits that
    its search tries side by side, since it has a unit for each pattern of those.
    """
    code, tested = channel.code.inner, channel.options.test_positions
    if tested:
        order = np.argsort(below(1 << 31, code.n), axis=1, kind="stable")
        return order < (tested + below(code.distance, 1)) * (below(4, 1) > 0)
    highest = sorted(code.n - 1 - j for j in echelon(to_rows(code.generator[:, ::-1])))
    parallel = np.isin(np.arange(code.n), highest[: max(code.k + 1 - code.n.bit_length(), 0)])
    return parallel & (below(4, 1) > 0) & (below(8, code.n) >= below(5, 1))


def near_ties(channel: Channel, signal: Inputs, draws: Draws) -> Inputs:
    """Soft words in which a step of one input, by one, changes the best codeword."""
    count, length = signal.shape
    largest, words = channel.largest, np.arange(count)

    def below(bounds: Inputs | int, *shape: int) -> Inputs:
        return np.reshape(draws.symbols(32, count * int(np.prod(shape))), (count, *shape)) % bounds

    # Each word has magnitudes of its own: any, all large, or large ones among small ones.
    low = np.maximum(below(largest + 1, 1), below(largest + 1, 1)) * (below(3, 1) > 0)
    magnitudes = low + below(largest + 1 - low, length)
    magnitudes = np.where(below(8, length) < below(2, 1) * below(8, 1), largest, magnitudes)
    # A rare winner differs from the hard decisions in many bits, and so needs those to be weak.
    weak = _weak_places(channel, below)
    magnitudes = np.where(
        weak, below(1 + below(largest + 1, 1) // (1 + below(4, 1)), length), magnitudes
    )
    values = magnitudes * (1 - 2 * below(2, length))

    def best(place: Inputs, value: Inputs) -> Inputs:
        trial = values.copy()
        trial[words, place] = value
        return channel.messages(trial)

    # As one input falls, the best codeword changes at most once. Bisection finds where.
    place, under, over = below(length), np.full(count, -largest), np.full(count, largest)
    first = best(place, under)
    turns = (first != best(place, over)).any(axis=1)
    for _ in range(channel.soft_bits or 0):
        middle = (under + over) // 2
        same = (best(place, middle) == first).all(axis=1)
        under, over = np.where(same, middle, under), np.where(same, over, middle)
    values[words, place] = np.where(turns, np.where(below(2), under, over), values[words, place])
    return values - (values == -largest) * below(2, length)

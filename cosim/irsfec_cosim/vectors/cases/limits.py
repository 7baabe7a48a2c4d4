"""Frames on the edge of a decision, where the smallest fault changes the outcome.

A default set adds those that suit its decoder.

- ``length-jump``, for any decoder: up to eight, with up to t_g bad columns. Their first syndromes
  are 0, so that the register jumps to an odd or an even length.
- ``barely-enough``, for a decoder with erasures, or in another mode: errors near the limit, in
  which erasures leave a row just the syndromes that it needs, or one more or fewer. Some have a bad
  column erased in that row, and one more error.
- ``one-check-short``, for a decoder with erasures and a shared locator: the locator has all its
  roots, but one row, or all together, have too few syndromes for its length.
- ``barely-together``, for a hybrid decoder: a row fails alone, so the shared locator's result
  shows. Erasures leave the rows few checks.
- ``barely-believed``, ``barely-refused``, for a hybrid decoder whose rule can refuse: the same with
  thin columns or no check to spare, on either side of the rule.
- ``near-ties``, for a soft or Chase receiver: in most words, a step of one input by one changes the
  best codeword. The inputs have every size, and many words have weak bits that let a rare codeword
  win.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from irsfec import ConcatenatedCode, IRSCode
from irsfec.common.draws import Draws
from irsfec.concatenated.binary import echelon, to_rows
from irsfec_hdl import HardwareOptions

from ..channel import Channel, Inputs
from ..patterns import Errata, Pattern, Patterns
from ..vectorset import Frame
from .belief import thin_columns
from .case import SUCCESS, Case
from .inner import corner

#: A long code has time for only this many frames in which the register's length jumps.
_JUMPS = 8
#: A code may have no frame of a kind, or few. After so many draws, any frame on the edge will do.
_ATTEMPTS = 12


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
    plain = Case("barely-enough", partial(barely_enough, options=options))
    shown = _shared_case(code, options, draws)
    frame = (shown and shown.draw(code, draws, _ATTEMPTS)) or plain.draw(code, draws)
    assert frame, "a case with no conditions is always met"
    return frame


def _shared_case(code: IRSCode, options: HardwareOptions, draws: Draws) -> Case | None:
    """A case for the shared locator. In hybrid mode, that shows only where a row fails alone."""
    policy, kind = options.policy, draws.below(9)
    if kind == 8 and options.erasures and options.mode != "independent":
        return Case("one-check-short", partial(_one_check_short, options=options), rooted=True)
    if options.mode != "hybrid" or code.depth == 1 or not kind:
        return None
    case = partial(Case, reasons=SUCCESS, failed_rows=range(1, code.depth + 1), policy=policy)
    thin, full = (partial(errata, options=options) for errata in (_thin_errata, _full_errata))
    if kind > 3 or not policy.rule(code, options.erasures):
        return case("barely-together", full, believed=True)
    if kind == 3:
        return case("barely-believed", thin, believed=True)
    return case("barely-refused", full if kind == 2 and options.erasures else thin, believed=False)


def _thin_errata(p: Patterns, options: HardwareOptions) -> Errata:
    longest = options.policy.limit(p.code.t_max)
    if options.erasures:
        longest = p.draws.between(min(2, longest), longest)
    return _erased_around(p, thin_columns(p, longest, not p.draws.below(3)), options)


def _full_errata(p: Patterns, options: HardwareOptions) -> Errata:
    code, most = p.code, max(options.policy.limit(p.code.t_max), 1)
    fewest = 1 if options.erasures else min(code.t_guaranteed + 1, most)
    weight = p.draws.between(fewest, most)
    if weight > 1 and not p.draws.below(4):
        zeros = [p.draws.between(1, weight - 1) for _ in code.k]
        return _erased_around(p, p.late_syndromes(zeros, weight), options)
    start = p.draws.below(code.n - weight + 1)
    errors = p.uniform(weight, None if p.draws.below(3) else range(start, start + weight))
    return _erased_around(p, errors, options)


def _one_check_short(p: Patterns, options: HardwareOptions) -> Errata:
    """One row, or all together, lack a check for equation (10)."""
    code, draws, most = p.code, p.draws, max(options.policy.limit(p.code.t_max), 1)
    weight = max(draws.between(1, most), draws.between(1, most))
    errors, first = p.uniform(weight), draws.below(code.depth)
    spare = [(weight - 1 + (first + row) % code.depth) // code.depth for row in range(code.depth)]
    if draws.below(2):
        spare = [draws.between(0, weight) for _ in spare]
        spare[first] = -draws.between(1, 2)
    counts = [max(n - weight - left, 0) for n, left in zip(code.parity, spare, strict=True)]
    return p.erase(errors, p.free_places(np.logical_or.reduce(errors != 0), counts))


def _erased_around(p: Patterns, errors: Pattern, options: HardwareOptions) -> Errata:
    """Erasures that leave a row few checks, or any number. The rows' often share a column."""
    code, draws = p.code, p.draws
    if not options.erasures:
        return Errata.unflagged(errors)
    weight, places = int(errors.any(axis=0).sum()), {}
    near = draws.sample(range(code.n), min(max(code.parity) + 1, code.n))
    for row, parity in enumerate(code.parity):
        room = max(parity - weight, 0)
        left = draws.between(0, room) if draws.below(3) == 0 else (0, 1, 1, 1, 2)[draws.below(5)]
        places[row] = draws.sample(near, max(room - left, 0))
    return p.erase(errors, places)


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

"""Finding frames at a fixed cost for each byte, where weighing the markers would cost too much.

The best matches are tried, each once. A frame is good only if it speaks for itself.
"""

from __future__ import annotations

import heapq
import math
from itertools import pairwise
from typing import NamedTuple

from .candidates import BELIEVED_BITS, Candidates
from .markers import Place, Window

#: The most markers in a row that may be missing, with their frames still kept in place.
FLYWHEEL = 8
#: The effort for each byte.
_EFFORT = 1.5


class Skimmed(NamedTuple):
    place: Place
    #: Its symbol errors and its marker's wrong bits; infinite if it is not to be believed.
    cost: float
    in_doubt: bool


def skim(window: Window, frames: Candidates, bits: range, period: int, due: Place) -> list[Skimmed]:
    """The frames of ``period`` bits that start in this range. None overlaps another.

    :param due: where the last frame ended, and its polarity.
    """
    window.reaches(bits.stop + 2 * period)
    clusters = list(window.clusters(bits.start, bits.stop + period))
    ranked = [
        (wrong, rank, place)
        for cluster in clusters
        for rank, (place, wrong) in enumerate(cluster.matches.items())
        if bits.start <= place.bit <= window.end - period
    ]
    alone = {cluster.first for cluster in clusters if cluster.first == cluster.last}
    most = max(int(_EFFORT * len(bits) / 8 / frames.price), 2 * len(bits) // period)
    wrong_bits = dict(sorted((place, wrong) for wrong, _, place in heapq.nsmallest(most, ranked)))
    trials = dict(zip(wrong_bits, frames.decoded([*wrong_bits]), strict=True)) if ranked else {}
    clean = {place for place, trial in trials.items() if not trial.errors}

    exact = [place for place in trials if place in clean and not wrong_bits[place]]
    #: Where two clean frames in a row show the polarity.
    showing = {own for own, after in pairwise(exact) if own.inverted == after.inverted}

    kept: list[Skimmed] = []
    inverted = due.inverted
    for place, trial in trials.items():
        cost = wrong_bits[place] + trial.errors
        inverted = place.inverted if place in showing else inverted
        sure = not cost or (trial.saved >= BELIEVED_BITS and not trial.constant)
        # A frame that is read some bytes off has errors at one end.
        edge = 1 + (place.bit in alone and not wrong_bits[place])
        torn = trial.changed[:edge].all() or trial.changed[-edge:].all()
        sure &= place.inverted == inverted and not torn
        if not kept or place.bit >= kept[-1].place.bit + period:
            kept.append(Skimmed(place, cost if sure else math.inf, not sure))
        elif sure and cost < kept[-1].cost:
            kept[-1] = Skimmed(place, cost, False)
        elif sure and cost == kept[-1].cost and not trial.constant:
            # Only a lock decides between two that fit as well.
            end = kept[-2].place.bit + period if kept[1:] else due.bit
            pair = kept[-1].place, place
            locks = [(own.bit == end) + (own.moved(period) in clean) for own in pair]
            kept[-1] = Skimmed(pair[locks[1] > locks[0]], cost, locks[0] == locks[1])
    kept = [own for own in kept if own.place.bit in bits]
    return sorted(kept + _between(frames, kept, period, due))


def _between(frames: Candidates, kept: list[Skimmed], period: int, due: Place) -> list[Skimmed]:
    """The frames that have lost their markers, between two that are in step."""
    places = []
    for own in kept:
        count, slip = divmod(own.place.bit - due.bit, period)
        if due.bit and not slip and count <= FLYWHEEL and own.place.inverted == due.inverted:
            places += [due.moved(i * period) for i in range(count)]
        due = own.place.moved(period)
    trials = frames.decoded(places) if places else []
    return [Skimmed(p, own.errors, own.constant) for p, own in zip(places, trials, strict=True)]

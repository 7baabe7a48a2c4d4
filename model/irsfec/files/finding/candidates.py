"""What the frames say of the places that look like markers, and which of those fits best."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..layout.frames import to_wire
from ..layout.stream import Stream
from .effort import Effort, decoding_effort
from .markers import Place, Window
from .savings import saved_bits

#: A frame with no marker must save this many bits, or it may well be noise.
BELIEVED_BITS = 12
#: What a marker's wrong bit costs, and the lead that decides between two places.
_WRONG_BIT, _LEAD = 6, 4
#: The effort of one call to the decoder, and of looking at one cluster.
_CALL, _LOOK = 250, 15
_KEPT_SYMBOLS = 1 << 22


class Trial(NamedTuple):
    """The frame at one place, decoded."""

    #: Its symbol errors; infinite if it failed.
    errors: float
    saved: float
    #: As sent, it is one symbol repeated. So is a recorder's fill, which can pass for a codeword.
    constant: bool
    #: For each of its bytes, whether that was corrected.
    changed: NDArray[np.bool_]


_NO_FRAME = Trial(math.inf, -1, False, np.zeros(1, np.bool_))


class Candidates:
    """Decodes each place once, and pays for it."""

    def __init__(self, stream: Stream, window: Window, effort: Effort) -> None:
        self._stream, self._window, self._effort = stream, window, effort
        self._period = 8 * stream.period
        self._trials: dict[Place, Trial] = {}
        self._fill = stream.unwrap(np.zeros((1, stream.period), np.uint8))
        #: The effort of decoding one more frame in a batch.
        self.price = decoding_effort(stream.code)
        #: The best places that another fits as well, with other data.
        self.doubtful: set[Place] = set()

    def trial(self, place: Place) -> Trial:
        return self._trials.get(place) or self._tried([place])[0]

    def errors(self, place: Place) -> float:
        """The symbol errors in the frame at this place; infinite if there is no frame."""
        trial = self.trial(place)
        if trial.constant and self._window.wrong_bits(place):
            return math.inf
        if trial.errors < math.inf and trial.saved < BELIEVED_BITS:
            return trial.errors if self._window.stands_out(place) else math.inf
        return trial.errors

    def decodes(self, place: Place) -> bool:
        return self.errors(place) < math.inf

    def is_torn(self, place: Place, edge: slice) -> bool:
        """Whether most of these bytes of the frame had to be corrected."""
        changed = self.trial(place).changed[edge]
        return bool(2 * changed.sum() > len(changed))

    def peaks(self, first: int, stop: int, last: Place | None = None) -> Iterator[Place]:
        """The best place for each cluster of matches in this range of bits."""
        seen = None
        for cluster in self._window.clusters(first, stop):
            self._effort.spend(_LOOK)
            place = next((own for own in cluster.matches if first <= own.bit < stop), None)
            if place and (best := self.best(place, first, last)) != seen:
                yield (seen := best)

    def best(self, place: Place, first: int, last: Place | None = None) -> Place:
        """Of a place and the matches that overlap it from bit ``first`` on, the likeliest.

        :param last: the marker before them, if there is a lock.
        """
        window, reach = self._window, self._window.marker_bits
        rivals = {
            other: wrong
            for cluster in window.clusters(place.bit - reach + 1, place.bit + reach)
            for other, wrong in cluster.matches.items()
            if other.bit >= first and abs(other.bit - place.bit) < max(reach, self._period // 2)
        }
        if rivals.keys() <= {place}:
            return place
        self._effort.spend(_LOOK + 3 * len(rivals))
        rivals[place] = window.wrong_bits(place)
        scores = self._scores(rivals)
        if len(leaders := _leaders(scores)) == 1:
            return leaders[0]
        # A lock on either side is likelier than a gap, and so is a polarity that stays.
        following = [own.moved(self._period) for own in leaders]
        later = _leaders(self._scores({own: window.wrong_bits(own) for own in following}))
        for own, successor in zip(leaders, following, strict=True):
            locks = int(last is not None and not (own.bit - last.bit) % self._period)
            locks += last is not None and own.inverted == last.inverted
            locks += successor in later and window.is_marker(successor)
            scores[own] += 2 * _LEAD * locks
        best, *tied = _leaders({own: scores[own] for own in leaders})
        if any(self.decodes(own) and not self.trial(own).constant for own in tied):
            self.doubtful.add(best)
        return best

    def decoded(self, places: list[Place]) -> list[Trial]:
        """The trials of places whose frames the window holds, unpaid."""
        stream, count = self._stream, len(places)
        frames = stream.unwrap(self._window.rows(places, stream.period))
        result, erased = stream.decode(frames), stream.erased(count)
        changed = result.codeword != frames
        changed = to_wire(changed if erased is None else changed & ~erased).reshape(count, -1)
        errors = np.where(result.ok, changed.sum(axis=1), math.inf)
        sent = result.codeword ^ self._fill
        constant = (sent == sent[..., :1]).all(axis=(1, 2))
        saved = saved_bits(stream.code, frames, result, erased)
        columns = errors.tolist(), saved.tolist(), constant.tolist(), stream.present(changed)
        return list(map(Trial, *columns))

    def _scores(self, matches: dict[Place, int]) -> dict[Place, float]:
        return {
            place: trial.saved * (not wrong or not trial.constant) - _WRONG_BIT * wrong
            for (place, wrong), trial in zip(matches.items(), self._tried(matches), strict=True)
        }

    def _tried(self, places: Iterable[Place]) -> list[Trial]:
        window = self._window
        if len(self._trials) * (self._stream.size + 256) > _KEPT_SYMBOLS:
            self._trials.clear()
        if new := [
            place
            for place in places
            if place not in self._trials
            if place.bit >= -window.marker_bits and window.reaches(place.bit + self._period)
        ]:
            self._effort.spend(_CALL + len(new) * self.price)
            self._trials.update(zip(new, self.decoded(new), strict=True))
        return [self._trials.get(place, _NO_FRAME) for place in places]


def _leaders(scores: dict[Place, float]) -> list[Place]:
    """The best, and those that are nearly as good."""
    order = sorted(scores, key=scores.__getitem__, reverse=True)
    return [place for place in order if scores[place] > scores[order[0]] - _LEAD]

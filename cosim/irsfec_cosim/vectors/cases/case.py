"""A recipe for one frame, and drawing a frame that meets it."""

from __future__ import annotations

from collections.abc import Callable, Container
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from irsfec import IRSCode, Reason
from irsfec.common.draws import Draws
from irsfec.rules.policy import Policy

from ..patterns import Errata, Pattern, Patterns
from ..vectorset import Frame

_ANY = frozenset(Reason)
SUCCESS = frozenset({Reason.NONE})
FAILURE = _ANY - SUCCESS
#: Each case meets its conditions in most draws, if it exists for the code at all.
_ATTEMPTS = 64
_HYBRID = Policy("hybrid")


def codeword(code: IRSCode, draws: Draws, fill: int | None = None) -> NDArray[np.integer]:
    """The codeword of a random message, or of one with ``fill`` in every symbol."""
    message = np.zeros((code.depth, max(code.k)), code.dtype)
    for row, k in enumerate(code.k):
        message[row, :k] = draws.symbols(code.m, k) if fill is None else fill
    return code.encode(message)


@dataclass(frozen=True)
class Case:
    """The conditions do not depend on the mode, so a case is the same frame in every set."""

    name: str
    errors: Callable[[Patterns], Pattern | Errata]
    #: Collaborative decoding must end in one of these. By default, any will do.
    reasons: Container[int] = _ANY
    #: The number of rows that fail when each is decoded alone must be one of these.
    failed_rows: Container[int] | None = None
    #: The value of every message symbol. By default they are random.
    fill: int | None = None
    #: Erased symbols are received as 0, whatever was sent.
    blank: bool = False
    #: Whether hybrid mode, with this ``policy``, must take the shared result or refuse it.
    believed: bool | None = None
    policy: Policy = _HYBRID
    #: The shared locator must have as many roots as its length, even if that is too great.
    rooted: bool = False

    def draw(self, code: IRSCode, draws: Draws, attempts: int = _ATTEMPTS) -> Frame | None:
        """The first frame that meets the conditions, if there is one."""
        sent = codeword(code, draws, self.fill)
        for _ in range(attempts):
            drawn = self.errors(Patterns(code, draws))
            errors, erased = drawn if isinstance(drawn, Errata) else Errata.unflagged(drawn)
            received = (sent ^ errors) * ~(erased & self.blank)
            frame = Frame(self.name, sent, received, erased, code=code)
            if self._is_met(code, frame):
                return frame
        return None

    def _is_met(self, code: IRSCode, frame: Frame) -> bool:
        if self.believed is not None:
            hybrid = code.decode(frame.received, frame.erased, **self.policy.keywords)
            if hybrid.collaborative != self.believed:
                return False
        if self.reasons is not _ANY:
            together = code.decode(frame.received, frame.erased)
            if int(together.reason) not in self.reasons:
                return False
        if self.rooted:
            (shared,) = code.trace(frame.received, frame.erased).solutions
            if len(shared.positions) != shared.length:
                return False
        if self.failed_rows is None:
            return True
        alone = code.decode(frame.received, frame.erased, "independent")
        return int((~alone.row_ok).sum()) in self.failed_rows

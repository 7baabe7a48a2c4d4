"""A bound on the search for frames, so that no file takes much longer than its size warrants."""

from __future__ import annotations

from collections.abc import Callable

from ...code import IRSCode


class Exhausted(Exception):
    """The search has cost more than the stream so far has earned."""


class Effort:
    """Counts work in units of about a microsecond. It reads no clock, so results repeat.

    :param allowance: what may be spent at once.
    :param rate: what each byte of the stream adds to that.
    :param watch: is told the bit that a search has reached.
    """

    def __init__(
        self,
        allowance: float = 1_000_000,
        rate: float = 2,
        watch: Callable[[int], None] = lambda bit: None,
    ) -> None:
        self._allowance, self.rate, self.watch = allowance, rate, watch
        self.spent, self.ran_out, self._bit = 0.0, False, 0

    @property
    def left(self) -> float:
        return self._allowance + self.rate * self._bit / 8 - self.spent

    def reach(self, bit: int) -> None:
        """The stream is dealt with as far as this."""
        self._bit = max(self._bit, bit)

    def spend(self, units: float) -> None:
        """Pay for work that is about to be done."""
        if units > self.left:
            self.ran_out = True
            raise Exhausted
        self.spent += units


def decoding_effort(code: IRSCode) -> float:
    """For one frame of noise in a batch: each row alone, and then all together."""
    rows = sum(0.3 + code.n * (0.012 + 0.0002 * p) + 0.003 * p * p for p in code.parity)
    return 8 + rows * min(code.depth, 2)

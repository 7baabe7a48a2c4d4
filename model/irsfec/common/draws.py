"""Random numbers that are the same on every platform and in every release of every library."""

from __future__ import annotations

import hashlib
import itertools
import struct
from collections.abc import Sequence


class Draws:
    """The stream named by ``key``: block i is 512 bytes of SHAKE-128 of ``"key0/key1/.../i"``."""

    def __init__(self, *key: int | str) -> None:
        name = "/".join(map(str, key))
        self._words = itertools.chain.from_iterable(
            struct.unpack("<64Q", hashlib.shake_128(f"{name}/{block}".encode()).digest(512))
            for block in itertools.count()
        )

    def bits(self, width: int) -> int:
        """A number of ``width`` bits."""
        words = itertools.islice(self._words, -(-width // 64))
        return sum(word << 64 * i for i, word in enumerate(words)) & (1 << width) - 1

    def symbols(self, m: int, count: int) -> list[int]:
        """What ``count`` calls of :meth:`bits` give, for a width ``m`` from 1 to 64."""
        mask = (1 << m) - 1
        return [word & mask for word in itertools.islice(self._words, count)]

    def below(self, bound: int) -> int:
        """A number from 0 to ``bound - 1``. The bias is under ``bound / 2^64``."""
        return next(self._words) % bound

    def between(self, low: int, high: int) -> int:
        """A number from ``low`` to ``high``, both included."""
        return low + self.below(high - low + 1)

    def sample(self, items: Sequence[int], count: int) -> list[int]:
        """``count`` of the items, or all if there are fewer, in random order."""
        pool = list(items)
        return [pool.pop(self.below(len(pool))) for _ in range(min(count, len(pool)))]

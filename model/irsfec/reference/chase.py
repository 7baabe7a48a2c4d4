"""Chase's second algorithm for the inner code, on one word."""

from __future__ import annotations

from collections.abc import Callable, Sequence


def chase(
    values: Sequence[float],
    positions: int,
    radius: int,
    nearest: Callable[[list[int]], list[int]],
) -> list[int]:
    """The best codeword within ``radius`` of a test word, or else the hard decoder's.

    Test word number p is the hard decision, with the i-th least reliable bit flipped wherever
    bit i of p is set. Of equally reliable bits the first counts as less so, and of equally good
    codewords that of the lowest p is taken.

    :param nearest: the hard decoder, from a word to a codeword.
    """
    hard = [int(value < 0) for value in values]
    weakest = sorted(range(len(values)), key=lambda j: abs(values[j]))[:positions]
    candidates = []
    for pattern in range(1 << len(weakest)):
        flipped = {j for i, j in enumerate(weakest) if pattern >> i & 1}
        word = [bit ^ (j in flipped) for j, bit in enumerate(hard)]
        codeword = nearest(word)
        if sum(a != b for a, b in zip(word, codeword, strict=True)) <= radius:
            metric = sum(abs(y) for y, a, b in zip(values, hard, codeword, strict=True) if a != b)
            candidates.append((metric, pattern, codeword))
    return min(candidates)[2] if candidates else nearest(hard)

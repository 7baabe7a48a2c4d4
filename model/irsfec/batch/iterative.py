"""The iterative mode on many frames: the twin of :mod:`irsfec.reference.iterative`."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..description import Description, rows_of
from ..rules.belief import trial_columns
from ..rules.forecast import erasure_steps
from ..rules.policy import Policy
from .kernel import Array, kernel

#: Collaborative decoding of a code's frames with their erasures. It gives them, and the believed.
Solve = Callable[[Description, Array, Array], tuple[Array, Array]]


def iterate(
    code: Description,
    policy: Policy,
    received: Array,
    erased: Array,
    codeword: Array,
    solved: Array,
    solve: Solve,
) -> None:
    """Put each row that a trial solves into ``codeword``, and mark it in ``solved``."""
    kinds = np.unique(np.stack([code.k, code.first_root]), axis=1, return_inverse=True)[1].ravel()
    active = np.flatnonzero(solved.any(axis=1))
    while len(active):
        ranks = np.full((len(active), code.depth, code.n), code.n, np.int32)
        _rank(received[active] != codeword[active], solved[active], erased[active], ranks)
        failed = ~solved[active]
        groups: list[tuple[int, tuple[int, ...]]]
        groups = [(frame, (row,)) for frame, row in np.argwhere(failed).tolist()]
        for together in (False, True):
            alike: dict[bytes, list[tuple[int, tuple[int, ...]]]] = {}
            for frame, rows in groups:
                alike.setdefault(kinds[list(rows)].tobytes(), []).append((frame, rows))
            for members in alike.values():
                local, chosen = map(np.array, zip(*members, strict=True))
                at = active[local, None], chosen
                hints = ranks[local[:, None], chosen]
                codeword[at], solved[at] = _try(
                    code, policy, chosen[0], received[at], erased[at], hints, solve
                )
            stuck = (failed != solved[active]).all(axis=1)
            if not together:
                several = np.flatnonzero(stuck & (failed.sum(axis=1) > 1)).tolist()
                groups = [(f, tuple(np.flatnonzero(failed[f]).tolist())) for f in several]
        active = active[~stuck & ~solved[active].all(axis=1)]


def _try(
    code: Description,
    policy: Policy,
    rows: Array,
    received: Array,
    erased: Array,
    ranks: Array,
    solve: Solve,
) -> tuple[Array, Array]:
    """Groups of rows like these, as far as the trials correct them, and a column of which are."""
    part, risk = rows_of(code, rows), policy.risk_for(code)
    words, left = received.copy(), np.arange(len(received))
    done = np.zeros((len(received), 1), np.bool_)
    for count in [0] * (len(rows) > 1) + [*erasure_steps(code)]:
        flags = erased[left] | (ranks[left] < count)
        found, ok = solve(part, received[left], flags)
        changed = found[ok] != received[left[ok]]
        located, unflagged = (
            (changed & ~own).any(axis=1).sum(axis=1) for own in (flags[ok], erased[left[ok]])
        )
        most = [
            trial_columns(
                code.m, code.n - spent * (len(rows) == 1), len(rows), sum(part.parity) - spent, risk
            )
            for spent in flags[ok].sum(axis=(1, 2)).tolist()
        ]
        ok[ok] = (located <= np.array(most, int)) & (unflagged <= policy.limit(code.n))
        words[left[ok]], done[left[ok]] = found[ok], True
        # Where all suspects are erased already, another trial would be the same one.
        left = left[~ok & ((ranks[left] >= count) & (ranks[left] < code.n)).any(axis=(1, 2))]
        if not len(left):
            break
    return words, done


@kernel
def _rank(wrong: Array, solved: Array, erased: Array, ranks: Array) -> None:
    """Number the suspects of each failed row from 0, and leave its other entries as they are."""
    frames, depth, n = wrong.shape
    scores = np.empty(n, np.int64)
    for frame in range(frames):
        for row in np.flatnonzero(~solved[frame]):
            before, after = 1, 1
            while not solved[frame, (row - before) % depth]:
                before += 1
            while not solved[frame, (row + after) % depth]:
                after += 1
            scores[:] = 0
            for gap, weight in (-before, after), (after, before):
                shift, other = divmod(row + gap, depth)
                for column in range(max(-shift, 0), min(n - shift, n)):
                    scores[column] += weight * wrong[frame, other, column + shift]
            rank = 0
            for score in before + after, max(before, after), min(before, after):
                for column in range(n):
                    if scores[column] == score and not erased[frame, row, column]:
                        ranks[frame, row, column], scores[column] = rank, 0
                        rank += 1

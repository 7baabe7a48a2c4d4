"""What a judgement of the easy frames shows about the reading that it was made with."""

from __future__ import annotations

import numpy as np

from ...interface import in_wire_order
from ...interface.beats import Array
from ..bench.frames import PLAIN
from ..bench.verdicts import Check, Judgement

#: A later reading that is not quite right must have this much more right than an earlier one.
_CHANCE = 0.1


def works(judgement: Judgement) -> bool:
    """Whether most frames are right that need the core's work: of all, or of the plain ones."""
    data, frames, numbers = judgement.data, judgement.frames, _numbers(judgement)
    right = (data.seen == data.due).all(axis=1)
    if judgement.interface.decodes and frames.changed.any():
        right = right[frames.changed[numbers].any(axis=(1, 2))]
    return bool(right.mean() > 0.5 or right[:PLAIN].mean() > 0.5)


def carried(judgement: Judgement) -> int:
    """The symbols of each frame that come through, as they do in a core with wrong arithmetic.

    With only a parity to show, it counts as 1 if the core says when that comes.
    """
    seen, interface, wiring = judgement.seen, judgement.interface, judgement.wiring
    code, inputs = interface.outer, judgement.frames.inputs[_numbers(judgement)]
    if seen.whole < len(inputs) or len(seen.surplus):
        return 0
    if not interface.out_beat:
        known = (judgement.data.seen >= 0).all()
        return int(known and ("out_valid" in wiring or not wiring.clocked))
    if interface.decodes:
        sent = interface.delivered(inputs)
        differs = judgement.data.seen != sent
        allowed = min(code.depth * code.t_max, sent.shape[1] // 3)
    else:
        sent, allowed = in_wire_order(inputs), 0
        differs = (judgement.data.seen[:, : sent.shape[1]] != sent) & (sent != 0)
    # A decoder may give anything for a frame that it cannot correct.
    compared = ~judgement.frames.failed[_numbers(judgement)]
    return sent.shape[1] * bool(differs.sum(axis=1)[compared].max() <= allowed)


def corrects(judgement: Judgement) -> bool:
    """Whether a decoder gives whole frames, and puts most of their wrong symbols right."""
    if not judgement.interface.decodes or judgement.score <= 0.5 or judgement.owed:
        return False
    wrong = judgement.interface.delivered(judgement.frames.changed[_numbers(judgement)]) != 0
    right = judgement.data.seen == judgement.data.due
    return bool(2 * right[wrong].sum() > wrong.sum())


def is_better(later: Judgement, earlier: Judgement) -> bool:
    """Whether a reading shows more than one that is likelier, and more than chance would."""
    new, old = ((j.score == 1, works(j), carried(j)) for j in (later, earlier))
    if new != old:
        return new > old
    return not new[2] and later.score > max(earlier.score + _CHANCE, 0.5)


def fit(judgement: Judgement) -> float:
    """From 0 to 1. The data counts most. A verdict is right only if it is on all of its beats."""
    rights = [_right(check).mean() for check in judgement.verdicts]
    return float(judgement.score * (1 + np.mean(rights or [1])) / 2)


def tells(judgement: Judgement, check: Check) -> bool:
    """Whether a flag or a count tells frames apart where it is read, even if not always rightly.

    A level that is idle there is right for most frames too, and so is one of the frame before.
    """
    frames, numbers, right = judgement.frames, _numbers(judgement), _right(check)
    failed, changed = frames.failed[numbers], frames.changed[numbers].any(axis=(1, 2))
    clean = right[~failed & ~changed].all()
    if right.all():
        return True
    if check.role == "count":
        return bool(clean and (check.seen[changed & ~failed] > 0).all(axis=1).mean() > 0.5)
    flags = right[failed]
    return bool(flags.any() and (right[~failed].all() or (clean and flags.all())))


def verdict_fit(judgement: Judgement) -> float:
    """From 0 to 1, for the place at which the verdicts are read."""
    checks = judgement.verdicts
    return float(np.mean([_right(check).mean() * tells(judgement, check) for check in checks]))


def _right(check: Check) -> Array:
    return np.asarray(((check.seen == check.due) | ~check.compared).all(axis=1))


def _numbers(judgement: Judgement) -> Array:
    return judgement.seen.played.script.numbers

"""Making a vector set: from the directed cases, or from a user's frames."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from irsfec import IRSCode, checks
from irsfec.draws import Draws
from irsfec_hdl import status
from irsfec_hdl.options import check_limits

from .cases import Case, directed_cases, random_case
from .layout import join, layouts
from .patterns import Patterns
from .vectorset import Label, VectorSet, beats

MAX_FRAMES = 100_000
#: Each case meets its condition in most draws, if it exists for the code at all.
_ATTEMPTS = 64

#: A label, the codeword that was sent, and the frame that was received.
_Frame = tuple[Label, NDArray[np.integer], NDArray[np.integer]]


def directed_set(code: IRSCode, seed: int = 0, frames: int | None = None) -> VectorSet:
    """One frame for each directed case.

    :param frames: with fewer than there are cases, an even spread of them; with more, random
        frames follow.
    """
    check_limits(code)
    drawn = (
        _draw(code, case, Draws(seed, case.name, repeat))
        for case, repeat in _numbered(directed_cases(code))
    )
    directed = [frame for frame in drawn if frame]
    count = len(directed) if frames is None else checks.integer("frames", frames, 1, MAX_FRAMES)
    chosen = [directed[i] for i in spread(len(directed), min(count, len(directed)))]
    extra = (
        _draw(code, random_case(code), Draws(seed, "random", i)) for i in range(count - len(chosen))
    )
    return _record(code, seed, [*chosen, *filter(None, extra)])


def captured_set(
    code: IRSCode, captured: NDArray[np.integer], inject: int = 0, seed: int = 0
) -> VectorSet:
    """A user's ``(frames, depth, n)`` frames, each with ``inject`` more bad columns.

    What was sent is taken to be the model's correction of the captured frame.
    """
    check_limits(code)
    checks.integer("the number of frames", len(captured), 1, MAX_FRAMES)
    checks.integer("the number of columns to inject", inject, 0, code.n)
    result = code.decode(captured, mode="hybrid")
    frames = []
    for i, frame in enumerate(captured):
        received = frame ^ Patterns(code, Draws(seed, "inject", i)).uniform(inject)
        if result.ok[i]:
            case = "captured-with-errors" if result.error_count[i] else "captured"
            sent = result.codeword[i]
            frames.append((Label(case, _weight(received ^ sent)), sent, received))
        else:
            sent = code.encode(result.message[i])
            frames.append((Label("captured-uncorrectable", None), sent, received))
    return _record(code, seed, frames)


def spread(available: int, count: int) -> list[int]:
    """``count`` indices below ``available``, evenly spaced."""
    return [(2 * i + 1) * available // (2 * count) for i in range(count)]


def _numbered(cases: Sequence[Case]) -> list[tuple[Case, int]]:
    """Each case with the number of earlier ones of its name, so that a new case moves no other."""
    names = [case.name for case in cases]
    return [(case, names[:i].count(case.name)) for i, case in enumerate(cases)]


def _draw(code: IRSCode, case: Case, draws: Draws) -> _Frame | None:
    message = np.zeros((code.depth, max(code.k)), code.dtype)
    for row, k in enumerate(code.k):
        message[row, :k] = (
            [draws.bits(code.m) for _ in range(k)] if case.fill is None else case.fill
        )
    sent = code.encode(message)
    for _ in range(_ATTEMPTS):
        errors = case.errors(Patterns(code, draws))
        if int(code.decode(sent ^ errors).reason) in case.reasons:
            return Label(case.name, _weight(errors)), sent, sent ^ errors
    return None


def _weight(errors: NDArray[np.integer]) -> int:
    return int(errors.any(axis=0).sum())


def _record(code: IRSCode, seed: int, frames: Sequence[_Frame]) -> VectorSet:
    words = [_words(code, sent.tolist(), received.tolist()) for _, sent, received in frames]
    tables = {name: [frame[name] for frame in words] for name in layouts(code)}
    return VectorSet(code, seed, [label for label, _, _ in frames], tables)


def _words(code: IRSCode, sent: list[list[int]], received: list[list[int]]) -> dict[str, list[int]]:
    """One frame's words in each table."""
    m, layout = code.m, layouts(code)
    trace = code.trace(received)
    (solution,) = trace.solutions
    message = [row[:k] + [0] * (max(code.k) - k) for row, k in zip(sent, code.k, strict=True)]
    return {
        "encoder_in": beats(message, m),
        "encoder_out": beats(sent, m),
        "decoder_in": beats(received, m),
        "syndromes": [join(row, m) for row in trace.syndromes],
        "steps": [
            layout["steps"].word(
                discrepancy=step.discrepancy, length=step.length, locator=join(step.locator, m)
            )
            for step in solution.steps
        ],
        "locator": [
            layout["locator"].word(length=solution.length, locator=join(solution.locator, m))
        ],
        "positions": [int(column in solution.positions) for column in range(code.n)],
        "error_values": beats(solution.errors, m),
        "decoder_out": beats(trace.codeword, m),
        "status": [status.pack(trace.reason, len(trace.error_columns))],
    }

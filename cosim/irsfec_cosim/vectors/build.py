"""Making a vector set: from the directed cases, or from a user's frames."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from irsfec import IRSCode, checks
from irsfec.draws import Draws
from irsfec.reference import Solution
from irsfec_hdl import HardwareOptions, status
from irsfec_hdl.options import check_limits

from .cases import Case, directed_cases, random_case
from .layout import Layout, beats, by_round, delivered, join, layouts
from .patterns import Errata, Patterns
from .vectorset import Frame, VectorSet

MAX_FRAMES = 100_000
_PLAIN = HardwareOptions()


def directed_set(
    code: IRSCode, seed: int = 0, frames: int | None = None, options: HardwareOptions = _PLAIN
) -> VectorSet:
    """One frame for each directed case.

    :param frames: with fewer than there are cases, an even spread of them; with more, random
        frames follow.
    """
    check_limits(code)
    drawn = (
        case.draw(code, Draws(seed, case.name, repeat))
        for case, repeat in _numbered(directed_cases(code, options))
    )
    directed = [frame for frame in drawn if frame]
    count = len(directed) if frames is None else checks.integer("frames", frames, 1, MAX_FRAMES)
    chosen = [directed[i] for i in spread(len(directed), min(count, len(directed)))]
    random = random_case(code, options)
    extra = (random.draw(code, Draws(seed, "random", i)) for i in range(count - len(chosen)))
    return _record(code, options, seed, [*chosen, *filter(None, extra)])


def captured_set(
    code: IRSCode,
    captured: NDArray[np.integer],
    inject: int = 0,
    seed: int = 0,
    options: HardwareOptions = _PLAIN,
) -> VectorSet:
    """A user's ``(frames, depth, n)`` frames, each with ``inject`` more bad columns.

    What was sent is taken to be the model's correction of the captured frame. Nothing is erased.
    """
    check_limits(code)
    checks.integer("the number of frames", len(captured), 1, MAX_FRAMES)
    checks.integer("the number of columns to inject", inject, 0, code.n)
    result = code.decode(captured, mode="hybrid")
    frames = []
    for i, frame in enumerate(captured):
        errors, erased = Errata.unflagged(Patterns(code, Draws(seed, "inject", i)).uniform(inject))
        if result.ok[i]:
            case = "captured-with-errors" if result.error_count[i] else "captured"
            frames.append(Frame(case, result.codeword[i], frame ^ errors, erased))
        else:
            sent = code.encode(result.message[i])
            frames.append(Frame("captured-uncorrectable", sent, frame ^ errors, erased, False))
    return _record(code, options, seed, frames)


def spread(available: int, count: int) -> list[int]:
    """``count`` indices below ``available``, evenly spaced."""
    return [(2 * i + 1) * available // (2 * count) for i in range(count)]


def _numbered(cases: Sequence[Case]) -> list[tuple[Case, int]]:
    """Each case with the number of earlier ones of its name, so that a new case moves no other."""
    names = [case.name for case in cases]
    return [(case, names[:i].count(case.name)) for i, case in enumerate(cases)]


def _record(
    code: IRSCode, options: HardwareOptions, seed: int, frames: Sequence[Frame]
) -> VectorSet:
    words = [_words(code, options, frame) for frame in frames]
    tables = {name: [frame[name] for frame in words] for name in layouts(code, options)}
    return VectorSet(code, options, seed, [frame.label for frame in frames], tables)


def _words(code: IRSCode, options: HardwareOptions, frame: Frame) -> dict[str, list[int]]:
    """One frame's words in each table."""
    m, layout = code.m, layouts(code, options)
    trace = code.trace(frame.received, frame.erased, options.mode)
    sent = frame.sent.tolist()
    message = [row[:k] + [0] * (max(code.k) - k) for row, k in zip(sent, code.k, strict=True)]
    row_failed = [not ok for ok in trace.row_ok] if options.mode != "collaborative" else []
    words = {
        "encoder_in": beats(message, m),
        "encoder_out": beats(sent, m),
        "decoder_in": beats(frame.received.tolist(), m),
        "syndromes": [join(row, m) for row in trace.syndromes],
        "decoder_out": delivered(code, options, beats(trace.codeword, m)),
        "status": [status.pack(trace.reason, len(trace.error_columns), row_failed)],
    }
    if options.erasures:
        # A row's sequence is the same in every solution, and the first ones cover all rows.
        sequences = [row for solution in trace.solutions for row in solution.sequences]
        rounds = by_round(sequences[: code.depth], max(code.parity), m)
        words["erasures"] = beats(frame.erased.tolist(), 1)
        words["sequences"] = [
            layout["sequences"].word(symbols=symbols, usable=usable)
            for symbols, usable in zip(rounds["symbols"], rounds["usable"], strict=True)
        ]
    return words | {
        name: _solving_words(code, table, trace.solutions[table.solution])
        for name, table in layout.items()
        if table.rows
    }


def _solving_words(code: IRSCode, layout: Layout, solution: Solution) -> list[int]:
    """The words of one stage of a solution."""
    match layout.stage:
        case "steps":
            return [
                layout.word(
                    discrepancy=step.discrepancy,
                    length=step.length,
                    locator=join(step.locator, code.m),
                )
                for step in solution.steps
            ]
        case "locator":
            return [layout.word(length=solution.length, locator=join(solution.locator, code.m))]
        case "positions":
            return [int(column in solution.positions) for column in range(code.n)]
        case _:
            return beats(solution.errors, code.m)

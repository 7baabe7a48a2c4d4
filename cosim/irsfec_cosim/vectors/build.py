"""Making a vector set: from the directed cases, from a channel, or from a user's frames."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from irsfec import ConcatenatedCode, IRSCode, checks
from irsfec.channels import noise_sigma
from irsfec.concatenated.binary import to_rows
from irsfec.concatenated.code import outer_of
from irsfec.draws import Draws
from irsfec.reference import Solution
from irsfec_hdl import HardwareOptions, status

from .cases import Case, chain_frames, channel_case, directed_cases, noisy_frame, random_case
from .channel import Channel
from .layout import Layout, beats, by_round, delivered, join, layouts
from .patterns import Errata, Patterns
from .vectorset import Frame, VectorSet, check_decoding

MAX_FRAMES = 100_000
#: The size of a set at one Eb/N0, unless another is asked for.
NOISY_FRAMES = 16
_PLAIN = HardwareOptions()


def directed_set(
    code: IRSCode | ConcatenatedCode,
    seed: int = 0,
    frames: int | None = None,
    options: HardwareOptions = _PLAIN,
    ebn0_db: float | None = None,
) -> VectorSet:
    """One frame for each directed case.

    :param frames: with fewer than there are cases, an even spread of them; with more, random
        frames follow.
    :param ebn0_db: for a concatenated code, only random frames with this much noise.
    """
    _check(code, options, ebn0_db)
    directed = _directed(code, options, seed) if ebn0_db is None else []
    count = len(directed) or NOISY_FRAMES
    if frames is not None:
        count = checks.integer("frames", frames, 1, MAX_FRAMES)
    chosen = [directed[i] for i in spread(len(directed), min(count, len(directed)))]
    extra = (
        _random(code, options, Draws(seed, "random", i), ebn0_db)
        for i in range(count - len(chosen))
    )
    return _record(code, options, seed, [*chosen, *filter(None, extra)])


def channel_set(
    code: IRSCode | ConcatenatedCode,
    channel: str,
    weights: Sequence[int],
    seed: int = 0,
    frames: int | None = None,
    options: HardwareOptions = _PLAIN,
    ebn0_db: float | None = None,
) -> VectorSet:
    """Random frames that take the weights in turn; by default one for each.

    With a concatenated code they then cross the inner channel, which has noise at ``ebn0_db``.
    """
    _check(code, options, ebn0_db)
    if channel == "erasures" and not options.erasures:
        raise ValueError("the erasures channel needs a decoder with erasures")
    outer = outer_of(code)
    cases = [channel_case(outer, channel, weight) for weight in weights]
    count = len(cases) if frames is None else frames
    checks.integer(f"frames, for {len(cases)} weights,", count, len(cases), MAX_FRAMES)
    drawn = []
    for i in range(count):
        draws = Draws(seed, channel, i)
        frame = cases[i % len(cases)].draw(outer, draws)
        assert frame, "a case with no conditions is always met"
        if isinstance(code, ConcatenatedCode):
            frame = _across(Channel(code, options.soft_width), frame, draws, ebn0_db)
        drawn.append(frame)
    return _record(code, options, seed, drawn)


def captured_set(
    code: IRSCode | ConcatenatedCode,
    captured: NDArray[np.integer],
    inject: int = 0,
    seed: int = 0,
    options: HardwareOptions = _PLAIN,
    ebn0_db: float | None = None,
) -> VectorSet:
    """A user's ``(frames, depth, n)`` frames, each with ``inject`` more bad columns.

    What was sent is taken to be the model's correction of the captured frame. Nothing is erased.
    With a concatenated code the frames then cross the channel, which has noise at ``ebn0_db``.
    """
    _check(code, options, ebn0_db)
    outer = outer_of(code)
    checks.integer("the number of frames", len(captured), 1, MAX_FRAMES)
    checks.integer("the number of columns to inject", inject, 0, outer.n)
    result = outer.decode(captured, mode="hybrid")
    frames = []
    for i, word in enumerate(captured):
        draws = Draws(seed, "inject", i)
        errors, erased = Errata.unflagged(Patterns(outer, draws).uniform(inject))
        if result.ok[i]:
            case = "captured-with-errors" if result.error_count[i] else "captured"
            frame = Frame(case, result.codeword[i], word ^ errors, erased)
        else:
            sent = outer.encode(result.message[i])
            frame = Frame("captured-uncorrectable", sent, word ^ errors, erased, False)
        if isinstance(code, ConcatenatedCode):
            frame = _across(Channel(code, options.soft_width), frame, draws, ebn0_db)
        frames.append(frame)
    return _record(code, options, seed, frames)


def spread(available: int, count: int) -> list[int]:
    """``count`` indices below ``available``, evenly spaced."""
    return [(2 * i + 1) * available // (2 * count) for i in range(count)]


def _check(
    code: IRSCode | ConcatenatedCode, options: HardwareOptions, ebn0_db: float | None
) -> None:
    check_decoding(code, options)
    if ebn0_db is not None:
        if isinstance(code, IRSCode):
            raise ValueError("Eb/N0 is for a concatenated code; this has no inner one")
        noise_sigma(ebn0_db, code.rate)  # refuses what is no Eb/N0


def _directed(code: IRSCode | ConcatenatedCode, options: HardwareOptions, seed: int) -> list[Frame]:
    if isinstance(code, ConcatenatedCode):
        return list(chain_frames(Channel(code, options.soft_width), seed))
    drawn = (
        case.draw(code, Draws(seed, case.name, repeat))
        for case, repeat in _numbered(directed_cases(code, options))
    )
    return [frame for frame in drawn if frame]


def _random(
    code: IRSCode | ConcatenatedCode, options: HardwareOptions, draws: Draws, ebn0_db: float | None
) -> Frame | None:
    if isinstance(code, ConcatenatedCode):
        return noisy_frame(Channel(code, options.soft_width), draws, ebn0_db)
    return random_case(code, options).draw(code, draws)


def _across(channel: Channel, frame: Frame, draws: Draws, ebn0_db: float | None) -> Frame:
    """The frame after its received word has crossed the channel."""
    if ebn0_db is None:
        inputs = channel.noiseless(frame.received)
    else:
        inputs = channel.awgn(frame.received, channel.noise(draws), ebn0_db)
    return dataclasses.replace(frame, received=channel.received(inputs), inputs=inputs)


def _numbered(cases: Sequence[Case]) -> list[tuple[Case, int]]:
    """Each case with the number of earlier ones of its name, so that a new case moves no other."""
    names = [case.name for case in cases]
    return [(case, names[:i].count(case.name)) for i, case in enumerate(cases)]


def _record(
    code: IRSCode | ConcatenatedCode, options: HardwareOptions, seed: int, frames: Sequence[Frame]
) -> VectorSet:
    words = [_words(outer_of(code), options, frame) for frame in frames]
    if isinstance(code, ConcatenatedCode):
        channel = Channel(code, options.soft_width)
        words = [a | _inner_words(channel, b) for a, b in zip(words, frames, strict=True)]
    tables = {name: [frame[name] for frame in words] for name in layouts(code, options)}
    return VectorSet(code, options, seed, [frame.label for frame in frames], tables)


def _inner_words(channel: Channel, frame: Frame) -> dict[str, list[int]]:
    """One frame's words in the tables that a concatenated code adds."""
    code, m = channel.code, channel.code.outer.m
    assert frame.inputs is not None
    words = {
        "transmitter_out": list(to_rows(code.encode_inner(frame.sent))),
        "receiver_in": channel.words(frame.inputs),
        "inner_decoded": beats(channel.inner_decoded(frame.inputs).tolist(), m),
    }
    if code.randomizer:
        words["randomized"] = beats(code.randomizer.apply(frame.sent).tolist(), m)
    return words


def _words(code: IRSCode, options: HardwareOptions, frame: Frame) -> dict[str, list[int]]:
    """One frame's words in each of the outer code's tables."""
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

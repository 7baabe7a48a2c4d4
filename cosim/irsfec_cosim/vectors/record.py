"""Running the model on a set's frames, and writing down the words of every table."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain

from irsfec import ConcatenatedCode, IRSCode
from irsfec.concatenated.binary import to_rows
from irsfec.concatenated.code import outer_of
from irsfec.reference import Solution
from irsfec_hdl import HardwareOptions, status

from .channel import Channel
from .layout import Layout, beats, by_round, delivered, join, layouts
from .vectorset import Frame, VectorSet


def record(
    code: IRSCode | ConcatenatedCode, options: HardwareOptions, seed: int, frames: Iterable[Frame]
) -> VectorSet:
    """The set of these frames, with all that the model computes for them."""
    beat, options = options.beat, replace(options, beat="column")
    layout, labels = layouts(code, options), []
    tables: dict[str, list[list[int]]] = {name: [] for name in layout}
    for frame in frames:
        words = _words(outer_of(code), options, layout, frame)
        if isinstance(code, ConcatenatedCode):
            words |= _inner_words(Channel(code, options), frame)
        labels.append(frame.label)
        for name, table in tables.items():
            table.append(words[name])
    return VectorSet(code, options, seed, labels, tables).at_beat(beat)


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


def _words(
    code: IRSCode, options: HardwareOptions, layout: Mapping[str, Layout], frame: Frame
) -> dict[str, list[int]]:
    """One frame's words in each of the outer code's tables."""
    m = code.m
    trace = code.trace(frame.received, frame.erased, **options.policy.keywords)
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
    if options.counts:
        changes = (
            int(a) ^ b for a, b in zip(frame.received.flat, chain(*trace.codeword), strict=True)
        )
        bits = [change.bit_count() for change in changes if change]
        words["counts"] = [layout["counts"].word(symbols=len(bits), bits=sum(bits))]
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
            roots = set(solution.positions)
            return [int(column in roots) for column in range(code.n)]
        case _:
            return beats(solution.errors, code.m)

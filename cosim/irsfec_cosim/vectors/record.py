"""Running the model on a set's frames, and writing down the words of every table."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain

import numpy as np

from irsfec import ConcatenatedCode, IRSCode
from irsfec.concatenated.binary import to_rows
from irsfec.concatenated.code import outer_of
from irsfec.description import in_message
from irsfec.reference import Solution, Trace
from irsfec_hdl import HardwareOptions, status

from ..interface import Interface
from .channel import Channel
from .layout import CODES, Layout, beats, by_round, join, layouts
from .padding import padded_trace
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
    m, own = code.m, frame.code or code
    trace = _trace(code, options, frame, (0, code.n - own.n))
    sent, message = frame.sent.tolist(), (frame.sent[:, : max(own.k)] * in_message(own)).tolist()
    port = Interface.ours("decoder", own, replace(options, min_n=None, min_parity=None))
    row_failed = [not ok for ok in trace.row_ok] if options.mode != "collaborative" else []
    words = {
        "codes": [join([own.n, max(own.parity)], CODES["parity"].low)],
        "encoder_in": beats(message, m),
        "encoder_out": beats(sent, m),
        "decoder_in": beats(frame.received.tolist(), m),
        "decoder_out": port.output.words(port.delivered(np.array(trace.codeword))),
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
    words |= _stage_words(code, layout, trace)
    return {name: _filled(words[name], table) for name, table in layout.items() if name in words}


def stages_again(
    vectors: VectorSet, index: int, layout: Mapping[str, Layout], before: int
) -> dict[str, list[int]]:
    """A frame's syndromes and solutions, in a decoder that numbers its columns from ``before``.

    :param layout: the tables, with as many columns as that decoder numbers.
    """
    code, own = vectors.outer, vectors.frame_codes[index]
    port = vectors.layouts["decoder_in"].beats
    word = np.reshape(port.symbols_in(vectors.tables["decoder_in"][index]), (-1, code.depth)).T
    frame = Frame("", word, word[:, : own.n], np.zeros((code.depth, own.n), bool), code=own)
    columns = next(table.words for table in layout.values() if table.stage == "positions")
    trace = _trace(code, vectors.options, frame, (before, columns - before - own.n))
    stages = _stage_words(code, layout, trace)
    return {name: _filled(words, layout[name]) for name, words in stages.items()}


def _trace(code: IRSCode, options: HardwareOptions, frame: Frame, zeros: tuple[int, int]) -> Trace:
    own = frame.code or code
    if own == code and not any(zeros):
        return code.trace(frame.received, frame.erased, **options.policy.keywords)
    return padded_trace(code, own, frame.received, frame.erased, options.policy, zeros)


def _filled(words: list[int], layout: Layout) -> list[int]:
    """Every frame has the same room in a table, and a shorter one ends in zeros."""
    return words + [0] * (layout.words - len(words))


def _stage_words(code: IRSCode, layout: Mapping[str, Layout], trace: Trace) -> dict[str, list[int]]:
    return {"syndromes": [join(row, code.m) for row in trace.syndromes]} | {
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
            return [int(column in roots) for column in range(layout.words)]
        case _:
            return beats(solution.errors, code.m)

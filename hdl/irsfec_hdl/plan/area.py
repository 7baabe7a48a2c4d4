"""A rough area in gate equivalents, which only has to rank the plans for one decoder."""

from __future__ import annotations

from ..rows import RowGroup
from ..shape import COLUMN
from ..streams.ram import MACRO_BITS, MACRO_WORDS, is_macro, macro_gates
from .solver import RING_PHASES, SolverPlan

_FLIP_FLOP, _MULTIPLEXER, _CONTROL = 5.7, 2.2, 300
#: Arithmetic counts for more than its gates, as it is what fills an FPGA.
_ARITHMETIC = 1.5
#: A bit of the frame buffer counts for less than its gates, as it takes none of an FPGA's logic.
_BUFFERED, _SMALL_BUFFER = 0.5, 48_000


def memory(words: int, width: int) -> float:
    """A RAM with its addresses."""
    if is_macro(words, width):
        return _CONTROL + macro_gates(words, width)
    return _CONTROL + (_FLIP_FLOP + _MULTIPLEXER) * words * width


def frame_buffer(bits: int) -> float:
    """What latency costs. A large buffer is dense on a chip."""
    return _BUFFERED * min(bits, _SMALL_BUFFER) + max(bits - _SMALL_BUFFER, 0) / 50


def readout(group: RowGroup) -> float:
    """The multiplexers by which the held syndromes are read."""
    return _MULTIPLEXER * group.depth * group.rounds * group.code.m


def logic(plan: SolverPlan) -> float:
    """A solver without its lists of corrections."""
    group, m = plan.group, plan.group.code.m
    multiplier, constant = 3.3 * _ARITHMETIC * m * m, 0.7 * _ARITHMETIC * m * m
    register = (_FLIP_FLOP + _MULTIPLEXER) * m
    terms, schedule = group.degree + 1, plan.schedule
    synthesizer = 2.0 * multiplier * -(-terms // schedule.slices) + 4 * _CONTROL
    synthesizer += (2 + 2 * schedule.group.depth) * terms * _FLIP_FLOP * m
    if plan.queued:
        beats = schedule.group.lines * schedule.group.shape.phases
        synthesizer += memory(beats, schedule.beat.size)

    column = sum(group.column.values())
    search = (
        terms * (register + constant * (plan.columns + (not plan.cyclic)))
        + 2 * register * plan.columns
    )
    listed = memory(plan.search_slots * plan.degree, column + plan.columns)
    places = plan.value_slots * (1 + schedule.gives_syndromes) - plan.keeps_locator
    unit = (2 + plan.chain_rows) * multiplier + (5 + 2 * plan.chain_rows) * register
    chain = listed + places * plan.degree * _FLIP_FLOP * m + plan.roots * unit
    chain += (6 + plan.chain_rows) * multiplier + (12 + 6 * plan.chain_rows) * register
    if plan.erasures:
        chain += plan.degree * (multiplier + 2 * register) + memory(2 * plan.degree, column)
    words = plan.value_tables * plan.degree * group.shape.phases
    syndromes = 0 if schedule.gives_syndromes else memory(words, group.column_bits)
    counting = (7 + 2 * plan.chains) * group.code.n * plan.counts_columns
    counting += 10 * group.degree**2 * bool(plan.rule)
    engine = plan.locators * search + plan.chains * chain + syndromes + counting + 4 * _CONTROL
    return plan.locators * plan.synthesizers * synthesizer + plan.engines * engine


def lists(plan: SolverPlan, frames: int) -> float:
    """Its lists of corrections, for so many frames."""
    phases, width = plan.group.shape.phases, plan.correction_bits
    count, words = plan.engines * plan.group.lanes // plan.chain_rows, frames * plan.degree
    if phases >= RING_PHASES:
        return count * memory(words * phases, width + 1)
    if shifts_lists(plan, frames):
        return count * _shift_registers(words, width)
    return count * phases * memory(list_words(words, width + 2), width + 2)


def shifts_lists(plan: SolverPlan, frames: int) -> bool:
    """Whether shift registers can hold the corrections, and are smaller than a RAM."""
    words, width = frames * plan.degree, plan.correction_bits
    smaller = _shift_registers(words, width) < memory(list_words(words, width + 2), width + 2)
    return smaller and plan.group.shape == COLUMN


def list_words(words: int, width: int) -> int:
    """A list's depth: what it needs, or that of the smallest macro if that is cheaper."""
    least = max(MACRO_WORDS, -(-MACRO_BITS // width), words)
    return min(words, least, key=lambda depth: memory(depth, width))


def _shift_registers(words: int, width: int) -> float:
    return _CONTROL + _FLIP_FLOP * words * width

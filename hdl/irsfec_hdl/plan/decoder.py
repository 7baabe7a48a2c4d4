"""The smallest decoder that keeps up with its frames, and is as quick as it has to be."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from irsfec.rules.belief import Rule

from ..options import HardwareOptions
from ..rows import RowGroup
from ..shape import Shape, most_slices
from . import area
from .rules import Rules
from .schedule import Schedule
from .shortening import ShorteningPlan
from .solver import SolverPlan

#: The beats that a search may cover on one clock.
_SPEEDS = (1, 2, 3, 4, 5, 6, 8, 12, 16, 24, 32, 64)
#: It takes no more columns on a clock than this, unless a beat has more.
_MAX_COLUMNS = 136
#: For each solver, its plans and their logic's area.
_Choices = list[list[tuple[float, SolverPlan]]]


@dataclass(frozen=True)
class DecoderPlan:
    """The rows' own solver, the shared one, or both in that order."""

    solvers: tuple[SolverPlan, ...]

    @property
    def latency(self) -> int:
        """From the syndromes being held to the first errors."""
        return max(solver.latency for solver in self.solvers)

    @property
    def clocks(self) -> int:
        """Between frames."""
        return self.solvers[0].clocks


def plan_decoder(
    whole: RowGroup, options: HardwareOptions, clocks: int, outside: int, *, geared: int
) -> DecoderPlan:
    """Size the stages.

    :param clocks: the fewest between frames at the input.
    :param outside: the latency of all that is before the held syndromes and after the errors.
    :param geared: if a gearbox slows a frame's errors as they leave, their most clocks.
    """
    rule = options.policy.rule(whole.code, options.erasures)
    rules = Rules.of(whole.codes, options.policy, options.erasures) if whole.codes else rule
    groups = [replace(whole, shared=False)] * (options.mode != "collaborative")
    groups += [whole] * (options.mode != "independent")
    input_clocks, shortening = clocks, ShorteningPlan(whole) if options.erasures else None
    clocks = max(clocks, shortening.interval if shortening else 0)
    clocks = max(clocks, *(_least_interval(group, options.engines) for group in groups))
    while not all(
        choices := [_frontier(g, options, clocks, input_clocks, shortening, rules) for g in groups]
    ):
        clocks += 1
    output = max(clocks, geared) if geared else whole.beats

    alternating = [[(size, p.alternating) for size, p in own if p.alternating] for own in choices]
    ways = [(area.readout(whole) * len(groups), choices)]
    if len(groups) > 1 and all(alternating):
        ways.append((area.readout(whole), alternating))

    def sized(leaving: int, total: float, way: _Choices) -> tuple[float, DecoderPlan]:
        waiting = (outside + leaving) * whole.period // input_clocks
        total += area.frame_buffer(waiting * whole.beat_bits)
        solvers = []
        for own in way:
            size, frames, plan = min(
                (
                    (logic + area.lists(plan, frames), frames, plan)
                    for logic, plan in own
                    if plan.latency <= leaving
                    for frames in [plan.frames_for(leaving, output)]
                ),
                key=lambda entry: entry[0],
            )
            total += size
            solvers.append(replace(plan, frames=frames))
        return total, DecoderPlan(tuple(solvers))

    plans = [sized(time, size, way) for size, way in ways for time in _latencies(way)]
    least = min(plan.latency for _, plan in plans)
    limit = options.max_latency or _usual_latency(groups, shortening, input_clocks, outside)
    if options.max_latency and outside + least > limit:
        raise ValueError(
            f"this decoder cannot have a latency of {limit} clocks: the least is {outside + least}"
            + ", or less with more engines" * bool(options.engines)
        )
    if quick := [entry for entry in plans if outside + entry[1].latency <= limit]:
        return min(quick, key=lambda entry: entry[0])[1]
    # A frame is shorter than its values take, so the last few clocks would cost too much.
    return min(plans, key=lambda entry: entry[0] * (outside + entry[1].latency) ** 2)[1]


def _latencies(choices: _Choices) -> list[int]:
    """Those of one solver that all others can meet."""
    least = max(min(plan.latency for _, plan in own) for own in choices)
    return sorted({plan.latency for own in choices for _, plan in own if plan.latency >= least})


def _usual_latency(
    groups: list[RowGroup], shortening: ShorteningPlan | None, clocks: int, outside: int
) -> int:
    """The default limit. After the synthesizer, a frame's time, or two if columns are counted."""
    group, frame = groups[-1], groups[-1].beats
    schedule = Schedule.for_frames(group) if group.shared else None
    if schedule and group.shape.phases == 1:
        schedule = replace(schedule, slices=min(schedule.slices, 2))
    synthesis = schedule.clocks if schedule else frame // 2
    after = frame if group.shape.phases == 1 else min(frame // 2, 4 * group.code.n)
    if shortening or not groups[0].shared:
        after += frame + 8 + (shortening.latency + frame // 2 if shortening else 0)
    return (outside + synthesis + after + 10) * 109 // 100


def _least_interval(group: RowGroup, engines: int | None) -> int:
    """The clocks between frames that so few synthesizers need."""
    if engines is None:
        return 0
    if group.shared:
        return -(-_busy_clocks(Schedule.for_frames(group)) // engines)
    return group.shape.phases * -(-_row_schedule(group, 1).clocks // engines)


def _busy_clocks(schedule: Schedule) -> int:
    """Syndromes in phases are not replaced while they are read, and that takes a column's time."""
    return schedule.clocks + schedule.group.shape.phases - 1


def _row_schedule(group: RowGroup, slices: int) -> Schedule:
    strongest = group.rows[group.parity.index(group.rounds)]
    row = RowGroup(group.code, (strongest,), Shape(rounds=group.shape.rounds), radius=group.radius)
    kinds = {group.degree_of(group.parity.index(parity)) for parity in set(group.parity)}
    return Schedule(row, slices, degrees=tuple(sorted(kinds)))


def _fewest(work: int, most: int) -> list[int]:
    """For each number of turns, the fewest parts that do this much work in them."""
    return sorted({-(-work // -(-work // parts)) for parts in range(1, most + 1)})


def _synthesizers(
    group: RowGroup, options: HardwareOptions, clocks: int, input_clocks: int
) -> Iterator[tuple[int, Schedule, int]]:
    """Each width of a job, with the schedules and numbers of synthesizers that may feed it."""
    terms = group.degree + 1
    if group.shared:
        usual = Schedule.for_frames(group)
        engines = options.engines or -(-_busy_clocks(usual) // input_clocks)
        for width in _fewest(group.lanes, group.lanes) if options.erasures else [group.lanes]:
            for slices in _fewest(terms, usual.slices)[-3 * (not options.max_latency) :]:
                yield width, replace(usual, slices=slices), engines
        return
    for width in _fewest(group.lanes, group.lanes):
        time = clocks // (-(-group.lanes // width) * group.shape.phases)
        most = most_slices(1, group.rounds, terms, time)
        for slices in _fewest(terms, most)[-3 * (not options.max_latency) :]:
            schedule = _row_schedule(group, slices)
            needed = -(-schedule.clocks // max(time, 1))
            more = width == group.lanes and slices == 1 and group.shape.phases > 1
            for engines in range(needed, needed + 1 + more):
                if engines <= (options.engines or engines if width == group.lanes else 1):
                    yield width, schedule, engines


def _frontier(
    group: RowGroup,
    options: HardwareOptions,
    clocks: int,
    input_clocks: int,
    shortening: ShorteningPlan | None,
    rule: Rule | Rules | None,
) -> list[tuple[float, SolverPlan]]:
    """The plans that keep up, with their logic's area, but for those that another beats."""
    beat, n = group.shape.columns, group.code.n
    speeds = [beat * own for own in _SPEEDS if beat * (own - 1) < n]
    speeds = [columns for columns in speeds if columns <= max(_MAX_COLUMNS, beat)]
    speeds += [columns for columns in range(1, beat * (not shortening)) if beat % columns == 0]
    degree = group.rounds if shortening else group.degree
    hybrid = options.mode == "hybrid"
    plans = []
    for width, schedule, synthesizers in _synthesizers(group, options, clocks, input_clocks):
        queued = synthesizers > 1 or bool(shortening and hybrid and group.shared)
        schedule = replace(schedule, gives_syndromes=schedule.group.depth == 1 and not shortening)
        jobs = -(-group.lanes // width) * group.shape.phases
        for columns in speeds:
            for roots in _fewest(degree, degree):
                plan = SolverPlan(
                    group=group,
                    clocks=clocks,
                    shortening=shortening,
                    rule=rule if group.shared else None,
                    schedule=schedule,
                    synthesizers=synthesizers,
                    queued=queued,
                    width=width,
                    columns=columns,
                    roots=roots,
                    counts=options.counts,
                )
                if not _keeps_up(plan):
                    continue
                plans.append(plan)
                if jobs > 1 and plan.search_slots > 1:
                    loop = plan.searched + (plan.errata_clocks or plan.value_steps)
                    slower = replace(plan, spacing=-(-loop // (plan.search_slots - 1)))
                    plans += [slower] * _keeps_up(slower)

    # A plan's lists may be smaller than a quicker one's, so those of a like size stay too.
    found, smallest = [], float("inf")
    for plan in sorted(plans, key=lambda plan: plan.latency):
        size = area.logic(plan)
        if size < smallest + area.lists(plan, 1):
            found.append((size, plan))
            smallest = min(smallest, size + area.lists(plan, 1) * (plan.engines - 1))
    return found


def _keeps_up(plan: SolverPlan) -> bool:
    """Only a frame that is one job, or has one locator, can go to one of several engines."""
    return plan.slack >= 0 and (plan.engines == 1 or plan.group.shared or plan.jobs == 1)

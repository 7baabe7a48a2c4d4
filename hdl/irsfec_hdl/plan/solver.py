"""The sizes of one solver, and the clock at which each of its stages is done."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from irsfec.description import root_power
from irsfec.rules.belief import Rule

from ..gf import inverter_latency, power_latency, product_power_latency
from ..rows import RowGroup
from ..streams import Fifo, Replay, Table, counting_clocks
from ..streams.ram import MACRO_WORDS
from .rules import Rules
from .schedule import Schedule
from .shortening import ShorteningPlan

#: From this many phases on, the rows of a lane share one RAM for their corrections.
RING_PHASES = 3


def readout_latency(group: RowGroup) -> int:
    """From a frame's syndromes being held to their first beat. A macro needs two registers."""
    return 1 + 2 * (group.shape.phases >= MACRO_WORDS)


@dataclass(frozen=True, kw_only=True)
class SolverPlan:
    """A solver works through a frame in *jobs*: the search and the values for ``width`` rows.

    Rows that have the same errata share a *chain*: one list of roots, and one of corrections.
    Times count from the clock at which the frame's syndromes are held, unless they say otherwise.
    """

    group: RowGroup
    #: The clocks between frames.
    clocks: int
    shortening: ShorteningPlan | None
    rule: Rule | Rules | None
    schedule: Schedule
    #: The synthesizers that take a locator's jobs in turn, and whether each has a queue.
    synthesizers: int
    queued: bool
    width: int
    #: The columns that are searched on one clock, and the roots that get their values together.
    columns: int
    roots: int
    #: Jobs start at least this far apart, which may spare the queues a place.
    spacing: int = 0
    #: It takes turns with the other solver at one readout of the syndromes. The shared is first.
    alternates: bool = False
    #: The frames whose corrections it can hold.
    frames: int = 1
    #: It counts the symbols and the bits that it changes.
    counts: bool = False

    # ---- Jobs

    @property
    def erasures(self) -> bool:
        return self.shortening is not None

    @cached_property
    def turns(self) -> list[list[int]]:
        """For each job of a phase, its lanes. A last one that is short does some again."""
        lanes, width = self.group.lanes, self.width
        return [
            [lane - width * (lane >= lanes) for lane in range(first, first + width)]
            for first in range(0, lanes, width)
        ]

    @property
    def last_width(self) -> int:
        """The lanes of a phase's last job that are not done again."""
        return self.group.lanes - (len(self.turns) - 1) * self.width

    @cached_property
    def rows(self) -> list[list[int]]:
        """For each job, its rows."""
        starts = range(0, self.group.depth, self.group.lanes)
        return [[start + lane for lane in lanes] for start in starts for lanes in self.turns]

    @cached_property
    def jobs(self) -> int:
        return -(-self.group.lanes // self.width) * self.group.shape.phases

    @property
    def locators(self) -> int:
        """Those in a job."""
        return 1 if self.group.shared else self.width

    @property
    def chains(self) -> int:
        """Those in a job."""
        return self.width if self.erasures else self.locators

    @property
    def chain_rows(self) -> int:
        """The rows in a chain."""
        return self.width // self.chains

    @property
    def degree(self) -> int:
        """The most errata in a row."""
        return self.group.rounds if self.erasures else self.group.degree

    @property
    def reuses_roots(self) -> bool:
        """One search serves several jobs."""
        return self.group.shared and self.jobs > 1 and not self.erasures

    @property
    def holds_locator(self) -> bool:
        """One locator serves several jobs, which search again for their own erasures."""
        return self.group.shared and self.jobs > 1 and self.erasures

    @property
    def searches(self) -> int:
        """Those in a frame."""
        return 1 if self.reuses_roots else self.jobs

    @property
    def counts_columns(self) -> bool:
        """The changed columns must be counted. Otherwise they are as many as the roots."""
        return self.erasures or not self.group.shared

    # ---- The synthesizer

    @cached_property
    def fed(self) -> int:
        """When the synthesizers, or their queues, are offered the first syndromes."""
        start = readout_latency(self.group)
        if not self.shortening:
            return start + (self.alternates and not self.group.shared)
        transposing = 0 if self.group.shared else self.group.lines + Table.latency
        return start + self.shortening.latency + transposing

    @cached_property
    def reading(self) -> int:
        """The clocks from the first syndromes being read to the last."""
        group, schedule = self.group, self.schedule
        own = group.lines * (group.shape.phases if group.shared else 1)
        if not self.queued:
            own = max(own, schedule.clocks - 6 * schedule.slices)
        own += self.alternates * (2 - group.shared)
        return own + (0 if group.shared else (self.jobs - 1) * self.pace)

    @cached_property
    def alternating(self) -> SolverPlan | None:
        """The same plan with :attr:`alternates`, if a beat on every other clock is enough."""
        if self.queued or self.erasures or self.schedule.opening or readout_latency(self.group) > 1:
            return None
        return plan if (plan := replace(self, alternates=True)).slack >= 0 else None

    @property
    def slack(self) -> int:
        """The clocks by which it may fall behind, before it holds up the next frame's syndromes."""
        return 0 if self.erasures else self.clocks - self.group.shape.phases - self.reading

    @property
    def synthesis_interval(self) -> int:
        return max(-(-self.schedule.clocks // self.synthesizers), self.group.lines)

    @cached_property
    def located(self) -> int:
        """When the first search starts."""
        return self.fed + Fifo.latency * self.queued + self.schedule.clocks - 1 + self.holds_locator

    @property
    def waiting_codes(self) -> int:
        """The frames that may be between their last beat and their last search, if it is late."""
        wait = Fifo.latency + self.located + self.last_job * (not self.group.shared) + self.slack
        return 1 + -(-wait // self.clocks)

    # ---- The root search. Times count from its start.

    @property
    def search_steps(self) -> int:
        return -(-self.group.n // self.columns)

    @property
    def cyclic(self) -> bool:
        """The locator itself stands for the column before the first, so it is loaded by a step."""
        return root_power(self.group.code, self.group.n) == 1

    @property
    def keeps_locator(self) -> bool:
        """The search's terms end as the locator that they began as, and stay for the values."""
        whole = self.cyclic and self.group.n % self.columns == 0
        return whole and self.search_slots == 1 and not self.erasures

    @property
    def marked(self) -> int:
        """When the first columns' roots and erasures are known."""
        return 1 + Replay.latency if self.erasures else 3

    @cached_property
    def searched(self) -> int:
        """When the next stage can start."""
        judged = self.search_steps + counting_clocks(self.columns) + self.erasures
        return self.marked + judged + Fifo.latency

    # ---- The errata and the error values. Times count from the start of each.

    @cached_property
    def listing(self) -> int:
        """From asking a list for a root to its column."""
        own, beat = self.columns, self.group.shape.columns
        return 1 if (own // beat if own >= beat else own).bit_count() == 1 else 2

    @cached_property
    def powering(self) -> int:
        """From a column to a power of its locator."""
        return power_latency(sum(self.group.column.values()))

    @property
    def errata_lead(self) -> int:
        """When the first factor of the errata locator is at its multipliers."""
        return max(self.listing + self.powering, Replay.latency) + 1

    @property
    def errata_clocks(self) -> int:
        """A clock for each factor, one for each syndrome, and one to start afresh."""
        return (2 * self.degree + 1) * self.erasures

    @property
    def errata_latency(self) -> int:
        return (self.errata_lead + self.errata_clocks + Fifo.latency) * self.erasures

    @property
    def passes(self) -> int:
        return -(-self.degree // self.roots)

    @cached_property
    def value_steps(self) -> int:
        return self.passes * self.degree

    @property
    def value_lead(self) -> int:
        """When the first root's sums begin."""
        return self.listing + self.powering

    @property
    def last_unit(self) -> int:
        """Of the units that work side by side, the one that has the last root."""
        return (self.degree - 1) % self.roots

    @cached_property
    def summed(self) -> int:
        """When the last root's sums are done."""
        return self.value_steps + self.value_lead + self.last_unit + 2

    def exponent(self, row: int) -> int:
        """The power of 1/X in Forney's formula, as the sums take the row's last syndromes."""
        code = self.group.code
        return (code.first_root[row] + code.parity[row] - 1 + self.raised) % code.field.order

    @cached_property
    def raised(self) -> bool:
        """The divisor takes one more factor 1/X, which is all that these rows need."""
        code = self.group.code
        ends = (code.first_root[row] + code.parity[row] for row in self.group.rows)
        return not self.group.parities and not any(end % code.field.order for end in ends)

    @cached_property
    def twisted(self) -> bool:
        """Whether any row has such a power."""
        return bool(self.group.parities) or any(map(self.exponent, self.group.rows))

    @cached_property
    def twisting(self) -> int:
        """From a column to that power. It takes longer if the frame's parity is in the exponent."""
        return (
            1 + product_power_latency(self.group.code.m) if self.group.parities else self.powering
        )

    @cached_property
    def inverting(self) -> int:
        return max(inverter_latency(self.group.code.m), self.twisting * self.twisted)

    @cached_property
    def valued(self) -> int:
        """When the last value is known."""
        return self.summed + self.inverting + self.twisted + 1 + self.group.code.dual_basis

    # ---- The verdict. Times count from the start of the last job's values.

    @property
    def counted(self) -> int:
        """When the changed columns are counted. Only an erased symbol needs its value for that."""
        known = self.valued + 1 if self.erasures else self.summed
        return known + 3 + counting_clocks(self.chains)

    @property
    def tallied(self) -> int:
        """When the changed symbols and bits are counted."""
        return self.valued + 2 + counting_clocks(self.width * self.group.code.m)

    @property
    def weighed(self) -> int:
        return self.valued + self.width + self.group.degree + 5 + counting_clocks(self.group.degree)

    @cached_property
    def complete(self) -> int:
        """When the corrections can be read."""
        ends = self.valued + 1, self.counted * self.counts_columns, self.weighed * bool(self.rule)
        return max(*ends, self.tallied * self.counts) + Fifo.latency

    @cached_property
    def job_rest(self) -> int:
        """The pause after a job's values, while its rows are weighed or its roots come round."""
        needed = max((self.width + 1) * bool(self.rule), Fifo.latency * self.reuses_roots)
        return max(needed + self.last_unit - self.degree, 2 - self.value_steps, 0)

    @cached_property
    def frame_rest(self) -> int:
        """The pause after a frame's, in which its columns are weighed."""
        weighing = self.width + self.group.degree - self.value_steps
        return max(self.job_rest, weighing * bool(self.rule))

    # ---- The whole

    @cached_property
    def pace(self) -> int:
        """The clocks between a frame's jobs."""
        fed = self.synthesis_interval if self.jobs > 1 and not self.group.shared else 0
        searching = self.search_steps * (not self.reuses_roots)
        stages = searching, self.errata_clocks, self.value_steps + self.job_rest
        return max(self.spacing, fed, *stages)

    @cached_property
    def started(self) -> int:
        """When the first job's values start."""
        return self.located + self.searched + self.errata_latency

    @cached_property
    def last_job(self) -> int:
        """From the first job to the last."""
        return (self.jobs - 1) * self.pace

    @cached_property
    def latency(self) -> int:
        """When the first beat's errors can leave."""
        ring = 3 * (self.group.shape.phases >= RING_PHASES)
        return self.started + self.last_job + self.complete + ring

    @cached_property
    def engines(self) -> int:
        """How many copies of all that follows the synthesizer take frames in turn."""
        busy = max(self.pace, self.value_steps + self.frame_rest)
        if self.reuses_roots:
            busy = max(busy, self.searched + self.value_steps + 1)
        return -(-(self.last_job + busy) // self.clocks)

    @property
    def period(self) -> int:
        """The clocks between one engine's frames."""
        return self.clocks * self.engines

    def _jobs_in(self, clocks: int) -> int:
        return -(-clocks // (self.pace if self.jobs > 1 else self.period))

    @cached_property
    def search_slots(self) -> int:
        """The jobs that may be between the start of their search and the end of the next stage."""
        if self.reuses_roots:
            return 1
        return self._jobs_in(self.searched + (self.errata_clocks or self.value_steps))

    @cached_property
    def value_slots(self) -> int:
        """The same, for the stage before the values."""
        own = self._jobs_in(self.errata_latency + self.value_steps)
        return own if self.erasures else self.search_slots

    def syndrome_tables(self, needed: int) -> int:
        """Those to keep, if a job's syndromes are needed until so long after its search starts."""
        clocks = self.located + needed + 1 - readout_latency(self.group)
        return -(-(clocks + self.last_job) // self.period)

    @cached_property
    def value_tables(self) -> int:
        end = self.value_steps + self.value_lead
        return self.syndrome_tables(self.searched + self.errata_latency + end)

    @property
    def errata_tables(self) -> int:
        return self.syndrome_tables(self.searched + self.errata_clocks + self.errata_lead)

    @property
    def flag_tables(self) -> int:
        """The frames whose erasure flags may wait for the search."""
        waited = self.clocks + 2 + self.located + self.last_job + self.search_steps + self.marked
        return -(-waited // self.period)

    @property
    def correction_bits(self) -> int:
        """Those in a word of a list: a beat's number and a chain's values in that beat."""
        group = self.group
        return max(group.column["beat"], 1) + group.shape.columns * self.chain_rows * group.code.m

    def frames_for(self, leaving: int, output: int) -> int:
        """The ``frames`` that it needs, if they start leaving then, and take ``output`` clocks."""
        late = min(leaving - self.latency, self.slack) if self.engines == 1 else 0
        return -(-(leaving + output - self.started - late) // self.period)

"""What the harness is told to do, and what it saw. Nothing here knows about codes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

#: Both lie in a private folder, which this environment variable names.
PLAN_FILE, RECORDS_FILE, FOLDER_VARIABLE = "plan.pickle", "records.pickle", "IRSFEC_RUN_FOLDER"
CLOCK_NS = 10
#: Inputs that may go with ``s_axis_tdata``. A beat has those that exist above it, in this order.
BESIDE = ("s_axis_tuser", "s_axis_tkeep", "s_frame_n", "s_frame_parity")
#: In place of a chance: ``tready`` stays low until ``tvalid`` has been seen, as AXI allows.
AFTER_VALID = -1


@dataclass(frozen=True)
class Phase:
    """A stretch of clocks with one kind of traffic."""

    clocks: int
    #: The chance in per cent, at each clock, that an input offers no new beat.
    idle: int = 0
    #: The chance in per cent that an output is not ready, or ``AFTER_VALID``.
    backpressure: int = 0


@dataclass(frozen=True)
class Episode:
    """One clock of reset, and the traffic up to the next."""

    seed: str
    #: For each input stream, its packets. The last beat of each has ``tlast``, and a beat's
    #: ``tuser`` and the rest of :data:`BESIDE` lie above its ``tdata``.
    packets: Mapping[str, Sequence[Sequence[int]]]
    #: For each output stream, the number of beats that are due.
    beats_due: Mapping[str, int]
    #: Repeated as needed. With none, every stream runs at full rate.
    phases: Sequence[Phase] = ()
    #: End after this many clocks, wherever the frames are.
    cut: int | None = None
    #: For each packet but the last, the clocks for which its stream then stays idle.
    gaps: Sequence[int] = ()


@dataclass(frozen=True)
class Plan:
    """One run of a simulator."""

    #: For each probe, by the name of its valid wire, the wires to sample.
    probes: Mapping[str, Sequence[str]]
    #: The longest that the design may be silent while a frame is inside it, in clocks.
    patience: int
    episodes: Sequence[Episode]
    #: Stop the whole run at this clock, to keep a waveform short.
    last_clock: int | None = None


@dataclass
class Record:
    """What happened in one episode. Clocks are numbered from the start of the simulation."""

    #: The first clock after the reset, and the last clock.
    start: int
    end: int = 0
    #: For each stream or probe, the clock of every beat or event.
    clocks: dict[str, list[int]] = field(default_factory=dict)
    #: For each payload wire, its value at those clocks. None if it has an x or z bit.
    values: dict[str, list[int | None]] = field(default_factory=dict)
    #: The number of times that an input offered a beat and it was not taken.
    stalls: int = 0
    #: A cut or the plan's last clock ended the episode, so that frames may be unfinished.
    cut: bool = False
    #: The broken rule that ended the episode early.
    fault: str | None = None

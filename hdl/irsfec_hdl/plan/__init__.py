"""The decoder's sizes and clock counts, worked out before any logic is built.

Every stage takes a fixed time, so one schedule holds for all frames. Backpressure only delays it.
"""

from .area import list_words, shifts_lists
from .decoder import DecoderPlan, plan_decoder
from .frames import FramePlan
from .rules import Rules
from .schedule import Schedule
from .shortening import Blocks, ShorteningPlan
from .solver import RING_PHASES, SolverPlan, readout_latency

__all__ = [
    "RING_PHASES",
    "Blocks",
    "DecoderPlan",
    "FramePlan",
    "Rules",
    "Schedule",
    "ShorteningPlan",
    "SolverPlan",
    "list_words",
    "plan_decoder",
    "readout_latency",
    "shifts_lists",
]

"""From the solvers' errors to the corrected frame."""

from .choice import REGISTERED_LATENCY, choose
from .correction import Correction
from .message import BeatCounter, MarkedBeats, MessageOnly

__all__ = [
    "REGISTERED_LATENCY",
    "BeatCounter",
    "Correction",
    "MarkedBeats",
    "MessageOnly",
    "choose",
]

"""From the solvers' errors to the corrected frame."""

from .choice import choose
from .correction import Correction
from .message import BeatCounter, MarkedBeats, MessageOnly

__all__ = ["BeatCounter", "Correction", "MarkedBeats", "MessageOnly", "choose"]

"""From the solvers' errors to the corrected frame."""

from .choice import choose
from .correction import Correction
from .message import BeatCounter, MessageOnly

__all__ = ["BeatCounter", "Correction", "MessageOnly", "choose"]

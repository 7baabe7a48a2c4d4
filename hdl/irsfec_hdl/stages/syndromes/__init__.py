"""Each row's syndromes, and the orders in which later stages read them."""

from .horner import Syndromes
from .readout import Readout, hand_out, syndrome_beat

__all__ = ["Readout", "Syndromes", "hand_out", "syndrome_beat"]

"""What a core's ports carry, and when. Nothing else knows how a frame becomes beats."""

from .beats import Beats, from_bits, to_bits
from .interface import Interface, Named, beat_symbols, frame_timing, in_wire_order, status_type

__all__ = [
    "Beats",
    "Interface",
    "Named",
    "beat_symbols",
    "frame_timing",
    "from_bits",
    "in_wire_order",
    "status_type",
    "to_bits",
]

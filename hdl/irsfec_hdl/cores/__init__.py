"""The AXI4-Stream cores, made of the stages."""

from .decoder import Decoder
from .encoder import Encoder

__all__ = ["Decoder", "Encoder"]

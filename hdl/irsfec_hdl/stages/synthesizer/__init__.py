"""Algorithm 1: the shortest shift register that generates the syndromes."""

from .bank import SynthesizerBank
from .synthesizer import Synthesizer

__all__ = ["Synthesizer", "SynthesizerBank"]

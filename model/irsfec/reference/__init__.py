"""The reference path: plain Python that reads like the paper, and records what it does."""

from .decoder import decode
from .encoder import encode, generator_polynomial
from .synthesizer import Step, synthesize
from .trace import Solution, Trace, locator_terms, row_groups

__all__ = [
    "Solution",
    "Step",
    "Trace",
    "decode",
    "encode",
    "generator_polynomial",
    "locator_terms",
    "row_groups",
    "synthesize",
]

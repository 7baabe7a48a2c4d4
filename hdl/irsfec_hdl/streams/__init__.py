"""Stream plumbing that knows nothing of codes."""

from .fifo import Fifo
from .framer import Framer
from .handshake import Pipeline, assign, fork, join, named, select, sink, source, transfer
from .skid import SkidBuffer

__all__ = [
    "Fifo",
    "Framer",
    "Pipeline",
    "SkidBuffer",
    "assign",
    "fork",
    "join",
    "named",
    "select",
    "sink",
    "source",
    "transfer",
]

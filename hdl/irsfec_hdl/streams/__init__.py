"""Stream plumbing that knows nothing of codes."""

from .fifo import Fifo
from .framer import Framer, framed
from .handshake import Pipeline, assign, fork, join, named, select, sink, source, transfer
from .passes import Pass
from .skid import SkidBuffer

__all__ = [
    "Fifo",
    "Framer",
    "Pass",
    "Pipeline",
    "SkidBuffer",
    "assign",
    "fork",
    "framed",
    "join",
    "named",
    "select",
    "sink",
    "source",
    "transfer",
]

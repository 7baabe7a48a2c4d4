"""Stream plumbing that knows nothing of codes."""

from .banks import BANK, BankedFifo
from .delay import Turn, delay, pick
from .fifo import Fifo
from .framer import Framer, framed
from .gearbox import Gather, Scatter
from .handshake import (
    Pipeline,
    assign,
    broadcast,
    count_ones,
    fill,
    fork,
    join,
    named,
    select,
    sink,
    source,
    through,
    transfer,
)
from .passes import Pass
from .shelf import Shelf, queue
from .skid import SkidBuffer
from .stamp import Stamp
from .table import Collect, Ring, Store, Table
from .timed import Timed

__all__ = [
    "BANK",
    "BankedFifo",
    "Collect",
    "Fifo",
    "Framer",
    "Gather",
    "Pass",
    "Pipeline",
    "Ring",
    "Scatter",
    "Shelf",
    "SkidBuffer",
    "Stamp",
    "Store",
    "Table",
    "Timed",
    "Turn",
    "assign",
    "broadcast",
    "count_ones",
    "delay",
    "fill",
    "fork",
    "framed",
    "join",
    "named",
    "pick",
    "queue",
    "select",
    "sink",
    "source",
    "through",
    "transfer",
]

"""Stream plumbing that knows nothing of codes."""

from .accumulator import Accumulator
from .banks import BANK, BankedFifo
from .credit import Credit
from .delay import Turn, delay, pick, wrapping
from .fifo import Fifo
from .framer import Framer, Framing, framed
from .gearbox import Gather, Scatter, spills
from .handshake import (
    Pipeline,
    assign,
    broadcast,
    count_ones,
    fill,
    fork,
    join,
    marked,
    merged,
    named,
    pulses,
    scaled,
    select,
    share,
    sink,
    slid,
    source,
    through,
    transfer,
)
from .lookup import lookup
from .passes import Pass
from .ram import Ram, is_macro
from .replay import Replay
from .ruler import Trim, masked, ruler, within
from .shelf import Shelf, places_for, queue
from .skid import SkidBuffer
from .table import Store, Table
from .timed import Timed, counted, counting_clocks, later, summed
from .turns import deal, gather

__all__ = [
    "BANK",
    "Accumulator",
    "BankedFifo",
    "Credit",
    "Fifo",
    "Framer",
    "Framing",
    "Gather",
    "Pass",
    "Pipeline",
    "Ram",
    "Replay",
    "Scatter",
    "Shelf",
    "SkidBuffer",
    "Store",
    "Table",
    "Timed",
    "Trim",
    "Turn",
    "assign",
    "broadcast",
    "count_ones",
    "counted",
    "counting_clocks",
    "deal",
    "delay",
    "fill",
    "fork",
    "framed",
    "gather",
    "is_macro",
    "join",
    "later",
    "lookup",
    "marked",
    "masked",
    "merged",
    "named",
    "pick",
    "places_for",
    "pulses",
    "queue",
    "ruler",
    "scaled",
    "select",
    "share",
    "sink",
    "slid",
    "source",
    "spills",
    "summed",
    "through",
    "transfer",
    "within",
    "wrapping",
]

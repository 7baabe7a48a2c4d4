"""Area and speed of a core, on an FPGA or in standard cells."""

from .flow import measure

__all__ = ["measure"]

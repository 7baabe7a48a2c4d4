"""Arithmetic in GF(2^m)."""

from .arithmetic import Arithmetic, symbols
from .inverter import invert, inverter_latency

__all__ = ["Arithmetic", "invert", "inverter_latency", "symbols"]

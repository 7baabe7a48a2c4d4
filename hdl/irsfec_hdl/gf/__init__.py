"""Arithmetic in GF(2^m)."""

from .arithmetic import Arithmetic
from .inverter import invert, inverter_latency
from .operator import Operator, symbols

__all__ = ["Arithmetic", "Operator", "invert", "inverter_latency", "symbols"]

"""Arithmetic in GF(2^m)."""

from .arithmetic import Arithmetic
from .inverter import invert, inverter_latency
from .operator import Operator, symbols
from .powers import power, power_latency, product_power, product_power_latency

__all__ = [
    "Arithmetic",
    "Operator",
    "invert",
    "inverter_latency",
    "power",
    "power_latency",
    "product_power",
    "product_power_latency",
    "symbols",
]

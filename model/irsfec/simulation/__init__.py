"""Monte Carlo simulation of word error rates, plain or stratified, on local cores or a cluster."""

from .results import Result, Stratum
from .sweep import simulate

__all__ = ["Result", "Stratum", "simulate"]

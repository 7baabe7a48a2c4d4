"""Area and speed of a core in placed and routed logic."""

from .flow import measure

__all__ = ["measure"]

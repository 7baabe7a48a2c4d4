"""The syndromes that erasures leave usable (section III-D)."""

from .shortening import Shortening

__all__ = ["Shortening"]

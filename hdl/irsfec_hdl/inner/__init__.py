"""The stages of a concatenated code that lie between the outer cores and the channel."""

from .chain import receiver_stages, transmitter_stages
from .stage import WordStage

__all__ = ["WordStage", "receiver_stages", "transmitter_stages"]

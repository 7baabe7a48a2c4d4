"""The stages of a concatenated code that lie between the outer cores and the channel."""

from .chain import check_receiver, check_transmitter, receiver_stages, transmitter_stages
from .stage import WordStage

__all__ = [
    "WordStage",
    "check_receiver",
    "check_transmitter",
    "receiver_stages",
    "transmitter_stages",
]

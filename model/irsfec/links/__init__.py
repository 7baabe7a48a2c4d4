"""The links that a code with no inner one can be simulated on. Each gives patterns of errors."""

from .channel import CHANNELS, Channel, Replay, channel_of

__all__ = ["CHANNELS", "Channel", "Replay", "channel_of"]

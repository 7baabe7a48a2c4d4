"""Vector sets: stimulus, expected output and every stage's values. See docs/vectors.md."""

from .build import captured_set, channel_set, directed_set, exported_set
from .store import FORMAT, read_set, write_set
from .vectorset import Label, VectorSet

__all__ = [
    "FORMAT",
    "Label",
    "VectorSet",
    "captured_set",
    "channel_set",
    "directed_set",
    "exported_set",
    "read_set",
    "write_set",
]

"""Vector sets: stimulus, expected output and every stage's values. See docs/vectors.md."""

from .build import (
    captured_set,
    channel_recipe,
    channel_set,
    directed_recipe,
    directed_set,
    exported_recipe,
    exported_set,
    link_recipe,
)
from .store import FORMAT, open_set, read_set, write_set
from .vectorset import Label, VectorSet

__all__ = [
    "FORMAT",
    "Label",
    "VectorSet",
    "captured_set",
    "channel_recipe",
    "channel_set",
    "directed_recipe",
    "directed_set",
    "exported_recipe",
    "exported_set",
    "link_recipe",
    "open_set",
    "read_set",
    "write_set",
]

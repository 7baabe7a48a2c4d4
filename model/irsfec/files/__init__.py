"""Reading users' files: text in any usual encoding, hex words and symbols, and wire order."""

from .frames import FORMATS, read_frames, to_frames, to_wire
from .hextext import read_symbols, read_words
from .text import read_document

__all__ = [
    "FORMATS",
    "read_document",
    "read_frames",
    "read_symbols",
    "read_words",
    "to_frames",
    "to_wire",
]

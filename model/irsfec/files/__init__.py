"""Users' files: text in any usual encoding, hex and packed symbols, wire order and CADUs."""

from .cadu import FRAMINGS
from .capture import Capture, read_frames
from .coding import decode_stream, encode_stream
from .frames import to_frames, to_wire
from .hextext import read_dump, read_words
from .symbols import FORMATS, SymbolReader, SymbolWriter, format_of
from .text import read_document

__all__ = [
    "FORMATS",
    "FRAMINGS",
    "Capture",
    "SymbolReader",
    "SymbolWriter",
    "decode_stream",
    "encode_stream",
    "format_of",
    "read_document",
    "read_dump",
    "read_frames",
    "read_words",
    "to_frames",
    "to_wire",
]

"""Users' files: their formats, how frames lie in them, and the evidence for a reading."""

from .capture import Capture, Unreadable, read_frames
from .coding import decode_stream, encode_stream
from .diagnosis import Diagnosis
from .erasures import ErasureFlags
from .errors import read_errors
from .formats.packing import BITWISE
from .formats.symbols import FORMATS, SymbolReader, SymbolWriter, format_of
from .formats.textfiles import TEXT_FORMATS, read_dump, read_words
from .layout.frames import to_frames, to_wire
from .layout.request import FRAMINGS, Request
from .layout.sequences import SEQUENCES
from .layout.stream import Stream

__all__ = [
    "BITWISE",
    "FORMATS",
    "FRAMINGS",
    "SEQUENCES",
    "TEXT_FORMATS",
    "Capture",
    "Diagnosis",
    "ErasureFlags",
    "Request",
    "Stream",
    "SymbolReader",
    "SymbolWriter",
    "Unreadable",
    "decode_stream",
    "encode_stream",
    "format_of",
    "read_dump",
    "read_errors",
    "read_frames",
    "read_words",
    "to_frames",
    "to_wire",
]

"""Concatenated codes (section VII): each column of an outer frame is a word of an inner code."""

from .catalogue import inner_preset
from .code import ConcatenatedCode
from .inner import InnerCode
from .mapping import bits_to_columns, columns_to_bits
from .quantizer import (
    DEFAULT_SOFT_BITS,
    INNER_DECODERS,
    InnerDecoder,
    demodulate,
    quantize,
    quantizer_step,
)
from .serial import from_stream, to_stream

__all__ = [
    "DEFAULT_SOFT_BITS",
    "INNER_DECODERS",
    "ConcatenatedCode",
    "InnerCode",
    "InnerDecoder",
    "bits_to_columns",
    "columns_to_bits",
    "demodulate",
    "from_stream",
    "inner_preset",
    "quantize",
    "quantizer_step",
    "to_stream",
]

"""The golden model of interleaved Reed-Solomon codes and their collaborative decoder.

The names listed in ``__all__`` are the public API. The submodules serve the other irsfec
packages and may change.
"""

from .code import IRSCode
from .concatenated import ConcatenatedCode, InnerCode
from .field import Field
from .presets import preset, preset_names
from .result import DecodeResult, Reason

__all__ = [
    "ConcatenatedCode",
    "DecodeResult",
    "Field",
    "IRSCode",
    "InnerCode",
    "Reason",
    "preset",
    "preset_names",
]

"""The golden model of interleaved Reed-Solomon codes and their collaborative decoder.

The public API is what ``__all__`` lists here, and in ``bounds``, ``channels``, ``concatenated`` and
``simulation``. The other modules serve the other irsfec packages, and may change.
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

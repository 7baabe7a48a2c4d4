"""The batch path: the stages of the reference path, compiled by Numba and run on many frames.

Callers pass arrays that :class:`irsfec.IRSCode` has already checked. The kernels check no bounds.
"""

from .decoder import decode
from .dft import dft_message, encode_dft
from .encoder import encode

__all__ = ["decode", "dft_message", "encode", "encode_dft"]

"""The generator of irsfec's hardware.

The names listed in ``__all__`` are the public API, along with the ports of the generated cores.
Importing this package does not import Amaranth.
"""

from .export.design import generate
from .options import HardwareOptions

__all__ = ["HardwareOptions", "generate"]

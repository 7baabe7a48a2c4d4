"""From a list of roots to the values that correct a frame."""

from .corrections import Corrections
from .errata import Errata
from .forney import Forney
from .inputs import syndrome_port

__all__ = ["Corrections", "Errata", "Forney", "syndrome_port"]

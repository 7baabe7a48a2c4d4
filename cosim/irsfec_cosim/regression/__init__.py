"""Long regressions: a compiled Verilator bench, fed by the model's batch path."""

from .beats import Ports
from .bench import Bench, Traffic
from .isolate import isolate
from .run import Regression, regress

__all__ = ["Bench", "Ports", "Regression", "Traffic", "isolate", "regress"]

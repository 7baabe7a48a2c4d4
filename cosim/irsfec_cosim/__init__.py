"""Vector sets, and the benches that hold RTL to the model. docs/architecture.md has a map.

The names in ``__all__``, the ``irsfec`` command and the file formats are the public interface.
The modules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = [
    "RegressionResult",
    "Result",
    "Scoreboard",
    "check_core",
    "cosimulate",
    "read_settings",
    "regress",
    "write_model",
]

if TYPE_CHECKING:
    from .dpi import write_model
    from .judge.scoreboard import Scoreboard
    from .runs.generated import cosimulate
    from .runs.regression import RegressionResult, regress
    from .runs.results import Result
    from .runs.user import check_core
    from .user.settings import read_settings

_HOMES = {
    "RegressionResult": "runs.regression",
    "Result": "runs.results",
    "Scoreboard": "judge.scoreboard",
    "check_core": "runs.user",
    "cosimulate": "runs.generated",
    "read_settings": "user.settings",
    "regress": "runs.regression",
    "write_model": "dpi",
}


def __getattr__(name: str) -> Any:
    """Every cocotb simulation imports this package for the harness, which needs none of these."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)

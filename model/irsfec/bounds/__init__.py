"""The paper's bounds on the decoders' performance.

All are worked out in logarithms. An upper bound is never reported as less than 1e-300 unless it is
exactly 0. SciPy is loaded only by the bounds that involve an inner code.
"""

from .concatenated import AwgnBounds, awgn_bounds, guaranteed_gain
from .counting import sphere_points
from .failure import failure_bound
from .miscorrection import miscorrection_bound
from .outer import OuterBounds, column_bounds, weight_bounds

__all__ = [
    "AwgnBounds",
    "OuterBounds",
    "awgn_bounds",
    "column_bounds",
    "failure_bound",
    "guaranteed_gain",
    "miscorrection_bound",
    "sphere_points",
    "weight_bounds",
]

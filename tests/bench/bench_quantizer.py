"""The fixed-point inner decoder's loss against floating-point ML, at a word error rate of 1e-3."""

import sys
from pathlib import Path

from irsfec.concatenated import DEFAULT_SOFT_BITS
from support.measure import Figure


def run():
    # `make figures` plots the same measurement for every width, from its checkpoints.
    sys.path.append(str(Path(__file__).parents[2] / "docs" / "figures"))
    from quantizer import POINTS, TARGET, losses

    for name, ebn0_db in POINTS.items():
        for loss in losses(name, [DEFAULT_SOFT_BITS]):
            yield Figure(
                f"{name} at {ebn0_db} dB, {loss.width} bits",
                f"{loss.rate:.2e} against {loss.exact_rate:.2e}",
                loss.db,
                "dB",
                at_most=TARGET,
            )

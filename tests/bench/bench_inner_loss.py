"""The hardware's inner decoders' loss against floating-point ML, at a word error rate of 1e-3."""

import sys
from pathlib import Path

from irsfec.concatenated.quantizer import DEFAULT_POSITIONS
from support.measure import Figure


def run():
    # `make figures` plots the same measurement for every setting, from its checkpoints.
    sys.path.append(str(Path(__file__).parents[2] / "docs" / "figures"))
    from inner_loss import POINTS, TARGET, Decoder, losses

    for name, ebn0_db in POINTS.items():
        for loss in losses(name, [Decoder(), Decoder(positions=DEFAULT_POSITIONS)]):
            yield Figure(
                f"{name} at {ebn0_db} dB, {loss.decoder}",
                f"{loss.rate:.2e} against {loss.exact_rate:.2e}",
                loss.db,
                "dB",
                at_most=TARGET,
            )

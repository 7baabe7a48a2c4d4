"""The fixed-point inner decoder's loss against floating-point ML, at a word error rate of 1e-3."""

import math

from irsfec import preset
from irsfec.concatenated import DEFAULT_SOFT_BITS
from irsfec.simulation import simulate
from support.measure import Figure

#: Where collaborative decoding behind floating-point ML loses about one frame in a thousand.
POINTS = {"c1": 3.29, "c2": 3.98}
STEP = 0.1


def run():
    for name, ebn0_db in POINTS.items():
        # All widths see the noise that ML does, so most of the sampling error cancels.
        exact = _rate(name, ebn0_db)
        slope = math.log(_rate(name, ebn0_db - STEP) / exact) / STEP
        for width in range(3, 7):
            rate = _rate(name, ebn0_db, inner="fixed", soft_bits=width)
            yield Figure(
                f"{name} at {ebn0_db} dB, {width} bits",
                f"{rate:.2e} against {exact:.2e}",
                math.log(rate / exact) / slope,
                "dB",
                at_most=0.1 if width == DEFAULT_SOFT_BITS else None,
            )


def _rate(name, ebn0_db, **options):
    settings = {"decoders": ["collaborative"], "stratified": True, "max_frames": 15_000}
    return simulate(preset(name), ebn0_db, **settings, **options)[0].wer

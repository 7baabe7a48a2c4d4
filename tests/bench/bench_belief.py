"""What weighing a shared result costs, on frames that all get weighed."""

from functools import partial

import numpy as np
from rescues import errors_of

from irsfec import preset
from support.measure import Figure, cpu_seconds


def run():
    for name, frames, link in (
        ("otn", 3000, {"burst": (129, 200), "noise": 0.001}),
        ("dab-plus-12", 8000, {"burst": (61, 108)}),
        ("c1-outer", 50_000, {"columns": (5, 6)}),
    ):
        code = preset(name)
        errors = errors_of(code, np.random.default_rng(0), frames, **link)
        errors = errors[code.decode(errors, mode="hybrid", risk=1).collaborative]
        jobs = (partial(code.decode, errors, mode="hybrid", risk=risk) for risk in (None, 1))
        weighed, plain = (1e6 * seconds / len(errors) for seconds in cpu_seconds(*jobs, repeats=15))
        measured = f"{weighed:.1f} us, with a risk of 1 {plain:.1f} us"
        yield Figure(f"{name}, hybrid", measured, weighed / plain, at_most=1.1)

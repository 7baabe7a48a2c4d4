"""How the cost of a frame changes with the size of the batch (c2-outer, 16 bad columns)."""

from functools import partial

import numpy as np

from irsfec import preset
from irsfec.channels import column_errors
from support.codes import random_messages
from support.measure import Figure, cpu_seconds, peak_bytes

SMALL, LARGE = 10_000, 100_000


def run():
    code, rng = preset("c2-outer"), np.random.default_rng(0)
    messages = random_messages(code, rng, LARGE)
    words = code.encode(messages) ^ column_errors(code, rng, LARGE, 16)
    for call, inputs in (code.encode, messages), (code.decode, words):
        jobs = partial(call, inputs[:SMALL]), partial(call, inputs)
        small, large = cpu_seconds(*jobs, repeats=5)
        measured = f"{1e3 * small:.0f} ms, then {1e3 * large:.0f} ms"
        # Ten times the time, give or take a fifth for the noise of a shared machine.
        yield Figure(f"{call.__name__}, time for 10 x frames", measured, large / small, at_most=12)
        small, large = peak_bytes(jobs[0]) / SMALL, peak_bytes(jobs[1]) / LARGE
        measured = f"{small:.0f} B, then {large:.0f} B"
        yield Figure(f"{call.__name__}, peak memory a frame", measured, large / small, at_most=1)

    (seconds,) = cpu_seconds(lambda: [code.decode(word) for word in words[:1000]])
    yield Figure("decode, one frame a call", "mean of 1000 calls", 1e3 * seconds, "us")

"""The whole chain of `irsfec simulate`, with exact ML and all three outer decoders."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from irsfec import preset
from irsfec.simulation import simulate
from support.measure import Figure, cpu_seconds, peak_bytes

#: Eb/N0, and the frames a second that one core must reach there.
TARGETS = {"c1": (4.0, 10_000), "c2": (4.25, 3000)}


def run():
    for name, (ebn0_db, target) in TARGETS.items():
        code = preset(name)
        chain = partial(_chain, code, ebn0_db, target)
        noise = partial(_noise, target * code.outer.n * code.inner.n)
        whole, alone = cpu_seconds(chain, noise, repeats=4)
        case = f"{name} at {ebn0_db} dB"
        yield Figure(f"{case}, one core", "CPU time", target / whole, "frames/s", at_least=target)
        share = f"{alone / whole:.0%} of the chain's time"
        yield Figure(f"{case}, the noise alone", share, target / alone, "frames/s")

    c2 = partial(_chain, preset("c2"), 4.25)
    times = [[_wall_seconds(partial(c2, 11_000, count)) for count in (1, 2)] for _ in range(3)]
    one, two = np.min(times, axis=0)
    measured = f"{one:.2f} s, then {two:.2f} s by the wall clock"
    yield Figure("c2, two workers against one", measured, one / two, at_least=1.7)

    small, large = (peak_bytes(partial(c2, frames)) / 2**20 for frames in (1000, 10_000))
    measured = f"{small:.1f} MiB, then {large:.1f} MiB"
    yield Figure("c2, peak memory for 10 x frames", measured, large / small, at_most=1.05)

    start = time.perf_counter()
    result = simulate(replace(preset("c2"), randomizer_seed=0), 4.75, stratified=True)[0]
    seconds = time.perf_counter() - start
    case = "c2 randomised at 4.75 dB, stratified"
    yield Figure(f"{case}, time", "wall clock, all cores", seconds, "s", at_most=60)
    measured = f"{result.wer:.2e}, from {result.wer_low:.2e} to {result.wer_high:.2e}"
    yield Figure(f"{case}, upper end", measured, result.wer_high / 1e-12, "e-12", at_most=1)


def _chain(code, ebn0_db, frames, workers=1):
    simulate(code, ebn0_db, min_errors=frames, max_frames=frames, workers=workers)


def _noise(count):
    rng, values = np.random.default_rng(0), np.empty(1 << 16)
    for start in range(0, count, len(values)):
        rng.standard_normal(out=values[: count - start])


def _wall_seconds(job):
    start = time.perf_counter()
    job()
    return time.perf_counter() - start

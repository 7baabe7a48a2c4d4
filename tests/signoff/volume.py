"""Random frames through every preset, every mode and random codes, in the compiled bench."""

import random
from dataclasses import replace
from functools import partial

import numpy as np

import irsfec
from irsfec.field import is_primitive
from irsfec.result import MODES
from irsfec_cosim.regression import Bench, Ports, Regression, Traffic, run_bench
from irsfec_cosim.regression.stimulus import noisy_bursts
from irsfec_hdl import HardwareOptions
from irsfec_hdl.options import MAX_COLUMN
from support.codes import PRESETS, random_chain, random_codewords, random_core, random_limits

from .designs import describe
from .section import Result, Section

#: Presets at their links' beats, and the frames for each.
BUSES = (("ccsds-i5", 1, 2000), ("udo", 1, 200), ("dvd-po", 1, 50), ("kp4-x2", 8, 2000))


def section(full):
    jobs = [partial(_run, *job) for job in (_all_jobs() if full else [_random_job(1, 2000)])]
    jobs += [partial(_bursts, name, 20_000) for name in ("otn", "dab-plus-12") if full]
    target = 1_000_000 if full else 2000

    def conclude(results):
        frames = sum(result.detail for result in results)
        return frames >= target, [f"{frames:,} frames matched the model; {target:,} are required."]

    return Section("Volume", ("Code", "Core", "Frames", "Clocks", "Mismatch"), jobs, conclude)


def _all_jobs():
    def job(code, core, frames, **options):
        code = irsfec.preset(code) if isinstance(code, str) else code
        return Ports(core, code, HardwareOptions(**options)), frames

    for name in PRESETS:
        if irsfec.preset(name).depth <= MAX_COLUMN:
            yield job(name, "decoder", 2000)
    for name, beat, frames in BUSES:
        for core in ("encoder", "decoder"):
            yield job(name, core, frames, beat=beat)
    for name, beat, frames in BUSES:
        yield job(name, "decoder", frames, beat=beat, mode="hybrid")
    many_flags = irsfec.IRSCode(m=3, n=7, k=(5,) * 34, poly=0xB)
    yield job(many_flags, "decoder", 2000, beat=17, mode="independent")
    yield job("c2-outer", "decoder", 2000, mode="hybrid")
    yield job("c2-outer", "decoder", 2000, erasures=True)
    yield job("c2-outer", "decoder", 2000, mode="hybrid", max_latency=600)
    yield job("ccsds-i1", "decoder", 2000, max_latency=400)
    yield job("c2-outer", "decoder", 2000, mode="hybrid", radius=20)
    for seed in range(24):
        code, options = random_core(np.random.default_rng([13, seed]), m=(3, 8))
        for core in ("encoder", "decoder"):
            yield Ports(core, code, options), 5000
    for name in ("c2-outer", "hetero", "ccsds-i4", "kp4-x2"):
        yield job(name, "encoder", 5000)
    for mode in MODES:
        yield job("c1-outer", "decoder", 60_000, mode=mode, erasures=True)
    yield job("hetero", "decoder", 20_000, mode="independent", message_only=True)
    yield job("c2-outer", "decoder", 2000, mode="hybrid", erasures=True)
    for name in ("c1", "c2"):
        randomised = replace(irsfec.preset(name), randomizer_seed=1)
        yield job(randomised, "transmitter", 2000)
        yield job(randomised, "receiver", 2000, inner="hard")
        yield job(name, "receiver", 200)
        yield job(randomised, "receiver", 2000, inner="chase")
    for seed in range(6):
        code, options = random_chain(np.random.default_rng([150, seed]))
        for core in ("transmitter", "receiver"):
            yield Ports(core, code, options), 5000
    for seed in range(10):
        yield _random_job(seed, 80_000)


def _random_job(seed, frames):
    """A short code over each field size in turn, with any roots and any options."""
    rng, m = random.Random(seed), 3 + seed % 10
    poly = rng.choice([p for p in range(1 << m, (1 << m) + min(1 << m, 256)) if is_primitive(m, p)])
    n = rng.randint(5, min((1 << m) - 1, 20))
    k = [rng.randint(max(n - 7, 1), n - 2) for _ in range(rng.randint(1, 4))]
    roots = [rng.randrange(1 << m) for _ in k]
    code = irsfec.IRSCode(
        m=m, n=n, k=k, poly=poly, first_root=roots, root_step=rng.choice([1, 2, -1])
    )
    options = HardwareOptions(
        mode=MODES[seed % 3],
        erasures=seed % 2 == 1,
        message_only=rng.random() < 0.3,
        engines=rng.choice([None, None, 1]),
    )
    options = random_limits(np.random.default_rng([21, seed]), code, options)
    return Ports("decoder", code, options), frames


def _run(ports, frames, folder):
    label = describe(ports.code, ports.options)
    total = run_bench(Bench.generate(ports, folder), frames, seed=0)
    cells = label, ports.core, f"{total.frames:,}", f"{total.clocks:,}", total.mismatch or "none"
    return Result(total.passed, cells, total.frames)


def _bursts(name, count, folder):
    """Bursts near the shared locator's reach, with noise. The rule must go both ways, and often."""
    code, options = irsfec.preset(name), HardwareOptions(mode="hybrid")
    rng = np.random.default_rng(0)
    ports, total, believed, refused = Ports("decoder", code, options), Regression(), 0, 0
    bench = Bench.generate(ports, folder)
    for batch in range(count // 1000):
        errors = noisy_bursts(code, rng, np.full(1000, code.t_max))
        words = random_codewords(code, rng, 1000) ^ errors
        total.check(bench, ports.batch(words, None, np.full(1000, code.n)), Traffic(batch, True, 0))
        ruled, unruled = (code.decode(words, risk=risk).collaborative for risk in (None, 1))
        believed, refused = believed + ruled.sum(), refused + (unruled & ~ruled).sum()
    label = f"{describe(code, options)}, on bursts: {believed:,} believed, {refused:,} refused"
    cells = label, "decoder", f"{total.frames:,}", f"{total.clocks:,}", total.mismatch or "none"
    return Result(total.passed and min(believed, refused) > count / 100, cells, total.frames)

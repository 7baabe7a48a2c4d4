"""Random frames through every preset, every mode and random codes, in the compiled bench."""

from dataclasses import replace
from functools import partial

import numpy as np

import irsfec
from irsfec.codefile import load_code
from irsfec.result import MODES
from irsfec_cosim.regression import Bench, Ports, Regression, Traffic, run_bench
from irsfec_cosim.regression.stimulus import noisy_bursts
from irsfec_hdl import HardwareOptions
from irsfec_hdl.options import MAX_COLUMN
from support.codes import (
    PRESETS,
    random_chain,
    random_code,
    random_codewords,
    random_core,
    random_decoding,
    random_range,
)
from support.forks import strict_forks

from .designs import describe
from .section import Result, Section, chosen_seed

#: Presets at their links' beats, and the frames for each.
BUSES = (("ccsds-i5", 1, 2000), ("udo", 1, 200), ("dvd-po", 1, 50), ("kp4-x2", 8, 2000))
_RANGE = {"mode": "hybrid", "min_n": 64, "min_parity": 4, "counts": True}


def section(full):
    seed = chosen_seed("VOLUME_SEED")
    chosen = all_jobs(seed) if full else [_random_job(np.random.default_rng(seed), 4, 2000)]
    jobs = [partial(_run, *job, seed) for job in chosen]
    jobs += [partial(_bursts, name, 20_000, seed) for name in ("otn", "dab-plus-12") if full]
    rng = np.random.default_rng([seed, 1])
    jobs += [partial(_forks, Ports("decoder", *random_core(rng)), seed) for _ in range(6 * full)]
    jobs += [partial(_forks, Ports("decoder", *random_range(rng)), seed) for _ in range(2 * full)]
    target = 1_000_000 if full else 2000

    def conclude(results):
        frames = sum(result.detail for result in results)
        line = f"{frames:,} frames from seed {seed} matched the model; {target:,} are required."
        return frames >= target, [line]

    return Section("Volume", ("Code", "Core", "Frames", "Clocks", "Mismatch"), jobs, conclude)


def all_jobs(seed):
    rng = np.random.default_rng(seed)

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
    yield job("c1-outer", "decoder", 2000, mode="hybrid", beat=16, engines=1)
    yield job("c1", "receiver", 2000, mode="hybrid", inner="chase", word_clocks=4, beat=4)
    for _ in range(24):
        code, options = random_core(rng, m=(3, 8))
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
    for inner in ("chase",) * 6 + ("soft", "hard"):
        code, options = random_chain(rng)
        if inner != "chase":
            options = HardwareOptions(inner=inner)
        for core in ("transmitter", "receiver"):
            yield Ports(core, code, random_decoding(rng, code, options)), 5000
    family = load_code("dvb,n=255,k=223,depth=4")
    for beat in (1, 4, 16):
        for core in ("encoder", "decoder"):
            yield job(family, core, 4000, beat=beat, **_RANGE)
    for core in ("encoder", "decoder"):
        yield job("ccsds-i5", core, 2000, beat=4, tkeep=True)
    for core in ("transmitter", "receiver"):
        yield job("c2", core, 500, inner="hard", beat=6, tkeep=True)
    for _ in range(16):
        code, options = random_range(rng, m=(3, 8))
        for core in ("encoder", "decoder"):
            yield Ports(core, code, options), 5000
    for m in range(3, 13):
        yield _random_job(rng, m, 80_000)


def _random_job(rng, m, frames):
    """A short code over this field size, with any roots and any options, at a column a clock."""
    code = random_code(rng, m=(m, m), max_n=20, max_depth=4, max_parity=7)
    options = HardwareOptions(erasures=bool(rng.random() < 0.5))
    return Ports("decoder", code, random_decoding(rng, code, options)), frames


def _run(ports, frames, seed, folder):
    label = describe(ports.code, ports.options)
    total = run_bench(Bench.generate(ports, folder), frames, seed=seed)
    cells = label, ports.core, f"{total.frames:,}", f"{total.clocks:,}", total.mismatch or "none"
    return Result(total.passed, cells, total.frames)


def _forks(ports, seed, folder):
    with strict_forks():
        result = _run(ports, 500, seed, folder)
    return replace(result, cells=(f"{result.cells[0]}, with strict forks", *result.cells[1:]))


def _bursts(name, count, seed, folder):
    """Bursts near the shared locator's reach, with noise. The rule must go both ways, and often."""
    code, options = irsfec.preset(name), HardwareOptions(mode="hybrid")
    rng = np.random.default_rng(seed)
    ports, total, believed, refused = Ports("decoder", code, options), Regression(), 0, 0
    bench = Bench.generate(ports, folder)
    for batch in range(count // 1000):
        errors = noisy_bursts(code, rng, np.full(1000, code.t_max))
        words = random_codewords(code, rng, 1000) ^ errors
        total.check(bench, ports.batch(words, None, np.full(1000, code.n)), Traffic(batch, True, 0))
        results = (code.decode(words, None, "hybrid", risk=r) for r in (None, 1))
        ruled, unruled = (result.collaborative for result in results)
        believed, refused = believed + ruled.sum(), refused + (unruled & ~ruled).sum()
    label = f"{describe(code, options)}, on bursts: {believed:,} believed, {refused:,} refused"
    cells = label, "decoder", f"{total.frames:,}", f"{total.clocks:,}", total.mismatch or "none"
    return Result(total.passed and min(believed, refused) > count / 100, cells, total.frames)

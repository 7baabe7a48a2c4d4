"""Random codes, frames and errors."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
from hypothesis import strategies as st

from irsfec import ConcatenatedCode, InnerCode, IRSCode, preset, preset_names
from irsfec.concatenated.code import outer_of
from irsfec.field import CCSDS_POLY, is_primitive
from irsfec.result import MODES

#: The presets with no inner code. The ends of a family of depths stand for it.
PRESETS = [
    name
    for name in preset_names()
    if isinstance(preset(name), IRSCode)
    and (not name.startswith("dab-plus") or name in ("dab-plus-1", "dab-plus-24"))
    and name not in ("10gbase-t1-x2", "25gbase-t1-x2", "25gbase-t1-x4")
]
#: NumPy generators for property-based tests.
generators = st.integers(0, 2**32 - 1).map(np.random.default_rng)


@cache
def primitive_polynomials(m):
    """The first few primitive polynomials of degree m."""
    return list(islice((p for p in range(1 << m, 2 << m) if is_primitive(m, p)), 3))


def random_inner(rng, k, n):
    """Not systematic, and with zero or repeated columns now and then."""
    while True:
        try:
            return InnerCode(generator=rng.integers(0, 2, (k, n)))
        except ValueError as error:
            assert "sum of the rows before it" in str(error)


def random_code(rng, *, m=(2, 16), max_n=40, max_depth=4, max_parity=16, full_length=False):
    """A code with any of: unequal rows, shortening, odd first roots and steps, the dual basis."""
    length = 0
    while length < 3 or (full_length and length > max_n):
        dual_basis = m[0] <= 8 <= m[1] and rng.random() < 0.1
        bits = 8 if dual_basis else int(rng.integers(m[0], m[1] + 1))
        order = (1 << bits) - 1
        step = int(rng.integers(-order, 2 * order))
        length = order // math.gcd(step, order)
    longest = min(length, max_n)
    n = longest if full_length or rng.random() < 0.4 else int(rng.integers(2, longest + 1))
    depth = int(rng.integers(1, max_depth + 1))

    def per_row(low, high):
        return np.resize(rng.integers(low, high + 1, rng.choice([1, 2, depth])), depth)

    return IRSCode(
        m=bits,
        n=n,
        k=n - per_row(1, min(max_parity, n - 1)),
        poly=CCSDS_POLY if dual_basis else rng.choice(primitive_polynomials(bits)),
        first_root=per_row(-order, 2 * order),
        root_step=step,
        dual_basis=dual_basis,
    )


def random_core(rng, **limits):
    """A small code, and hardware options that it can be built with at a beat that is no column."""
    from irsfec_hdl.options import HardwareOptions, check_beat

    while True:
        code = random_code(rng, max_n=20, max_depth=rng.choice([2, 4, 10]), max_parity=7, **limits)
        options = HardwareOptions(
            beat=int(rng.integers(1, rng.choice([code.depth + 1, 6 * code.depth]))),
            erasures=code.depth <= 4 and bool(rng.random() < 0.2),
        )
        with suppress(ValueError):
            check_beat(code, options)
            if options.beat != code.depth:
                return code, random_decoding(rng, code, options)


def random_decoding(rng, code, options):
    """These options, with all those of the outer decoder drawn anew but its beat and erasures."""
    options = replace(
        options,
        mode=str(rng.choice(MODES)),
        message_only=bool(rng.random() < 0.25),
        engines=int(rng.choice([1, 1, 2, 3])) if rng.random() < 0.35 else None,
        counts=bool(rng.spawn(1)[0].random() < 0.5),
    )
    if options.mode == "hybrid" and rng.random() < 0.6:
        options = replace(options, risk=float(rng.choice([1, 0.1, 1e-2, 1e-4])))
    if rng.random() < 0.3:
        options = replace(options, radius=int(rng.integers(outer_of(code).t_max + 1)))
    if rng.random() < 0.3:
        least = least_latency(code, options)
        options = replace(options, max_latency=int(rng.integers(least, least * 5 // 4 + 1)))
    return options


def random_range(rng, **limits):
    """A small code and options for it, with which frames name their codes or have tkeep."""
    from irsfec_hdl.options import HardwareOptions, check_beat

    while True:
        sizes = {"max_n": rng.choice([12, 40]), "max_depth": rng.choice([2, 4, 8]), "max_parity": 9}
        code = random_code(rng, **(sizes | limits))
        kind = rng.choice(["n", "parity", "both", "both", "both"])
        if kind != "n":
            code = replace(code, k=(min(code.k),) * code.depth)
        most = max(code.parity)
        parity = most if kind == "n" else int(rng.integers(1, most + 1))
        min_n = None if kind == "parity" else int(rng.integers(parity + 1, code.n + 1, 2).min())
        options = HardwareOptions(
            beat=int(rng.choice([code.depth, *rng.integers(1, [code.depth + 1, 6 * code.depth])])),
            erasures=code.depth <= 4 and bool(rng.random() < 0.25),
            min_n=min_n,
            min_parity=None if kind == "n" else parity,
            tkeep=code.m == 8 and bool(rng.random() < 0.6),
        )
        if min_n and not options.erasures and rng.random() < 0.6:
            options = replace(options, line_rate_n=int(rng.integers(min_n, code.n + 1, 2).min()))
        with suppress(ValueError):
            check_beat(code, options)
            return code, random_decoding(rng, code, options)


def least_latency(code, options):
    """As the refusal of a lower one names it."""
    from irsfec_hdl.export.design import build_cores

    core = "decoder" if isinstance(code, IRSCode) else "receiver"
    try:
        build_cores(code, replace(options, max_latency=1), [core])
    except ValueError as refusal:
        return int(re.search(r"the least is (\d+)", str(refusal))[1])
    raise AssertionError("a latency of one clock was accepted")


def random_chain(rng):
    """A small concatenated code, and options for a Chase receiver with at most eight trials."""
    from irsfec_hdl import HardwareOptions
    from irsfec_hdl.inner.chase import tried_bits

    depth, positions = int(rng.integers(1, 3)), int(rng.integers(1, 7))
    inner = random_inner(rng, 3 * depth, 3 * depth + int(rng.integers(1, 13)))
    outer = IRSCode(m=3, n=7, k=(3,) * depth, poly=0xB)
    tried = tried_bits(inner, positions)
    options = HardwareOptions(
        inner="chase",
        positions=positions,
        soft_bits=int(rng.integers(2, 7)),
        word_clocks=1 << int(rng.integers(max(tried - 3, 0), tried + 1)),
        beat=depth * int(rng.choice([1, 1, 2, 3])),
    )
    seed = int(rng.integers(100)) if rng.random() < 0.5 else None
    return ConcatenatedCode(outer=outer, inner=inner, randomizer_seed=seed), options


def codes(**limits):
    """A Hypothesis strategy for :func:`random_code`."""
    return generators.map(lambda rng: random_code(rng, **limits))


def random_messages(code, rng, frames):
    """Uniform messages, with the unused entries of shorter rows 0."""
    messages = rng.integers(0, 1 << code.m, (frames, code.depth, max(code.k)), code.dtype)
    return messages * (np.arange(max(code.k)) < np.array(code.k)[:, None])


def random_codewords(code, rng, frames):
    """Uniform codewords."""
    return code.encode(random_messages(code, rng, frames))


def random_places(rng, shape, count):
    """Booleans with ``count`` true along the last axis; ``count`` broadcasts over the others."""
    places = np.broadcast_to(np.arange(shape[-1]) < np.asarray(count)[..., None], shape)
    return rng.permuted(places, axis=-1)

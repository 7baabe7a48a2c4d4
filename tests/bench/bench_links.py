"""The Viterbi chain against libfec's Viterbi decoder alone, and iterative mode against hybrid."""

from functools import partial

import numpy as np

from irsfec import preset
from irsfec.channels import viterbi
from irsfec.channels.links import channel_of
from irsfec.simulation import simulate
from support import libfec
from support.codes import random_codewords
from support.measure import Figure, cpu_seconds

FRAMES = 1024


def run():
    if libfec.library() is None:
        raise SystemExit(libfec.MISSING)
    code, rng = preset("ccsds-i4"), np.random.default_rng(0)
    bits = code.depth * code.n * code.m
    soft = rng.integers(0, 256, (FRAMES, 2 * (bits + viterbi.TAIL)), np.uint8)
    limits = {"min_errors": FRAMES, "max_frames": FRAMES, "workers": 1}
    modes = ("independent", "collaborative", "hybrid", "iterative")
    chain = partial(simulate, code, 2.0, channel="viterbi", decoders=modes, **limits)
    ours, theirs = cpu_seconds(chain, partial(libfec.viterbi, soft), repeats=4)
    measured = (
        f"{FRAMES * bits / ours / 1e6:.0f} Mb/s, libfec {FRAMES * bits / theirs / 1e6:.0f} Mb/s"
    )
    yield Figure("ccsds-i4 at 2.0 dB, all four modes", measured, theirs / ours, at_least=1)

    errors = channel_of(code, "viterbi").errors(code, rng, 8 * FRAMES, 2.0)
    words = random_codewords(code, rng, len(errors)) ^ errors
    words = words[code.decode(words, mode="hybrid").ok]
    iterative, hybrid = cpu_seconds(*(partial(code.decode, words, mode=m) for m in modes[:1:-1]))
    measured = f"{1e6 * iterative / len(words):.1f} us, hybrid {1e6 * hybrid / len(words):.1f} us"
    yield Figure(
        "iterative, on frames that hybrid restores", measured, iterative / hybrid, at_most=1.2
    )

"""Each form of inner decoder equals the model, which its own tests hold to brute force."""

import itertools

import numpy as np
import pytest
from amaranth.sim import Simulator

from irsfec import ConcatenatedCode, InnerCode, IRSCode, preset
from irsfec.concatenated.binary import to_matrix, to_rows
from irsfec_cosim.vectors.layout import join
from irsfec_hdl import HardwareOptions, generate
from irsfec_hdl.export import design
from irsfec_hdl.inner.chase import Chase, tried_bits
from irsfec_hdl.inner.hard import HardDecoder
from irsfec_hdl.inner.search import SearchDecoder
from irsfec_hdl.inner.trapping import Trap
from irsfec_hdl.inner.trellis import TrellisDecoder
from irsfec_hdl.inner.wrappers import Unstalled
from support.codes import random_inner

WORDS = 36


def drawn(k, n):
    return random_inner(np.random.default_rng([k, n]), k, n)


#: Each with a width for its soft bits. The random ones are not systematic.
CODES = {
    "no-checks": (drawn(3, 3), 2),
    "one-check": (InnerCode(generator=["1001", "0101", "0011"]), 3),
    "one-random-check": (drawn(6, 7), 6),
    "dead-and-bare-bits": (InnerCode(generator=["0100000", "0011100", "0000111"]), 4),
    "extended-hamming": (InnerCode(generator=["11110000", "00111100", "00001111", "01010101"]), 2),
    "random-8-3": (drawn(3, 8), 8),
    "random-9-6": (drawn(6, 9), 5),
    "random-11-7": (drawn(7, 11), 7),
}


def decoded(stage, words, rng):
    """Send the words with random idles and stalls. Their tags must come along."""
    beats = [{"data": word, "last": i % 2, "fault": i % 7} for i, word in enumerate(words)]
    results = []

    async def bench(ctx):
        sent, offering = 0, False
        for _ in range(4 * (len(words) * stage.pace + stage.latency) + 100):
            offering = offering or (sent < len(words) and rng.random() < 0.7)
            ready = rng.random() < 0.8
            ctx.set(stage.i.valid, offering)
            ctx.set(stage.i.payload, beats[sent] if offering else {})
            ctx.set(stage.o.ready, ready)
            *_, taken, valid, result = await ctx.tick().sample(
                stage.i.ready, stage.o.valid, stage.o.payload
            )
            if offering and taken:
                sent, offering = sent + 1, False
            if valid and ready:
                results.append(result)
            if len(results) == len(words):
                return

    simulator = Simulator(stage)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert [(r.last, r.fault) for r in results] == [(b["last"], b["fault"]) for b in beats]
    return tuple(result.data for result in results)


def soft_words(code, width, rng):
    top, shape = (1 << width - 1) - 1, (WORDS // 3, code.n)
    inputs = np.concatenate(
        [
            rng.integers(-top - 1, top + 1, shape),
            rng.integers(-1, 2, shape),
            rng.choice([-top - 1, -top, top, top], shape),
            np.outer([0, top, -top, -top - 1], np.ones(code.n, int)),
        ]
    )
    return inputs, [join(word, width) for word in (inputs % (1 << width)).tolist()]


@pytest.mark.parametrize("form", [TrellisDecoder, SearchDecoder])
@pytest.mark.parametrize("name", CODES)
def test_soft_decoder(name, form):
    (code, width), rng = CODES[name], np.random.default_rng(0)
    inputs, words = soft_words(code, width, rng)
    assert decoded(Unstalled(form(code, width)), words, rng) == to_rows(
        code.decode(inputs, "fixed", width)
    )


@pytest.mark.parametrize(("positions", "clocks"), [(1, 1), (3, 1), (3, 4), (6, 8)])
@pytest.mark.parametrize("name", CODES)
def test_chase_decoder(name, positions, clocks):
    (code, width), rng = CODES[name], np.random.default_rng(positions)
    inputs, words = soft_words(code, width, rng)
    stage = Chase(code, width, positions, min(clocks, 1 << tried_bits(code, positions)))
    tested = to_matrix(decoded(Unstalled(stage), words, rng), code.n)
    assert np.array_equal(
        code.decode(tested, "hard"), code.decode(inputs, "chase", width, positions)
    )


@pytest.mark.parametrize(
    "code", [preset("c1").inner, preset("c2").inner, drawn(3, 3), drawn(2, 11), drawn(4, 14)]
)
def test_trapping_finds_just_the_correctable_errors(code):
    due = dict.fromkeys(range(1 << code.n - code.k))
    for weight in range((code.distance + 1) // 2):
        for places in itertools.combinations(range(code.n), weight):
            syndrome = code.parity_check[:, places].sum(axis=1) % 2
            due[join(syndrome.tolist(), 1)] = sum(1 << j for j in places)
    trap, found = Trap(code), []

    async def bench(ctx):
        for syndrome in [*due, *[0] * trap.latency]:
            ctx.set(trap.syndrome, syndrome)
            *_, hit, errors = await ctx.tick().sample(trap.found, trap.errors)
            found.append(errors if hit else None)

    simulator = Simulator(trap)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert found[trap.latency :] == list(due.values())


@pytest.mark.parametrize("code", [*(code for code, _ in CODES.values()), drawn(3, 10)])
def test_hard_decoder_on_every_syndrome(code):
    rng, checks = np.random.default_rng(0), code.n - code.k
    bits = rng.integers(0, 2, (32 << checks, code.n), np.uint8)
    _, firsts = np.unique(to_rows(bits @ code.parity_check.T % 2), return_index=True)
    assert len(firsts) == 1 << checks
    bits = bits[[*firsts, *range(16)]]
    assert decoded(HardDecoder(code), to_rows(bits), rng) == to_rows(code.decode(bits, "hard"))


@pytest.mark.parametrize(
    ("outer", "n", "inner", "message"),
    [
        ((4, 15, 1), 17, "hard", "n - k of at most 12, not 13"),
        ((4, 15, 1), 17, "chase", "chase inner decoder takes n - k of at most 12, not 13"),
        ((4, 15, 4), 25, "soft", r"n - k of at most 8, or k of at most 8 \+ floor\(log2 n\)"),
        ((4, 15, 1), 129, "soft", "n up to 128, not 129"),
        ((12, 4095, 3), 37, "hard", r"n x depth\^2 x m of at most 262144, not 442260"),
    ],
)
def test_limits_are_named_before_anything_is_built(outer, n, inner, message, tmp_path, monkeypatch):
    monkeypatch.delattr(design, "_build")
    m, length, depth = outer
    outer = IRSCode(m=m, n=length, k=[length - 2] * depth, poly={4: 0x13, 12: 0x1053}[m])
    code = ConcatenatedCode(outer=outer, inner=drawn(m * depth, n), randomizer_seed=0)
    with pytest.raises(ValueError, match=message):
        generate(code, tmp_path / "out", HardwareOptions(inner=inner))
    assert not (tmp_path / "out").exists()

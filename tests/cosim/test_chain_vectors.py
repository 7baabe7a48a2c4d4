"""A concatenated code's vector sets have the noise and the corners that their labels say."""

import dataclasses
import itertools

import numpy as np
import pytest
from scipy import stats

from irsfec import preset
from irsfec.channels import noise_sigma
from irsfec.common.draws import Draws
from irsfec.concatenated import quantizer_step
from irsfec_cosim.vectors import (
    captured_set,
    directed_set,
    exported_recipe,
    exported_set,
    read_set,
    write_set,
)
from irsfec_cosim.vectors.channel import Channel
from irsfec_hdl import HardwareOptions
from support.codes import random_codewords

C1 = preset("c1")


def inputs_of(vectors):
    """The receiver's inputs, read as the docs describe ``tdata``."""
    width, n = vectors.options.soft_width, vectors.code.inner.n
    size, frames = width or 1, vectors.tables["receiver_in"]
    lanes = np.array([[[w >> j * size & 2**size - 1 for j in range(n)] for w in f] for f in frames])
    return lanes - (lanes >> width - 1 << width) if width else lanes


@pytest.mark.parametrize("ebn0_db", [-3, 3.3])
@pytest.mark.parametrize("width", [None, 2, 5, 8])
def test_noise_has_the_distribution_of_the_quantised_gaussian(width, ebn0_db):
    code = preset("c2")
    options = HardwareOptions(inner="soft" if width else "hard", soft_bits=width)
    channel, word = (
        Channel(code, options),
        random_codewords(code.outer, np.random.default_rng(0), 1),
    )
    normal = stats.norm(1, noise_sigma(ebn0_db, code.rate))
    # Evenly spaced draws give the quantiles, with no sampling error.
    even = np.linspace(0, 2**32, 255 * 30, endpoint=False).astype(int).reshape(255, 30) + 1000
    values = (1 - 2.0 * code.encode_inner(word[0])) * normal.ppf(even / 2**32)
    expected = values < 0
    if width:
        top = 2 ** (width - 1) - 1
        expected = np.rint(values / quantizer_step(width)).clip(-top, top)
    assert np.array_equal(channel.awgn(word[0], even, ebn0_db), expected)
    assert stats.kstest(channel.noise(Draws(0)).ravel() / 2**32, "uniform").pvalue > 0.01


@pytest.mark.parametrize("inner", ["soft", "hard"])
@pytest.mark.parametrize("seed", [None, 7])
@pytest.mark.parametrize("name", ["c1", "c2"])
def test_tables_equal_the_models_whole_chain(name, seed, inner, tmp_path):
    code = dataclasses.replace(preset(name), randomizer_seed=seed)
    vectors = directed_set(code, options=HardwareOptions(inner=inner))
    result = code.decode(inputs_of(vectors), inner={"soft": "fixed", "hard": "hard"}[inner])
    assert np.array_equal(result.codeword, vectors.symbols("decoder_out"))
    sent = vectors.symbols("transmitter_out").swapaxes(1, 2)
    assert np.array_equal(sent, code.encode(vectors.symbols("encoder_in")))
    assert ("randomized" in vectors.tables) == (seed is not None)
    quiet, loud, past = (label.weight for label in vectors.labels if "awgn" in label.case)
    assert 0 < quiet <= code.outer.t_guaranteed < loud <= code.outer.t_max < past
    write_set(vectors, tmp_path)
    again = read_set(tmp_path)
    assert (again.code, again.tables, again.edited) == (code, vectors.tables, ())


def test_soft_corners_by_brute_force():
    vectors = directed_set(C1)
    frame = dict(zip((label.case for label in vectors.labels), inputs_of(vectors), strict=True))
    signals = 1 - 2 * C1.inner.encode(list(itertools.product((0, 1), repeat=12))).astype(int)

    def best(inputs):
        sums = inputs @ signals.T
        return sums == sums.max(axis=1, keepdims=True)

    assert (best(frame["ties"]).sum(axis=1) > 1).sum() >= 10
    assert not frame["zero-inputs"].any()
    assert set(frame["saturated"].flat) == {-15, 15}
    assert set(frame["random-inputs"].flat) == set(range(-16, 16))
    assert (best(frame["most-negative"]) != best(frame["most-negative"].clip(-15))).any()


def test_hard_ties_have_several_nearest_codewords():
    code = preset("c2")
    vectors = directed_set(code, options=HardwareOptions(inner="hard"))
    words = inputs_of(vectors)[[label.case for label in vectors.labels].index("ties")]
    columns = code.inner.parity_check.T @ (1 << np.arange(6))
    pairs = [a ^ b for a, b in itertools.combinations(columns, 2)]
    syndromes = words @ code.inner.parity_check.T % 2 @ (1 << np.arange(6))
    assert all(s not in columns and pairs.count(s) > 1 for s in syndromes)


def test_a_hard_receiver_shows_every_coset_at_its_ports():
    vectors = directed_set(C1, options=HardwareOptions(inner="hard"))
    failed = [word & 1 == 1 for (word,) in vectors.tables["status"]]
    syndromes = inputs_of(vectors)[failed] @ C1.inner.parity_check.T % 2 @ (1 << np.arange(11))
    assert set(syndromes.flat) == set(range(1 << 11))


def test_most_of_an_exported_sets_inner_words_are_in_failed_frames():
    """The outer code hides a wrong inner decision in any other frame."""
    vectors = exported_set(C1)
    failed = sum(word & 1 for (word,) in vectors.tables["status"])
    assert len(vectors) > 3 * len(directed_set(C1)) and failed > 0.6 * len(vectors)


def test_an_exported_sets_near_ties_turn_on_one_step_of_one_input():
    code, channel = C1, Channel(C1, HardwareOptions())
    recipe = exported_recipe(code)
    frame = next(f for f in map(recipe.draw, range(len(recipe))) if f.case == "near-ties")
    words = np.maximum(frame.inputs, -channel.largest)
    steps = np.concatenate([np.eye(code.inner.n, dtype=int), -np.eye(code.inner.n, dtype=int)])
    nearby = np.clip(words[:, None] + steps, -channel.largest, channel.largest)
    best, others = (code.inner.decode(inputs, "fixed", 5) for inputs in (words, nearby))
    assert frame.inputs.min() == -16
    assert (others != best[:, None]).any(axis=(1, 2)).mean() > 0.6


def test_one_ebn0_gives_only_noisy_frames():
    noisy, quiet = (directed_set(C1, ebn0_db=ebn0_db) for ebn0_db in (1.5, 12))
    assert {label.case for label in noisy.labels} == {"awgn 1.5 dB"}
    assert all(label.weight for label in noisy.labels)
    assert not any(label.weight for label in quiet.labels)
    assert len({tuple(frame) for frame in quiet.tables["encoder_in"]}) == len(quiet) == 16


def test_captured_frames_cross_the_channel():
    code = dataclasses.replace(C1, randomizer_seed=1)
    sent = random_codewords(code.outer, np.random.default_rng(0), 3)
    assert [label.weight for label in captured_set(code, sent, inject=5).labels] == [5] * 3
    assert all(label.weight > 10 for label in captured_set(code, sent, ebn0_db=-2).labels)

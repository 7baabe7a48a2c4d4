"""Chase's decoder against a plain one, which looks at every codeword and has no syndromes."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from irsfec import channels, preset
from irsfec.concatenated import demodulate
from irsfec.reference.chase import chase
from irsfec.simulation import simulate
from support.codes import generators, random_inner

GOLAY, RM = preset("c1").inner, preset("c2").inner


def plain_chase(values, positions, near):
    """:param near: from a word to the codeword within the radius, or None."""
    hard, costs = (values < 0).astype(int), np.abs(values)
    order = [j for _, j in sorted(zip(costs.tolist(), range(len(values)), strict=True))][:positions]
    best, least = None, np.inf
    # itertools counts in its last place, so that is the least reliable position.
    for flips in itertools.product((0, 1), repeat=len(order)):
        word = hard.copy()
        word[order[::-1]] ^= flips
        if (codeword := near(word)) is not None and (metric := costs @ (codeword ^ hard)) < least:
            best, least = codeword, metric
    return best


def among_all_codewords(code):
    words = np.array(list(itertools.product((0, 1), repeat=code.k))) @ code.generator % 2
    radius = (words[1:].sum(axis=1).min() - 1) // 2
    return lambda word: next(iter(words[(words ^ word).sum(axis=1) <= radius]), None)


def by_one_flip(word):
    trials = np.vstack([word, word ^ np.eye(len(word), dtype=int)])
    return next(iter(trials[~(trials @ RM.parity_check.T % 2).any(axis=1)]), None)


def check(code, near, rng, count, positions):
    """Three bits make many ties of both kinds. Returns how many words had no candidate."""
    sent = 1 - 2 * code.encode(rng.integers(0, 2, (count, code.k))).astype(int)
    soft = np.rint(2 * sent + rng.uniform(0.5, 3, (count, 1)) * rng.normal(size=sent.shape))
    soft = soft.clip(-4, 3).astype(int)
    soft[0], soft[1] = 0, -4
    found = code.encode(code.decode(soft, "chase", 3, positions))

    def nearest(word):
        return code.encode(code.decode(word, "hard")).tolist()

    lost = 0
    for values, codeword in zip(np.maximum(soft, -3), found.tolist(), strict=True):
        due = plain_chase(values, positions, near)
        lost += due is None
        assert codeword == (nearest((values < 0) * 1) if due is None else due.tolist())
        assert codeword == chase(values.tolist(), positions, (code.distance - 1) // 2, nearest)
    return lost


@pytest.mark.parametrize("positions", range(1, 7))
def test_the_presets(positions):
    rng = np.random.default_rng(positions)
    assert check(GOLAY, among_all_codewords(GOLAY), rng, 400 >> positions, positions) == 0
    lost = check(RM, by_one_flip, rng, 800 >> positions, positions)
    assert (lost > 0) == (positions == 1)


@settings(max_examples=60)
@given(generators)
def test_random_codes(rng):
    k = int(rng.integers(1, 8))
    code = random_inner(rng, k, k + int(rng.choice([*range(11), 17, 30])))
    check(code, among_all_codewords(code), rng, 12, int(rng.integers(1, 7)))


def test_real_values_need_no_quantiser_and_more_positions_come_nearer_to_ml():
    rng = np.random.default_rng(0)
    values = channels.awgn(RM.encode(rng.integers(0, 2, (5000, 24))), rng, 2.0, 0.7)
    exact = RM.decode(values)
    differing = [
        (RM.decode(values, "chase", positions=p) != exact).any(axis=1).sum() for p in (2, 4, 6)
    ]
    assert differing[0] > 3 * differing[1] > 9 * differing[2] > 0
    for y, message in zip(values[:50], RM.decode(values[:50], "chase"), strict=True):
        assert np.array_equal(RM.encode(message), plain_chase(y, 4, by_one_flip))


def test_the_whole_chain():
    code, rng = replace(preset("c1"), randomizer_seed=3), np.random.default_rng(1)
    messages = rng.integers(0, 64, (20, 2, 54))
    received = demodulate(channels.awgn(code.encode(messages), rng, 4.0, code.rate), "chase")
    assert np.array_equal(code.decode(received, inner="chase").message, messages)
    counts = [code.decode(received, inner="chase", positions=p).error_count.sum() for p in (1, 4)]
    assert counts[0] > counts[1]


def test_a_simulation_follows_the_positions_and_its_checkpoint_knows_them(tmp_path):
    def run(**options):
        return simulate(preset("c1"), 3.0, inner="chase", max_frames=300, **options)[0]

    few, default = run(positions=1), run(checkpoint=tmp_path / "c.json")
    assert few.bad_column_rate > 1.3 * default.bad_column_rate
    assert run(positions=4, checkpoint=tmp_path / "c.json").frame_errors == default.frame_errors
    with pytest.raises(ValueError, match=r"other settings \(positions\)"):
        run(positions=5, checkpoint=tmp_path / "c.json")


@pytest.mark.parametrize(
    ("inner", "options", "message"),
    [
        ("chase", {"positions": 0}, "positions must be .*1"),
        ("chase", {"positions": 7}, "positions must be .*6"),
        ("chase", {"positions": True}, "positions must be"),
        ("fixed", {"positions": 4}, "positions is for the inner decoder 'chase', not 'fixed'"),
        ("chase", {"soft_bits": 2}, "must be -2 to 1"),
    ],
)
def test_bad_options_are_named(inner, options, message):
    with pytest.raises(ValueError, match=message):
        GOLAY.decode(np.full(23, 3), inner, **options)

"""Each channel makes the errors that it says it does."""

import math

import numpy as np
import pytest

from irsfec import IRSCode, channels, preset
from irsfec.files import to_wire

TINY = IRSCode(m=2, n=3, k=(1, 1), poly=7)
CODE = preset("hetero")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_bpsk_has_the_textbook_bit_error_rate(rng):
    bits = rng.integers(0, 2, 400_000)
    values = channels.awgn(bits, rng, 7.0, 0.5)
    expected = math.erfc(math.sqrt(0.5 * 10**0.7)) / 2
    assert ((values < 0) != bits).mean() == pytest.approx(expected, rel=0.05)


def test_bad_columns_are_uniform_in_place_and_value(rng):
    errors = channels.column_errors(TINY, rng, 30_000, probability=0.5)
    for column in (errors[:, 0] + 4 * errors[:, 1]).T:
        assert np.bincount(column) == pytest.approx([15_000] + [1000] * 15, rel=0.12)
    counts = np.arange(64)
    assert np.array_equal(channels.column_errors(CODE, rng, 64, counts).any(axis=1).sum(1), counts)


@pytest.mark.parametrize("channel", [channels.symbol_errors, channels.erasures])
def test_symbols_are_hit_anywhere(channel, rng):
    hit = channel(CODE, rng, 4000, 50) != 0
    assert (hit.sum(axis=(1, 2)) == 50).all()
    assert hit.mean(axis=0) == pytest.approx(np.full((3, 63), 50 / 189), abs=0.03)
    assert (channel(CODE, rng, 1000, probability=0.1) != 0).mean() == pytest.approx(0.1, rel=0.03)


@pytest.mark.parametrize("length", [1, 2, 7, 12])
def test_a_burst_spans_its_length_on_the_wire(length, rng):
    starts = set()
    for frame in channels.bursts(TINY, rng, 200, length):
        wire = "".join(f"{symbol:02b}" for symbol in to_wire(frame))
        assert len(wire.strip("0")) == length
        starts.add(wire.index("1"))
    assert starts == set(range(13 - length))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda rng: channels.column_errors(CODE, rng, 1), "either count or probability"),
        (lambda rng: channels.column_errors(CODE, rng, 1, 64), "must be 0 to 63"),
        (lambda rng: channels.column_errors(CODE, rng, 1, 0.1), "count must hold integers"),
        (lambda rng: channels.column_errors(CODE, rng, 3, [1, 2]), "each of the 3 frames"),
        (lambda rng: channels.erasures(CODE, rng, 1, probability=1.5), "from 0 to 1"),
        (lambda rng: channels.bursts(TINY, rng, 1, 13), "length must be from 1 to 12"),
        (lambda rng: channels.awgn([0, 2], rng, 3, 0.5), r"bits\[1\] is 2"),
        (lambda rng: channels.awgn([0], rng, math.nan, 0.5), "Eb/N0"),
        (lambda rng: channels.awgn([0], rng, 3, 0), "rate must be"),
    ],
)
def test_refusals(call, message, rng):
    with pytest.raises(ValueError, match=message):
        call(rng)

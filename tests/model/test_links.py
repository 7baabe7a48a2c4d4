"""The links' errors, against theory, plain code and libfec."""

import itertools
import math

import numpy as np
import pytest

from irsfec import IRSCode, preset
from irsfec.channels import noise_sigma, viterbi
from irsfec.channels.links import channel_of
from irsfec.simulation import simulate
from support import libfec

I4 = preset("ccsds-i4")
SMALL = IRSCode(m=4, n=15, k=(9, 9, 9), poly=0x13)
#: Frames lost of 2,500 behind libfec's decoder: independent, collaborative and hybrid.
LIBFEC_LOSSES = {
    (2, 2.0): (382, 291, 276),
    (2, 2.2): (79, 50, 44),
    (4, 2.0): (445, 711, 403),
    (4, 2.2): (32, 71, 24),
    (5, 2.0): (518, 1132, 495),
    (5, 2.2): (23, 142, 20),
}


def on_the_wire(errors):
    return errors.swapaxes(1, 2).reshape(len(errors), -1)


def run_lengths(wrong):
    edges = np.flatnonzero(np.diff(np.pad(wrong, ((0, 0), (1, 1))).ravel()))
    return edges[1::2] - edges[::2]


def test_the_encoder_has_the_taps_of_ccsds():
    impulse = viterbi.encode(np.ones((1, 1), np.uint8))[..., 0].T
    assert ["".join(map(str, output)) for output in impulse] == ["1111001", "1011011"]


def test_the_decoder_finds_the_likeliest_of_all_messages():
    rng = np.random.default_rng(0)
    messages = np.array(list(itertools.product((0, 1), repeat=9)), np.uint8).T
    soft = rng.integers(0, 256, (15, 2, 300), np.uint8)

    def cost(bits, values):
        return np.abs(255 * viterbi.encode(bits).astype(int) - values).sum(axis=(0, 1))

    least = [cost(messages, soft[..., [frame]]).min() for frame in range(300)]
    assert cost(viterbi.decode(soft), soft).tolist() == least


@pytest.mark.skipif(libfec.library() is None, reason=libfec.MISSING)
def test_viterbi_errors_agree_with_libfec_on_the_same_noise():
    rng, frames = np.random.default_rng(1), 300
    data = rng.integers(0, 256, (frames, 1020), np.uint8)
    signal = 2.0 * viterbi.encode(np.unpackbits(data, axis=1).T) - 1
    noisy = signal + noise_sigma(2.0, I4.rate / 2) * rng.standard_normal(signal.shape)
    soft = np.floor(128 + viterbi.AMPLITUDE * noisy).clip(0, 255).astype(np.uint8)
    ours = np.packbits(viterbi.decode(soft).T, axis=1) ^ data
    theirs = libfec.viterbi(soft.transpose(2, 0, 1).reshape(frames, -1)) ^ data
    # They part only at ties, and at a frame's start, of which libfec is less sure.
    assert (ours != theirs).mean() < 0.003
    drawn = on_the_wire(viterbi.viterbi_errors(I4, rng, frames, 2.0))
    for errors, tolerance in (ours, 0.02), (drawn, 0.06):
        for measure in (
            np.count_nonzero,
            lambda e: np.unpackbits(e).sum(),
            lambda e: len(run_lengths(e > 0)),
        ):
            assert measure(errors) == pytest.approx(measure(theirs), tolerance)


@pytest.mark.parametrize(("depth", "ebn0_db"), LIBFEC_LOSSES)
def test_frames_lost_behind_viterbi(depth, ebn0_db):
    modes = ("independent", "collaborative", "hybrid", "iterative")
    options = {"channel": "viterbi", "decoders": modes, "min_errors": 9999, "max_frames": 2500}
    *results, iterative = simulate(preset(f"ccsds-i{depth}"), ebn0_db, seed=7, **options)
    for result, due in zip(results, LIBFEC_LOSSES[depth, ebn0_db], strict=True):
        lost = result.frame_errors
        assert abs(lost - due) < 3.3 * math.sqrt((lost + due) * (1 - due / 2500))
    assert iterative.frame_errors < results[2].frame_errors and not iterative.miscorrections
    assert depth == 2 or 4 * iterative.frame_errors <= results[0].frame_errors


@pytest.mark.parametrize("length", [1, 2.5, 12])
def test_bursts_have_their_share_and_their_mean_length(length):
    errors = channel_of(I4, "burst", length).errors(I4, np.random.default_rng(2), 3000, 0.1)
    wrong = on_the_wire(errors) != 0
    lengths = run_lengths(wrong)
    assert (wrong.mean(), wrong[:, 0].mean()) == (pytest.approx(0.1, 0.03), pytest.approx(0.1, 0.2))
    assert lengths.mean() == pytest.approx(length, 0.03)
    assert (lengths == 1).mean() == pytest.approx(1 / length, 0.06)
    assert len(np.unique(errors)) == 256


@pytest.mark.parametrize(("name", "rate"), [("bits", 0.04), ("symbols", 0.15)])
def test_random_errors_lose_what_the_binomial_law_says(name, rate):
    bad = 1 - (1 - rate) ** 4 if name == "bits" else rate
    row = sum(math.comb(15, t) * bad**t * (1 - bad) ** (15 - t) for t in range(4))
    (result,) = simulate(SMALL, rate, channel=name, decoders=["independent"], max_frames=20_000)
    assert result.wer == pytest.approx(1 - row**3, 0.03)


def test_a_replay_has_each_frame_once_whatever_the_workers(tmp_path, monkeypatch):
    monkeypatch.setattr("irsfec.simulation.runner._BATCH_VALUES", 45 * 20)
    errors = channel_of(SMALL, "burst", 6).errors(SMALL, np.random.default_rng(3), 1003, 0.2)
    errors[:500] = 0
    for workers in (1, 2):
        results = simulate(
            SMALL, errors=errors, workers=workers, checkpoint=tmp_path / f"{workers}"
        )
        for result in results:
            decoded = SMALL.decode(errors, mode=result.decoder)
            lost = (~decoded.ok | decoded.codeword.any(axis=(1, 2))).sum()
            assert (result.frames, result.frame_errors) == (1003, lost) and lost > 100
            assert result.point == (errors != 0).mean()
    with pytest.raises(ValueError, match=r"other settings \(errors\)"):
        simulate(SMALL, errors=errors[::-1], checkpoint=tmp_path / "1")


def test_a_checkpoint_of_another_channel_is_refused(tmp_path):
    options = {"max_frames": 10, "checkpoint": tmp_path / "c"}
    simulate(SMALL, 0.1, burst_length=3, **options)
    for link, named in ({}, "channel, burst_length"), ({"burst_length": 4}, "burst_length"):
        with pytest.raises(ValueError, match=rf"other settings \({named}\)"):
            simulate(SMALL, 0.1, **link, **options)


@pytest.mark.parametrize(
    ("code", "points", "options", "message"),
    [
        (SMALL, 0.1, {"channel": "awgn"}, "channel must be one of"),
        (SMALL, 0.1, {"channel": "burst"}, "needs burst_length"),
        (SMALL, 0.1, {"channel": "bits", "burst_length": 2}, "burst_length is for the channel"),
        (SMALL, 0.1, {"burst_length": 0.5}, "burst_length must be from 1"),
        (SMALL, 0.9, {"burst_length": 2}, "a share of at most 0.6667"),
        (SMALL, 2, {"channel": "bits"}, "probability must be from 0 to 1"),
        (SMALL, None, {}, "every other channel needs them"),
        (SMALL, 0.1, {"errors": np.zeros((3, 15), int)}, "a replay takes no points"),
        (SMALL, None, {"errors": np.zeros((2, 15), int)}, "errors must have"),
        (SMALL, 2, {"channel": "viterbi", "stratified": True}, "can only be counted"),
        (preset("c1"), 2, {"channel": "viterbi"}, "use its outer code"),
    ],
)
def test_bad_links_are_named(code, points, options, message):
    with pytest.raises(ValueError, match=message):
        simulate(code, points, **options)

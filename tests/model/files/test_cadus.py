"""Finding frames in damaged streams of CADUs. No frame may ever pass with wrong data."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irsfec import preset
from irsfec.files import Stream, to_frames, to_wire
from irsfec.files.finding.effort import Effort
from irsfec.files.finding.synchronizer import FLYWHEEL, synchronize
from irsfec.files.layout.sequences import sequence
from irsfec.files.layout.stream import MARKER
from support.codes import generators, random_messages
from support.gaps import Gapped

CODE = preset("ccsds-i4")
STREAM = Stream(CODE, marker=MARKER, sequence="255")
SIZE, COUNT = 1024, 12
PERIOD = 8 * SIZE
ALL = list(range(COUNT))
FAILED = None


def transmit(false_marker_at=None):
    """Messages, and their CADUs as bits. A false marker may stand at one byte of each CADU."""
    wire = to_wire(random_messages(CODE, np.random.default_rng(0), COUNT)).reshape(COUNT, -1)
    if false_marker_at:
        place = slice(false_marker_at - 4, false_marker_at)
        wire[:, place] = np.frombuffer(MARKER, np.uint8) ^ sequence("255", SIZE)[place]
    messages = to_frames(wire, 4, 223)
    return messages, np.unpackbits(STREAM.wrap(to_wire(CODE.encode(messages)).reshape(COUNT, -1)))


MESSAGES, BITS = transmit()


def receive(bits, messages=MESSAGES, block=3000, stream=STREAM, effort=None):
    """Which message each frame that is found turns out to be."""
    data, found = np.packbits(bits), []
    numbers = {message.tobytes(): i for i, message in enumerate(messages)}
    blocks = (data[i : i + block] for i in range(0, len(data), block))
    for batch in synchronize(stream, blocks, effort=effort):
        result = stream.code.decode(batch.frames, mode="hybrid")
        for message, ok in zip(result.message, result.ok & ~batch.broken, strict=True):
            found.append(numbers.get(message.tobytes(), "wrong data") if ok else FAILED)
    return found


def noise(size, seed=1):
    return np.random.default_rng(seed).integers(0, 2, size, np.uint8)


def spliced(start, lost=0, inserted=(), bits=BITS):
    return np.concatenate([bits[:start], inserted, bits[start + lost :]]).astype(np.uint8)


def without(*numbers):
    return [FAILED if i in numbers else i for i in ALL]


def test_the_sequence_is_a_codeword_which_is_why_decoding_cannot_place_a_frame():
    shifted = np.packbits(BITS)[8 : 8 + 1020] ^ sequence("255", 1020)
    result = CODE.decode(to_frames(shifted, 4, 255))
    assert result.ok.all() and (result.message != MESSAGES[0]).mean() > 0.9


@pytest.mark.parametrize("inverted", [0, 1])
@pytest.mark.parametrize("lead", [0, 1, 7, 8, 5000, 300_001])
def test_any_offset_and_polarity(lead, inverted):
    assert receive(spliced(0, inserted=noise(lead)) ^ inverted) == ALL
    assert receive(spliced(0, inserted=noise(lead), bits=BITS[:PERIOD]) ^ inverted) == [0]


@pytest.mark.parametrize(("lost", "first"), [(9, 0), (32, 0), (40, 1), (4003, 1), (PERIOD - 1, 1)])
def test_a_start_inside_a_frame(lost, first):
    assert receive(BITS[lost:-100]) == ALL[first:-1]


@pytest.mark.parametrize(
    ("at", "lost", "inserted", "expected"),
    [
        (4000, 1, 0, without(5)),
        (4000, 0, 8, without(5)),
        (4000, 24, 0, without(5)),
        (2000, 5000, 0, without(5)),
        (4000, PERIOD, 0, [0, 1, 2, 3, 4, FAILED, *ALL[7:]]),
        # Near an edge, the rest of the frame is in step with one of its two markers.
        (100, 3, 0, ALL),
        (100, 0, 16, ALL),
        (PERIOD - 100, 1, 0, ALL),
        (PERIOD - 100, 0, 16, ALL),
        # Here both readings decode, and nothing tells which is right.
        (96, 16, 0, without(5)),
        (PERIOD - 96, 16, 0, without(5)),
        # In the marker, and between frames.
        (8, 16, 0, ALL),
        (0, 0, 3, ALL),
        (0, 0, 8 * 700, ALL),
        (0, 0, 20 * PERIOD + 5, ALL),
        (0, PERIOD, 0, [*ALL[:5], *ALL[6:]]),
    ],
)
def test_slips(at, lost, inserted, expected):
    assert receive(spliced(5 * PERIOD + at, lost, noise(inserted))) == expected


def test_a_shifted_reading_is_not_believed_for_needing_fewer_corrections():
    """The frame's last two bytes are wrong, and their right values turn up at its start."""
    bits = BITS.copy()
    bits[6 * PERIOD - 16 : 6 * PERIOD] ^= 1
    bits[5 * PERIOD + 32 :][:16] = BITS[6 * PERIOD - 16 : 6 * PERIOD]
    assert receive(spliced(5 * PERIOD + 400, 0, noise(16), bits)) == without(5)


def test_two_slips_that_cancel():
    bits = spliced(6 * PERIOD + 4000, lost=8)
    assert receive(spliced(5 * PERIOD + 4000, 0, noise(8), bits)) == without(5, 6)


@pytest.mark.parametrize("hit", [[0], [5], [11], [0, 1, 2], range(2, 2 + FLYWHEEL), range(1, 12)])
@pytest.mark.parametrize("damage", [np.arange(32) < 3, noise(32)])
def test_damaged_markers(hit, damage):
    bits = BITS.copy()
    bits.reshape(COUNT, -1)[list(hit), :32] ^= damage
    assert receive(bits) == ALL


@pytest.mark.parametrize("hit", [0, 5, 11])
def test_a_burst_that_inverts_a_marker_is_no_change_of_polarity(hit):
    bits = BITS.copy()
    bits[hit * PERIOD :][:400] ^= 1
    assert receive(bits) == ALL


@pytest.mark.parametrize("fill", [noise(3 * PERIOD), np.zeros(3 * PERIOD), np.ones(3 * PERIOD)])
def test_a_dropout_keeps_its_frames_in_place_and_trailing_fill_is_no_frame(fill):
    assert receive(spliced(4 * PERIOD, 3 * PERIOD, fill)) == without(4, 5, 6)
    assert receive(np.concatenate([fill, BITS, fill]).astype(np.uint8)) == ALL


@pytest.mark.parametrize("at", [40, 500, 890])
def test_a_false_marker_in_every_frame(at):
    messages, bits = transmit(false_marker_at=at)
    assert receive(bits, messages) == ALL
    assert receive(bits[80:], messages) == ALL[1:]
    assert receive(spliced(5 * PERIOD, 32, noise(32), bits), messages) == ALL
    assert receive(spliced(5 * PERIOD + 3000, 3, (), bits), messages) == without(5)


@pytest.mark.parametrize(("at", "expected"), [(0, ALL), (80, without(5)), (4000, without(5))])
def test_a_change_of_polarity(at, expected):
    assert receive(BITS ^ (np.arange(len(BITS)) >= 5 * PERIOD + at)) == expected


@settings(max_examples=150)
@given(generators, st.integers(500, 20_000))
def test_any_slip_in_a_noisy_stream_costs_at_most_its_own_frames(rng, block):
    bits = BITS ^ (rng.random(len(BITS)) < 0.002)
    edge = rng.integers(-600, 600) if rng.random() < 0.7 else rng.integers(PERIOD)
    at, size = 5 * PERIOD + edge, rng.choice([1, 8]) * rng.integers(1, 20)
    lost, inserted = (size, 0) if rng.random() < 0.5 else (0, size)
    found = receive(spliced(at, lost, noise(inserted), bits), block=block)
    assert len(found) == COUNT
    assert all(number == i or (number is FAILED and i in (4, 5)) for i, number in enumerate(found))


@settings(max_examples=150)
@given(generators, st.booleans())
def test_any_marker_and_any_gaps_lose_no_clean_frame_and_give_no_wrong_one(rng, hurried):
    """A search with no effort to spare promises the same, for one polarity."""
    sent = Gapped.random(rng, invert=not hurried)
    effort = Effort(0, rate=0.001) if hurried else None
    found = receive(sent.bits, sent.messages, int(rng.integers(500, 20_000)), sent.stream, effort)
    good = [number for number in found if number is not FAILED]
    assert "wrong data" not in good and good == sorted(set(good))
    assert set(sent.clean) <= set(good)

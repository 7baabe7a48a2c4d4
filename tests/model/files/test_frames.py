"""Wire order, packed symbols, and files of frames with no markers."""

import io
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irsfec import IRSCode, files, preset
from irsfec.channels import column_errors
from irsfec.files import Request, Stream, SymbolReader, SymbolWriter, to_frames, to_wire
from irsfec.files.diagnosis import find_start
from irsfec.files.formats import symbols
from irsfec.files.layout.frames import from_messages, to_messages
from support.codes import generators, primitive_polynomials, random_codewords

CODE = IRSCode(m=8, n=5, k=(3,) * 8, poly=0x11D)
CCSDS = preset("ccsds-i2")


def read_frames(path, code, file_format=None, framing=None):
    return files.read_frames(path, Request(code=code, format=file_format, framing=framing), 100)[:2]


def test_a_counting_payload_keeps_its_order_at_depth_8():
    payload = np.arange(48)
    messages = to_frames(payload, 8, 3)
    assert messages[1, 2, 1] == 24 + 1 * 8 + 2
    wire = to_wire(CODE.encode(messages))
    assert (wire[40:64] == payload[24:]).all()
    assert (to_wire(CODE.decode(to_frames(wire, 8, 5)).message) == payload).all()


def test_unequal_rows_take_their_message_in_wire_order_around_the_parity():
    code = IRSCode(m=4, n=6, k=(3, 1, 2), poly=0x13)
    messages = to_messages(np.arange(1, 7), code)
    assert messages.tolist() == [[[1, 4, 6], [2, 0, 0], [3, 5, 0]]]
    assert from_messages(messages, code).tolist() == [[1, 2, 3, 4, 5, 6]]


@given(st.integers(2, 16), st.lists(st.integers(1, 30), min_size=1, max_size=4), generators)
def test_packing_is_one_stream_of_bits_whatever_the_pieces(m, sizes, rng):
    pieces = [
        rng.integers(0, 1 << m, (1, size), np.uint8 if m <= 8 else np.uint16) for size in sizes
    ]
    sent = np.hstack(pieces)[0].tolist()
    bits = "".join(f"{symbol:0{m}b}" for symbol in sent)
    bits += "0" * (-len(bits) % 8)
    unpacked = [int(bit) for bit in bits[: m * len(sent)]]
    due = {
        "bin": int(bits, 2).to_bytes(len(bits) // 8),
        "bits": bytes(unpacked),
        "soft": np.array([-127 if bit else 127 for bit in unpacked], np.int8).tobytes(),
        "u16": b"".join(symbol.to_bytes(2, "little") for symbol in sent),
    }
    for file_format, lsb_first in itertools.product(files.FORMATS, (False, True)):
        file = io.BytesIO()
        writer = SymbolWriter(file, file_format, m, lsb_first=lsb_first)
        for piece in pieces:
            writer.write(piece)
        writer.finish()
        if radix := {"hex": 16, "columns": 16, "memb": 2, "dec": 10}.get(file_format):
            words = file.getvalue().replace(b",", b" ").split()
            assert lsb_first or [int(word, radix) for word in words] == sent
        else:
            assert lsb_first or file.getvalue() == due[file_format]
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(symbols, "BLOCK_SYMBOLS", 8)
            file.seek(0)
            reader = SymbolReader(file, "", file_format, m, lsb_first=lsb_first)
            assert np.concatenate(list(reader))[: len(sent)].tolist() == sent
        assert reader.is_fill(reader.bits - m * len(sent))


@given(st.integers(2, 16), st.lists(st.integers(1, 9), min_size=1, max_size=4), generators)
def test_nrzm_changes_the_level_at_each_one_whatever_the_pieces(m, sizes, rng):
    code = IRSCode(m=m, n=3, k=1, poly=primitive_polynomials(m)[0])
    stream = Stream(code, nrzm=True)
    pieces = [rng.integers(0, 1 << m, (1, size), code.dtype) for size in sizes]
    levels = [rows[0] for rows in stream.to_line(pieces)]

    def bits(arrays):
        return [int(bit) for symbol in np.hstack(arrays).ravel() for bit in f"{symbol:0{m}b}"]

    assert bits(levels) == (np.cumsum(bits(pieces)) % 2).tolist()
    assert bits(list(stream.from_line(levels))) == bits(pieces)


def test_the_format_follows_the_extension_and_a_partial_frame_is_counted(tmp_path):
    data = bytes(range(87))
    (tmp_path / "a.dat").write_bytes(data)
    for name in ("b.HEX", "c.dat"):
        (tmp_path / name).write_text(data.hex())
    for name, file_format in (("a.dat", None), ("b.HEX", None), ("c.dat", "hex")):
        frames, (warning,) = read_frames(tmp_path / name, CODE, file_format)
        assert to_wire(frames).tobytes() == data[:80]
        assert "7 bytes are skipped" in warning


def test_only_zero_bits_in_the_last_byte_pass_unreported(tmp_path):
    code, path = preset("c1-outer"), tmp_path / "one.bin"  # 756 bits a frame
    for tail, skipped in ((b"\xf0", 0), (b"\xf1", 1), (b"\xf0\0", 1)):
        path.write_bytes(b"\xff" * 94 + tail)
        frames, warnings = read_frames(path, code)
        assert (frames.shape, frames.min(), len(warnings)) == ((1, 2, 63), 63, skipped)


def test_refusals(tmp_path):
    path = tmp_path / "short.bin"
    path.write_bytes(bytes(39))
    with pytest.raises(ValueError, match="holds 39 bytes, but one frame has 40"):
        read_frames(path, CODE)
    with pytest.raises(ValueError, match="needs a code with m = 8"):
        read_frames(path, preset("c1-outer"), framing="cadu")
    with pytest.raises(ValueError, match="frames of only 6 bits; use hex"):
        read_frames(path, IRSCode(m=2, n=3, k=1, poly=7))


@pytest.mark.parametrize(("lost", "weight"), [(1, 0), (8, 0), (509, 0), (30, 2), (200, 20)])
def test_the_start_is_found_without_markers(lost, weight):
    """The small cuts matter most: read from symbol 0, those frames decode, to shifted data."""
    rng = np.random.default_rng(lost)
    frames = random_codewords(CCSDS, rng, 10) ^ column_errors(CCSDS, rng, 10, weight)
    assert find_start(Stream(CCSDS), to_wire(frames)[lost:]) == 510 - lost


@settings(max_examples=40)
@given(st.sampled_from(["c1-outer", "ccsds-i1"]), st.booleans(), st.integers(0, 2), generators)
def test_errors_never_move_the_start(name, zeros, place, rng):
    code = preset(name)
    size = code.depth * code.n
    frames = to_wire(random_codewords(code, rng, 9) * (not zeros)).reshape(9, size)
    length = rng.integers(1, 2 * code.depth * code.t_max)
    for frame in frames:
        start = [0, size - length, rng.integers(size - length)][place]
        frame[start : start + length] ^= rng.integers(1, 1 << code.m, length, np.uint8)
    assert find_start(Stream(code), frames.ravel()) == 0

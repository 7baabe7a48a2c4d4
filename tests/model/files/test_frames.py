"""Wire order, and files of frames."""

import numpy as np
import pytest

from irsfec import IRSCode, preset
from irsfec.files import read_frames, to_frames, to_wire

CODE = IRSCode(m=8, n=5, k=(3,) * 8, poly=0x11D)


def test_a_counting_payload_keeps_its_order_at_depth_8():
    payload = np.arange(48)
    messages = to_frames(payload, 8, 3)
    assert messages[1, 2, 1] == 24 + 1 * 8 + 2
    wire = to_wire(CODE.encode(messages))
    assert (wire[40:64] == payload[24:]).all()
    assert (to_wire(CODE.decode(to_frames(wire, 8, 5)).message) == payload).all()


def test_the_format_follows_the_extension_and_a_partial_frame_is_counted(tmp_path):
    data = bytes(range(87))
    (tmp_path / "a.dat").write_bytes(data)
    for name in ("b.HEX", "c.dat"):
        (tmp_path / name).write_text(data.hex())
    for name, file_format in (("a.dat", None), ("b.HEX", None), ("c.dat", "hex")):
        frames, left_over = read_frames(tmp_path / name, CODE, file_format)
        assert (to_wire(frames).tobytes(), left_over) == (data[:80], 7)


def test_refusals(tmp_path):
    (tmp_path / "short.bin").write_bytes(bytes(39))
    with pytest.raises(ValueError, match="holds 39 symbols, but one frame has 40"):
        read_frames(tmp_path / "short.bin", CODE)
    with pytest.raises(ValueError, match="for m = 6 use hex"):
        read_frames(tmp_path / "short.bin", preset("c1-outer"))

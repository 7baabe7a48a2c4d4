"""Packets of bytes through cores with ``tkeep``, by cocotbext-axi's source and sink alone."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from cocotb_tools.runner import get_runner

from irsfec import IRSCode, Reason, preset
from irsfec_hdl import HardwareOptions, generate, status
from support import libfec
from support.codes import random_codewords
from support.simulators import icarus


def exchange(code, options, core, packets, folder, monkeypatch):
    icarus()
    generate(code, folder, options, cores=[core])
    top, runner, file = f"irsfec_{core}", get_runner("icarus"), folder / "packets"
    file.write_bytes(pickle.dumps(packets))
    monkeypatch.syspath_prepend(Path(__file__).parent)
    runner.build(sources=[folder / f"{top}.v"], hdl_toplevel=top, build_dir=folder)
    runner.test("bytes_bench", top, extra_env={"PACKETS": str(file)})
    return pickle.loads(file.read_bytes())


def wire(rows):
    return np.asarray(rows, np.uint8).T.tobytes()


@pytest.mark.parametrize("core", ["encoder", pytest.param("decoder", marks=pytest.mark.volume)])
def test_ccsds_frames_cross_a_32_bit_bus(core, tmp_path, monkeypatch):
    code, rng = preset("ccsds-i5"), np.random.default_rng(1)
    first, second = random_codewords(code, rng, 2)
    spoiled = second.copy()
    spoiled[:, -20:] ^= rng.integers(1, 256, (5, 20), np.uint8)
    sent = [wire(first), wire(spoiled)]
    if core == "encoder":
        sent = [wire(word[:, :223]) for word in (first, second)]
    packets = [(packet, {}) for packet in (sent[0], sent[0][:-1], sent[0] + b"\1", sent[1])]
    options = HardwareOptions(beat=4, tkeep=True)
    frames, user = zip(*exchange(code, options, core, packets, tmp_path, monkeypatch), strict=True)
    assert [len(frame) for frame in frames] == [1275] * 4
    assert (frames[0], frames[3]) == (wire(first), wire(second))
    faults = [status.pack(reason, 0) for reason in (Reason.EARLY_TLAST, Reason.LATE_TLAST)]
    assert user == ((0, 1, 1, 0) if core == "encoder" else (0, *faults, 20 << 4))


@pytest.mark.skipif(libfec.library() is None, reason=libfec.MISSING)
@pytest.mark.parametrize("core", ["encoder", "decoder"])
def test_packets_of_any_length_and_parity_are_libfecs(core, tmp_path, monkeypatch):
    rng, packets, due = np.random.default_rng(2), [], []
    for n, parity in (30, 6), (7, 2), (30, 2), (7, 6), (19, 5), (8, 3), (29, 4):
        codec = libfec.RowCodec(IRSCode(m=8, n=n, k=n - parity, poly=0x11D, first_root=1), 0)
        word = np.array([codec.encode(message) for message in rng.integers(0, 256, (2, n))])
        received = word.copy()
        received[:, rng.choice(n, parity // 2, replace=False)] ^= 0x5A
        sent = word[:, : n - parity] if core == "encoder" else received
        packets.append((wire(sent), {"s_frame_n": n, "s_frame_parity": parity}))
        due.append((wire(word), 0 if core == "encoder" else parity // 2 << 4))
    code = IRSCode(m=8, n=30, k=(24, 24), poly=0x11D, first_root=1)
    options = HardwareOptions(beat=4, tkeep=True, min_n=7, min_parity=2, mode="independent")
    assert exchange(code, options, core, packets, tmp_path, monkeypatch) == due

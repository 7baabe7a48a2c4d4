"""A user's link in `simulate`, `vectors` and `decode`, and the advice on modes."""

import csv
from pathlib import Path

import numpy as np
import pytest

from irsfec import preset
from irsfec.channels.links import channel_of
from irsfec.files import to_wire
from irsfec.result import ALL_MODES
from irsfec_cosim.vectors import read_set
from support.codes import random_codewords

I4, CODE = preset("ccsds-i4"), ("--code", "ccsds-i4")
OUT = ("--out", "out.csv")


@pytest.fixture
def capture(irsfec):
    """Sixty frames behind the Viterbi decoder, as three files."""
    rng = np.random.default_rng(0)
    sent = random_codewords(I4, rng, 60)
    errors = channel_of(I4, "viterbi").errors(I4, rng, 60, 1.95)
    for name, frames in ("sent", sent), ("received", sent ^ errors), ("errors", errors):
        Path(f"{name}.bin").write_bytes(to_wire(frames).tobytes())
    return errors, {mode: int(I4.decode(errors, mode=mode).ok.sum()) for mode in ALL_MODES}


def rows():
    with open("out.csv", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("link", "axis", "point"),
    [
        ("--channel viterbi --ebn0 1.9", "ebn0_db", "1.9"),
        ("--channel bits --error-rate 0.007", "bit_error", "0.007"),
        ("--channel symbols --error-rate 0.05", "symbol_error", "0.05"),
        ("--burst-length 8 --error-rate 0.05", "symbol_error", "0.05"),
        ("--channel columns --column-error 0.08", "column_error", "0.08"),
    ],
)
def test_each_channel_gives_all_four_modes(irsfec, link, axis, point):
    done = irsfec("simulate", *CODE, *link.split(), "--max-frames", 200, *OUT, "--plot", "p.svg")
    assert (done.status, done.err) == (0, "") and "channel" in done.out.splitlines()[0]
    assert [(row[axis], row["decoder"]) for row in rows()] == [(point, m) for m in ALL_MODES]
    lost = {row["decoder"]: int(row["frame_errors"]) for row in rows()}
    assert lost["iterative"] <= lost["hybrid"] <= lost["independent"] > 0
    assert "iterative" in Path("p.svg").read_text()


@pytest.mark.parametrize(
    "files", ["--errors errors.bin", "--sent sent.bin --received received.bin"]
)
def test_a_replay_loses_the_frames_that_the_capture_does(irsfec, capture, files):
    done = irsfec("simulate", *CODE, *files.split(), *OUT, "--json")
    assert (done.status, done.err, done.json["settings"]["channel"]) == (0, "", "replay")
    assert {row["decoder"]: 60 - int(row["frame_errors"]) for row in rows()} == capture[1]


def test_a_replay_tells_what_it_leaves_out_or_doubts(irsfec, capture):
    Path("long.bin").write_bytes(Path("sent.bin").read_bytes() + b"\1\2\3")
    done = irsfec("simulate", *CODE, "--errors", "long.bin", *OUT)
    assert done.status == 0 and "last 3 symbols" in done.err and "data, not errors" in done.err


def test_decode_counts_what_each_mode_would_restore(irsfec, capture):
    due = capture[1]
    assert due["collaborative"] < due["independent"] <= due["hybrid"] < due["iterative"]
    for mode in ALL_MODES:
        done = irsfec("decode", *CODE, "--mode", mode, "received.bin", "out.bin", "--json")
        assert (done.json["restored_by_mode"], done.json["failed"]) == (due, 60 - due[mode])
    assert f"iterative {due['iterative']}" in irsfec("decode", *CODE, "received.bin", "o.bin").out
    assert "each mode" not in irsfec("decode", *CODE, "sent.bin", "o.bin").out


def test_vectors_take_their_errors_from_a_link(irsfec, capture):
    def errors(*link):
        assert irsfec("vectors", *CODE, *link, "--frames", 3, "--out", "set").status == 0
        vectors = read_set(Path("set"))
        return vectors.symbols("decoder_in") ^ vectors.symbols("encoder_out")

    assert np.array_equal(errors("--errors", "errors.bin"), capture[0][:3])
    viterbi = errors("--channel", "viterbi", "--ebn0", 2)
    assert 0.02 < (viterbi != 0).mean() < 0.07 and not np.array_equal(*viterbi[:2])
    assert np.array_equal(viterbi, errors("--channel", "viterbi", "--ebn0", 2))
    assert 0.17 < (errors("--channel", "symbols", "--error-rate", 0.2) != 0).mean() < 0.23


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("simulate --ebn0 2", "--channel viterbi"),
        ("simulate", "is required"),
        ("simulate --channel viterbi", "needs --ebn0"),
        ("simulate --channel bits --ebn0 2", "needs --error-rate"),
        ("simulate --channel bits --column-error 0.1", "--column-error is for"),
        ("simulate --channel burst --error-rate 0.1", "needs --burst-length"),
        ("simulate --channel replay", "needs --errors"),
        ("simulate --errors errors.bin --error-rate 0.1", "takes no noise level"),
        ("simulate --sent sent.bin", "both --sent and --received"),
        ("simulate --sent sent.bin --received short.bin", "symbol for symbol"),
        ("simulate --errors short.bin", "one frame has 1,020"),
        ("simulate --errors missing.bin", "missing.bin"),
        ("simulate --errors errors.bin --out errors.bin", "would replace errors.bin"),
        ("simulate --code c1 --channel viterbi --ebn0 2", "use its outer code"),
        ("vectors --channel bits --error-rate 0.1 --weights 3", "leave out --weights"),
        ("vectors --errors errors.bin --frames 61", "frames must be"),
        ("vectors --mode iterative", "'iterative' is only in the model"),
        ("generate --mode iterative", "'iterative' is only in the model"),
    ],
)
def test_bad_links_are_named(irsfec, capture, words, cause):
    Path("short.bin").write_bytes(bytes(100))
    command, *rest = words.split()
    done = irsfec(command, *CODE, *OUT, *rest)
    assert (done.status, done.err.count("\n")) == (2, 1) and cause in done.err, done.err
    assert not Path("out.csv").exists()


@pytest.mark.parametrize("mode", ["collaborative", "hybrid"])
def test_a_mode_that_can_lose_is_pointed_out(irsfec, mode):
    code = ("--code", "small code.toml,n=7,k=5", "--mode", mode)
    texts = [irsfec("info", *code).out, irsfec("generate", *code, "--out", "rtl").out]
    texts.append(Path("rtl/irsfec_datasheet.md").read_text())
    assert {"--mode hybrid never does" in text for text in texts} == {mode == "collaborative"}


def test_info_has_notes_only_where_they_hold(irsfec):
    notes = {
        c: irsfec("info", "--code", c, "--json").json["notes"] for c in ("dvb", "c2", "kp4-x2")
    }
    assert notes["dvb"] == notes["c2"] == [] and "that you control" in notes["kp4-x2"][1]

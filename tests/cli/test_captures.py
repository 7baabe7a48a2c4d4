"""Captures with gaps, awkward markers, other orders and wide words, and the report on them."""

import csv
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from irsfec.codefile import load_code
from irsfec.files import Capture, Request, to_wire
from irsfec.files.finding.effort import Effort
from irsfec.files.finding.synchronizer import synchronize
from support.codes import random_messages

RS = "dvb,n=255,k=223"
PREAMBLE, CD = "AAAAAAAAAAAA2DD4", "00FFFFFFFFFFFFFFFFFFFF00"


def sent(name, count, seed=0):
    """Messages and their frames, each in a row in wire order."""
    code = load_code(name)
    messages = random_messages(code, np.random.default_rng(seed), count)
    return (to_wire(own).reshape(count, -1) for own in (messages, code.encode(messages)))


def rows(name):
    return csv.DictReader(Path(name).read_text().splitlines())


def marked(frames, marker, gaps):
    cadus = (bytes.fromhex(marker) + frame.tobytes() for frame in frames)
    return b"".join(cadu + gap for cadu, gap in zip(cadus, gaps, strict=True))


@pytest.fixture
def decode(irsfec):
    def run(data, *options):
        Path("in.dat").write_bytes(bytes(data))
        Path("out.bin").write_bytes(b"")
        return irsfec("decode", *options, "in.dat", "out.bin"), Path("out.bin").read_bytes()

    return run


@pytest.mark.parametrize("marker", [PREAMBLE, CD, "AAAAAAAA"])
@pytest.mark.parametrize("gaps", [(0, 0, 4, 0, 0, 0), (20,) * 10, (1, 2, 3, 700, 263, 5000)])
def test_gaps_beside_a_marker_that_resembles_its_shift(decode, marker, gaps):
    messages, frames = sent(RS, len(gaps))
    options = "--code", RS, "--marker", marker, "--sequence", "none", "--json"
    done, data = decode(marked(frames, marker, map(bytes, gaps)), *options)
    assert (done.json["clean"], done.json["corrected"]) == (len(gaps), 0)
    if max(gaps) < 100:
        assert (done.status, done.json["skipped"], data) == (0, sum(gaps), messages.tobytes())


@pytest.mark.parametrize("count", [8, 300])
def test_sectors_of_a_weak_code_among_other_bytes(decode, count):
    name, rng = "dvb,n=26,k=24,depth=86", np.random.default_rng(1)
    messages, frames = sent(name, count)
    file = marked(frames, CD, [rng.bytes(104) for _ in frames])
    done, data = decode(file, "--code", name, "--marker", CD, "--sequence", "none", "--json")
    assert (done.status, done.json["frames"], done.json["clean"]) == (0, count, count)
    assert data == messages.tobytes()


@pytest.mark.parametrize("marker", ["AAAA", "0000", "AAAAAAAA"])
def test_a_file_full_of_markers_costs_no_more_than_its_size_earns(marker):
    rng, unit = np.random.default_rng(2), bytes.fromhex(marker)
    data = np.frombuffer(b"".join(unit * 3 + rng.bytes(3) for _ in range(4000)), np.uint8)
    request = Request(code=load_code("ccsds-i8"), marker=unit)
    effort, seen = Effort(10_000, rate=0.5), []
    effort.watch = seen.append
    batches = list(synchronize(request.stream(Path("x")), [data], effort=effort))
    assert effort.ran_out and effort.spent <= 10_000 + effort.rate * len(data)
    assert len(seen) > 1 and seen == sorted(seen)
    assert sum(len(batch.frames) for batch in batches) <= len(data) // 1000


def test_a_capture_tells_how_far_its_search_has_come(tmp_path):
    _, frames = sent(RS, 3)
    (path := tmp_path / "in").write_bytes(bytes(20_000) + marked(frames, CD, [b""] * 3))
    with path.open("rb") as file:
        request = Request(code=load_code(RS), marker=bytes.fromhex(CD), sequence="none")
        capture, seen = Capture(file, path, request), []
        capture.on_search = seen.append
        assert sum(checked.ok.sum() for checked in capture.decode()) == 3
    assert seen[:2] == [0, 4096] and 20_000 in seen


@pytest.mark.parametrize("errors", [0, 5])
def test_words_with_their_lowest_power_first(irsfec, decode, errors):
    name = "dvb,n=156,k=132"
    messages, frames = sent(name, 10)
    backwards, due = frames[:, ::-1].copy(), messages[:, ::-1].tobytes()
    Path("messages").write_bytes(due)
    assert irsfec("encode", "--code", name, "--reversed", "messages", "frames").status == 0
    assert Path("frames").read_bytes() == backwards.tobytes()

    backwards[:, 30 : 30 + errors] ^= 0x5A
    first, _ = decode(backwards, "--code", name)
    assert first.status == 1 and first.hinted == ["--code", name, "--reversed"]
    assert "lowest power first" in first.err and "root=232 --no-reversed fits" in first.out
    second, data = decode(backwards, *first.hinted)
    assert (second.status, data) == (0, due)
    # The other way round, the hint takes the option back.
    assert decode(frames, *first.hinted)[0].hinted == ["--code", name, "--no-reversed"]


def test_another_first_root_alone_is_not_taken_for_another_order(decode):
    messages, frames = sent("dvb,n=219,k=201,first_root=120", 10)
    first, _ = decode(frames, "--code", "dvb,n=219,k=201")
    assert "first_root=118 --reversed fits" in first.out
    assert decode(frames, *first.hinted)[1] == messages.tobytes()


@pytest.mark.parametrize("gap", [0, 20])
def test_frames_of_zeros_between_markers_that_are_nearly_zeros(decode, gap):
    messages, frames = sent(RS, 30)
    messages[:20], frames[:20] = 0, 0
    file = bytes(300) + marked(frames, "00000001", [bytes(gap)] * 30)
    done, data = decode(file, "--code", RS, "--marker", "00000001", "--sequence", "none")
    assert (done.status, data) == (0, messages.tobytes())


@pytest.mark.parametrize("gap", [1, 4])
def test_a_lost_marker_does_not_make_the_gap_a_part_of_the_others(decode, gap):
    file = bytearray(marked(list(sent(RS, 10))[1], "1ACFFC1D", [bytes(gap)] * 10))
    file[4 * (259 + gap) : 4 * (259 + gap) + 4] = b"junk"
    done, _ = decode(file, "--code", RS, "--framing", "cadu", "--sequence", "none", "--json")
    assert done.json["clean"] >= 9 and "warning" not in done.json


@pytest.mark.parametrize("fault", ["markers", "symbols", "polarity"])
def test_short_frames_are_all_kept_when_the_effort_runs_out(decode, monkeypatch, fault):
    monkeypatch.setattr("irsfec.files.capture.Effort", partial(Effort, 10_000))
    name, count = "dvb,n=40,k=32", 1001
    messages, frames = sent(name, count)
    file = marked(frames, "1ACFFC1D", [bytes(4 * (fault != "markers"))] * count)
    cadus = np.frombuffer(file, np.uint8).reshape(count, -1).copy()
    if fault == "markers":
        cadus[1::2, :2] ^= 0xFF
    elif fault == "symbols":
        cadus[np.arange(count), 4 + np.arange(count) % 40] ^= 1
    else:
        cadus[600:] ^= 0xFF
    done, data = decode(cadus, "--code", name, "--framing", "cadu", "--sequence", "none", "--json")
    assert (done.status, done.json["skimmed"], data) == (0, True, messages.tobytes())


def test_reversed_rows_of_unequal_length_keep_their_places(irsfec, decode):
    name = "dvb,depth=2,n=8,k=4/2"
    Path("messages").write_bytes(b"abcdef")
    assert irsfec("encode", "--code", name, "--reversed", "messages", "frames").status == 0
    rows = np.frombuffer(Path("frames").read_bytes(), np.uint8).reshape(8, 2).T
    assert (rows[0, 4:].tobytes(), rows[1, 6:].tobytes()) == (b"abce", b"df")
    result = load_code(name).decode(rows[:, ::-1])
    assert result.ok and not result.error_count
    assert decode(rows.T.tobytes(), "--code", name, "--reversed")[1] == b"abcdef"


def test_punctured_symbols_are_left_out_and_are_no_errors(irsfec, decode):
    name = "dvb,n=47,k=31"
    messages, frames = sent(name, 20)
    Path("messages").write_bytes(messages.tobytes())
    Path("flags").write_text("0 " * 39 + "2 " * 8)
    options = "--code", name, "--erasures", "flags"
    assert irsfec("encode", *options, "messages", "frames").status == 0
    assert Path("frames").read_bytes() == frames[:, :39].tobytes()
    frames[3, 5] ^= 3
    done, data = decode(frames[:, :39].tobytes(), *options, "--json")
    counts = [done.json[key] for key in ("clean", "corrected", "corrected_symbols")]
    assert (done.status, counts, data) == (0, [19, 1, 1], messages.tobytes())
    Path("flags").write_text("0 " * 30 + "2 " * 17)
    assert "more symbols of a row" in irsfec("encode", *options, "messages", "frames").err
    Path("flags").write_text("0 " * 46)
    assert "47 flags of one frame" in irsfec("encode", *options, "messages", "frames").err


@pytest.mark.parametrize(("name", "beat"), [("ccsds-i4", 16), ("kp4-x2", 32), ("dvb", 5)])
def test_a_vector_sets_tables_at_any_beat(irsfec, name, beat):
    assert (
        irsfec("vectors", "--code", name, "--beat", beat, "--frames", 4, "--out", "v").status == 0
    )
    for table in "v/encoder_out.hex", "bare.hex":
        text = [
            line for line in Path("v/encoder_out.hex").read_text().split("\n") if "/" not in line
        ]
        Path("bare.hex").write_text("\n".join(text))
        options = "--code", name, "--format", "columns", "--beat", beat
        assert irsfec("decode", *options, table, "messages").status == 0
    assert f"--format columns --beat {beat}" in irsfec("decode", *options[:4], table, "x").err
    done = irsfec("decode", *options[:2], "v/encoder_out.hex", "x")
    assert done.status == 2 and f"--format columns --beat {beat}" in done.err
    assert irsfec("encode", *options, "v/encoder_in.hex", "frames").status == 0
    for own, table in ("messages", "v/encoder_in.hex"), ("frames", "v/encoder_out.hex"):
        lines = Path(table).read_text().splitlines()
        assert Path(own).read_text().split() == [line for line in lines if "/" not in line]


def test_a_beat_is_refused_where_it_would_drop_data_or_means_nothing(irsfec):
    Path("in.hex").write_text("0102030405\n" * 82)
    done = irsfec("decode", "--code", "dvb", "--format", "columns", "--beat", 5, "in.hex", "x")
    assert done.status == 2 and "word 41 has data after the end of a frame" in done.err
    assert "--beat needs" in irsfec("decode", "--code", "dvb", "--beat", 5, "in.hex", "x").err


@pytest.mark.parametrize(("text", "cause"), [("", "holds 0 bytes"), ("00 0g 11", "is not hex")])
def test_a_plain_cause_is_the_only_one(irsfec, text, cause):
    Path("in.hex").write_text(text)
    done = irsfec("decode", "--code", "dvb", "in.hex", "out.bin")
    assert done.status == 2 and cause in done.err and "Viterbi" not in done.err


def test_an_extended_code_is_named_as_such(irsfec):
    Path("c.toml").write_text("m = 7\nn = 128\nk = 122\npoly = 0x89\n")
    assert "extended codes" in irsfec("info", "--code", "c.toml").err


@pytest.mark.parametrize(("name", "file_format"), [("e.csv", "dec"), ("e.dat", "bits")])
def test_a_replay_is_not_read_in_a_format_that_it_is_not_in(irsfec, name, file_format):
    errors = np.zeros((60, 204), np.uint8)
    errors[-5:, 10:19] = 37
    text = "\n".join(",".join(map(str, row)) for row in errors).encode()
    Path(name).write_bytes(text if file_format == "dec" else np.unpackbits(errors).tobytes())
    command = "simulate", "--code", "dvb", "--errors", name, "--out", "o.csv"
    done = irsfec(*command)
    assert done.status == 2 and f"--format {file_format}" in done.err
    assert irsfec(*command, "--format", file_format).status == 0
    assert {row["frame_errors"] for row in rows("o.csv")} == {"5"}
    assert f"--format {file_format}" in irsfec("decode", "--code", "dvb", name, "x").out


def test_the_report_and_the_histogram_count_what_was_put_in(irsfec, decode):
    _, frames = sent("ccsds-i2", 5)
    frames[1, [10, 11, 40]] ^= np.array([0x01, 0xFF, 0x03], np.uint8)
    frames[2, 100:300] ^= np.arange(1, 201, dtype=np.uint8)
    frames[4, 77] ^= 0x70
    options = "--code", "ccsds-i2", "--report", "r.csv", "--json"
    done, _ = decode(frames, *options)
    assert Path("r.csv").read_text().split() == [
        "frame,offset,verdict,columns,symbols,bits",
        *("0,0,clean,0,0,0", "1,510,corrected,2,3,11", "2,1020,failed,0,0,0"),
        *("3,1530,clean,0,0,0", "4,2040,corrected,1,1,3"),
    ]
    assert done.json["corrected_bits"] == 14 and done.json["histogram"] == {
        "columns": {"0": 2, "1": 1, "2": 1},
        "symbols": {"0": 2, "1": 1, "3": 1},
        "bits": {"0": 2, "3": 1, "11": 1},
    }
    # A refuted reading has no good frame.
    decode(frames, *options, "--code", "ccsds-e8-i2")
    assert {row["verdict"] for row in rows("r.csv")} == {"failed"}
    for other in "in.dat", "out.bin", "f.csv":
        done, _ = decode(frames, "--code", "ccsds-i2", "--failures", "f.csv", "--report", other)
        assert done.status == 2 and "a file of its own" in done.err

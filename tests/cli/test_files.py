"""``encode`` and ``decode``, on captures, pipes and awkward paths."""

import csv
import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from irsfec import preset
from irsfec.files import Request, read_frames, to_wire
from irsfec.files.capture import MAX_LISTED
from support.measure import peak_bytes
from support.simulators import icarus

I4 = ("--code", "ccsds-i4")
CADU = (*I4, "--framing", "cadu", "--sequence", "255")
PROGRAM = (sys.executable, "-c", "import sys, irsfec_cli.main as m; sys.exit(m.main())")
CONVENTIONAL = "m=8\nn=255\nk=[223,223,223,223]\npoly=0x187\nfirst_root=112\nroot_step=11"


def read(name):
    return Path(name).read_bytes()


def payload(size, name="sent.bin"):
    Path(name).write_bytes(data := np.random.default_rng(size).bytes(size))
    return data


def spoil(name, size, frames, start, length):
    """Change ``length`` bytes in each of these frames."""
    data = np.fromfile(name, np.uint8).reshape(-1, size)
    rng = np.random.default_rng(0)
    for frame in frames:
        data[frame, start : start + length] ^= rng.integers(1, 256, length, np.uint8)
    data.tofile(name)


@pytest.fixture
def sent(irsfec):
    """20 messages, which are also in ``frames.bin`` and ``cadus.bin``, encoded."""
    data = payload(20 * 892)
    assert irsfec("encode", *I4, "sent.bin", "frames.bin").status == 0
    assert irsfec("encode", *CADU, "sent.bin", "cadus.bin").status == 0
    return data


def test_a_satellite_capture_survives_a_97_byte_burst_in_every_frame(irsfec, shared_data):
    capture = shared_data / "snpp_cadus.dat"
    blocks = (shared_data / "snpp_codeblocks.hex").read_text().split()
    messages = b"".join(bytes.fromhex(block)[:892] for block in blocks)
    done = irsfec("decode", *CADU, capture, "clean.bin")
    assert (done.status, done.out) == (0, "65 frames: 65 clean, 0 corrected, 0 failed\n")
    assert read("clean.bin") == messages

    rng = np.random.default_rng(0)
    for first in (4, 0):  # in the codeblock alone, and then over some markers too
        data = np.fromfile(capture, np.uint8).reshape(65, 1024)
        for i, cadu in enumerate(data):
            start = first if i % 5 == 0 else rng.integers(4, 1024 - 97)
            cadu[start : start + 97] ^= rng.integers(1, 256, 97, np.uint8)
        data.tofile("burst.dat")
        done = irsfec("decode", *CADU, "burst.dat", "saved.bin", "--json")
        assert (done.status, done.json["corrected"], done.json["collaborative"]) == (0, 65, 65)
        assert read("saved.bin") == messages
        done = irsfec("decode", *CADU, "burst.dat", "lost.bin", "--mode", "independent", "--json")
        assert (done.status, done.json["failed_frames"]) == (1, list(range(65)))

    assert irsfec("encode", *CADU, "saved.bin", "again.dat").status == 0
    assert read("again.dat") == read(capture)
    frames, warnings, _ = read_frames(capture, Request(code=preset("ccsds-i4"), framing="cadu"), 65)
    assert (to_wire(frames).tobytes().hex(), warnings) == ("".join(blocks).lower(), [])


def test_cosim_takes_cadus(irsfec):
    icarus()
    Path("short.toml").write_text("m = 8\nn = 20\nk = 16\npoly = 0x11D")
    flags = ("--code", "short.toml", "--framing", "cadu")
    payload(3 * 16)
    irsfec("encode", *flags, "sent.bin", "cadus.bin")
    Path("cut.bin").write_bytes(read("cadus.bin")[10:])
    done = irsfec("cosim", *flags, "--input", "cut.bin", "--sim", "icarus", "--json")
    assert (done.status, done.json["encoded_rtl"]) == (0, 2)
    assert "14 bytes are skipped" in done.err


def test_a_counting_payload_at_depth_8(irsfec):
    data = bytes(i % 256 for i in range(3 * 1784))
    Path("in.bin").write_bytes(data)
    irsfec("encode", "--code", "ccsds-i8", "in.bin", "frames.bin")
    assert read("frames.bin")[2040 : 2040 + 1784] == data[1784 : 2 * 1784]
    assert irsfec("decode", "--code", "ccsds-i8", "frames.bin", "out.bin").status == 0
    assert read("out.bin") == data


@pytest.mark.parametrize("middle", ["frames.bin", "frames.hex"])
@pytest.mark.parametrize("name", ["c1-outer", "hetero", "kp4-x2", "dvb", "small code.toml"])
def test_any_size_comes_back_with_exactly_the_padding_reported(irsfec, name, middle):
    for size in (1, 107, 1000, 1286):
        data = payload(size)
        done = irsfec("encode", "--code", name, "sent.bin", middle, "--pad", "--json")
        back = irsfec("decode", "--code", name, middle, "back.bin", "--json")
        assert (back.json["clean"], back.json["skipped"]) == (done.json["frames"], 0)
        assert read("back.bin") == data + bytes(done.json["padded"])
        assert irsfec("encode", "--code", name, "back.bin", "again-" + middle).status == 0
        assert read("again-" + middle) == read(middle)


def test_a_partial_message_is_refused_or_padded_aloud(irsfec):
    payload(900)
    done = irsfec("encode", *I4, "sent.bin", "out.bin")
    assert done.status == 2 and "lacks 884 bytes; --pad" in done.err
    assert sorted(os.listdir()) == ["sent.bin", "small code.toml"]
    assert "with 884 zero bytes" in irsfec("encode", *I4, "sent.bin", "out.bin", "--pad").out


@pytest.mark.parametrize("mode", ["hybrid", "collaborative"])
def test_frames_are_counted_and_failed_ones_stay_in_place(irsfec, sent, mode):
    spoil("cadus.bin", 1024, [1, 2], 104, 64)
    spoil("cadus.bin", 1024, [3], 104, 65)
    spoil("cadus.bin", 1024, [7, 8, 9, 15], 104, 200)
    done = irsfec("decode", *CADU, "cadus.bin", "out.bin", "--mode", mode, "--failures", "f.csv")
    assert done.status == 1
    assert done.out.splitlines() == [
        "20 frames: 13 clean, 3 corrected, 4 failed",
        "corrected 193 symbols; only collaborative decoding saved 1 frame",
        "failed, and written in place: frames 7-9, 15",
        "frames that each mode would restore: "
        "collaborative 16, independent 15, hybrid 16, iterative 16",
    ]
    wrong = np.frombuffer(read("out.bin"), np.uint8) != np.frombuffer(sent, np.uint8)
    assert np.flatnonzero(wrong).tolist() == [
        892 * frame + i for frame in (7, 8, 9, 15) for i in range(100, 300)
    ]
    rows = list(csv.DictReader(Path("f.csv").read_text().splitlines()))
    assert [(int(row["frame"]), int(row["offset"])) for row in rows] == [
        (frame, 1024 * frame) for frame in (7, 8, 9, 15)
    ]


@pytest.mark.parametrize(
    ("name", "flags", "size"), [("cadus.bin", CADU, 1024), ("frames.bin", I4, 1020)]
)
@pytest.mark.parametrize("lost", [12, 500])
def test_a_capture_that_starts_and_ends_mid_frame(irsfec, sent, name, flags, size, lost):
    Path("cut.bin").write_bytes(read(name)[lost:-20])
    done = irsfec("decode", *flags, "cut.bin", "out.bin", "--json")
    assert (done.status, done.json["clean"], read("out.bin")) == (0, 18, sent[892:-892])
    assert done.json["gaps"] == [
        {"offset": 0, "size": size - lost},
        {"offset": 19 * size - lost, "size": size - 20},
    ]
    summary = irsfec("decode", *flags, "cut.bin", "out.bin").out
    assert f"skipped {2 * size - lost - 20:,} bytes" in summary


@pytest.mark.parametrize(
    ("words", "status", "hint"),
    [
        ("--code plain.toml frames.bin", 1, "with --code plain.toml --basis dual\n"),
        ("--code plain.toml cadus.bin", 1, "with --code plain.toml --basis dual --framing cadu\n"),
        ("--code ccsds-i4 plain.bin", 1, "with --code ccsds-i4 --basis conventional\n"),
        ("--code ccsds-i4 cadus.bin", 1, "with --code ccsds-i4 --framing cadu\n"),
        ("--code ccsds-i5 frames.bin", 1, "with --code ccsds-i4\n"),
        ("--code otn frames.bin", 1, "with --code ccsds-i4\n"),
        ("--code ccsds-i4 text.dat", 1, "with --code ccsds-i4 --format hex --out-format bin\n"),
        ("--code ccsds-i4 sent.bin", 1, "no nearby code"),
        ("--code ccsds-i4 --framing cadu frames.bin", 2, "with --code ccsds-i4 --framing none\n"),
        ("--code ccsds-i5 --framing cadu cadus.bin", 2, "with --code ccsds-i4 --framing cadu\n"),
    ],
)
def test_when_nothing_decodes_the_cause_is_named(irsfec, sent, words, status, hint):
    Path("plain.toml").write_text(CONVENTIONAL)
    Path("text.dat").write_text(read("frames.bin").hex())
    irsfec("encode", "--code", "plain.toml", "sent.bin", "plain.bin")
    done = irsfec("decode", *words.split(), "out.bin")
    assert done.status == status and hint in done.out + done.err
    assert status == 2 or "every frame failed" in done.out


def test_markers_in_the_payload_are_just_data(irsfec):
    """Markers 896 bytes apart in the messages lie one CADU apart in the frames."""
    data = b"".join(b"\x1a\xcf\xfc\x1d" + payload(892 + i)[:892] for i in range(9))[: 9 * 892]
    Path("sent.bin").write_bytes(data)
    irsfec("encode", *I4, "sent.bin", "frames.bin")
    spoil("frames.bin", 1020, range(9), 500, 10)
    assert irsfec("decode", *I4, "frames.bin", "out.bin").status == 0
    assert read("out.bin") == data


def test_countless_failures_keep_the_summary_short_and_the_list_whole(irsfec):
    payload(15 * 40_000)
    words = ("--code", "small code.toml", "sent.bin", "out.bin")
    result = irsfec("decode", *words, "--json", "--failures", "f.csv").json
    assert result["failed"] > len(result["failed_frames"]) == MAX_LISTED
    assert len(read("f.csv").splitlines()) == 1 + result["failed"]
    summary = irsfec("decode", *words).out
    assert len(summary) < 600 and "more, which --failures lists" in summary


def test_memory_does_not_grow_with_the_file(irsfec, sent):
    peaks = []
    for copies in (1000, 3000):
        Path("long.bin").write_bytes(read("cadus.bin") * copies)
        peaks.append(peak_bytes(lambda: irsfec("decode", *CADU, "long.bin", "out.bin")))
        assert read("out.bin") == sent * copies
    assert peaks[1] < 1.2 * peaks[0]


def test_formats_can_be_forced(irsfec, sent):
    irsfec("decode", *I4, "frames.bin", "out.log", "--out-format", "hex")
    lines = Path("out.log").read_text().splitlines()
    assert len(lines) == 20 and bytes.fromhex("".join(lines)) == sent
    irsfec("encode", *CADU, "out.log", "cadus.log", "--format", "hex")
    irsfec("decode", *CADU, "cadus.log", "out.hex", "--format", "hex", "--out-format", "bin")
    assert read("out.hex") == sent


def test_paths_with_spaces_links_and_existing_outputs(irsfec, sent):
    Path("old data").write_text("old")
    Path("old data").chmod(0o640)
    Path("a link").symlink_to("old data")
    for name in ("a link", "new folder/" + "n" * 250):
        assert irsfec("decode", *I4, "frames.bin", name).status == 0
        assert read(name) == sent
    assert Path("a link").is_symlink() and Path("old data").stat().st_mode & 0o777 == 0o640


def test_a_named_pipe_is_written_and_not_replaced(irsfec, sent):
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        assert irsfec("decode", *I4, "frames.bin", "pipe").status == 0
        assert pipe.read() == sent and Path("pipe").is_fifo()


def test_in_place_only_if_nothing_is_lost(irsfec, sent):
    assert irsfec("encode", *I4, "sent.bin", "sent.bin").status == 0
    assert irsfec("decode", *I4, "sent.bin", "sent.bin").status == 0
    assert read("sent.bin") == sent
    spoil("frames.bin", 1020, [3], 0, 200)
    before = read("frames.bin")
    done = irsfec("decode", *I4, "frames.bin", "./frames.bin")
    assert done.status == 2 and "left as it was" in done.err and read("frames.bin") == before


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("decode --code c2 frames.bin good", "use the preset c2-outer"),
        ("encode --code kp4-x2 --framing cadu sent.bin good", "m = 8"),
        ("decode --code dvb absent.bin good", "absent.bin: No such file"),
        ("decode --code dvb . good", ".: Is a directory"),
        ("decode --code dvb frames.bin .", ".: Is a directory"),
        ("decode --code dvb frames.bin good/out", "good/out: Not a directory"),
        ("decode --code dvb empty good", "holds 0 bytes, but one frame has 204"),
        ("encode --code dvb empty good --pad", "empty is empty"),
        ("encode --code dvb late.hex good", "late.hex, line 200001: 'xx' has x or z bits"),
        ("decode --code dvb good out --failures good", "a file of its own"),
    ],
)
def test_a_refusal_is_one_line_and_harms_no_file(irsfec, sent, words, cause):
    Path("good").write_text("good")
    Path("empty").touch()
    Path("late.hex").write_text("00\n" * 200_000 + "xx")
    before = sorted(os.listdir())
    done = irsfec(*words.split())
    (line,) = done.err.splitlines()
    assert (done.status, done.out) == (2, "") and cause in line
    assert (read("good"), sorted(os.listdir())) == (b"good", before)


def test_pipes_carry_only_data(sent):
    command = [*PROGRAM, "decode", *CADU, "-", "-", "--json"]
    done = subprocess.run(command, input=read("cadus.bin"), capture_output=True, timeout=300)
    assert (done.returncode, done.stdout, json.loads(done.stderr)["clean"]) == (0, sent, 20)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_half_way_leaves_the_old_output(sent, stop):
    Path("out.bin").write_text("good")
    before = sorted(os.listdir())
    with subprocess.Popen(
        [*PROGRAM, "encode", *I4, "-", "out.bin"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # A shell's background job starts with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        process.stdin.write(sent * 300)  # returns once some of it has been encoded
        assert any(path.stat().st_size for path in Path().glob(".out.bin.*"))
        process.send_signal(stop)
        assert b"Traceback" not in process.communicate(timeout=300)[1]
    assert process.returncode == 128 + stop
    assert (read("out.bin"), sorted(os.listdir())) == (b"good", before)


def test_a_terminal_gets_progress_and_no_binary(sent, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    for out, status, expected in (("out.bin", 0, b"20 frames, 100%"), ("-", 2, b"--out-format")):
        ours, theirs = pty.openpty()
        command = [*PROGRAM, "decode", *I4, "frames.bin", out]
        with subprocess.Popen(command, stdout=theirs, stderr=theirs) as process:
            os.close(theirs)
            shown = b""
            with open(ours, "rb", 0) as terminal, suppress(OSError):  # Linux's end of a terminal
                while data := terminal.read(4096):
                    shown += data
        assert process.returncode == status and expected in shown

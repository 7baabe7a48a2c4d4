"""Frames of any length and parity, through the commands."""

from pathlib import Path

import pytest

CODE = "--code", "dvb,n=12,k=8,depth=2", "--min-n", 5, "--min-parity", 2


@pytest.mark.parametrize("frames", [("--weights", "0:3"), ("--error-rate", 0.05)])
def test_a_chosen_channel_has_mixed_codes(irsfec, frames):
    assert irsfec("vectors", *CODE, *frames, "--frames", 30, "--out", "set").status == 0
    words = [line for line in Path("set/codes.hex").read_text().split("\n") if "/" not in line]
    assert len(set(words)) > 8


def test_check_takes_each_frame_at_its_own_length(irsfec):
    irsfec("vectors", *CODE, "--counts", "--frames", 12, "--out", "set")

    def words(table):
        return [w for w in Path(f"set/{table}.hex").read_text().splitlines() if "/" not in w]

    lengths, table = [int(word[2:], 16) for word in words("codes")], words("decoder_out")
    beats = [word for i, n in enumerate(lengths) for word in table[12 * i :][:n]]
    Path("dump.hex").write_text("\n".join(beats))
    check = "check", "--vectors", "set"
    assert irsfec(*check, "dump.hex", "--counts", "set/counts.hex").status == 0
    assert "stage counts" in irsfec(*check, "dump.hex", "--counts", "set/status.hex").out
    filled = irsfec(*check, "set/decoder_out.hex")
    assert filled.status == 1 and "zeros after each short frame" in filled.err
    other = irsfec(*check, "dump.hex", "--core", "receiver", "--counts", "set/counts.hex")
    assert other.status == 2 and "not the receiver" in other.err


def test_generate_says_where_line_rate_starts(irsfec):
    made = irsfec("generate", *CODE, "--tkeep", "--line-rate-n", 5, "--engines", 1, "--out", "rtl")
    assert "takes no frame at line rate, though --line-rate-n is 5" in made.out
    assert "s_axis_tkeep" in Path("rtl/irsfec_datasheet.md").read_text()

"""``check``: what it says about a dump, and its exit status."""

import shlex
from pathlib import Path

import pytest

VECTORS = Path(__file__).parents[2] / "vectors"
TINY = ("--vectors", VECTORS / "tiny")


def words(table):
    lines = (VECTORS / "tiny" / f"{table}.hex").read_text().splitlines()
    return [line for line in lines if not line.startswith("//")]


def dump(lines, name="my dump.hex"):
    Path(name).write_text("\n".join(lines))
    return name


def test_a_right_dump_passes(irsfec):
    done = irsfec(
        "check", *TINY, dump(words("decoder_out")), "--status", dump(words("status"), "s.hex")
    )
    assert (done.status, done.err) == (0, "")
    assert done.out.startswith("PASS decoder: my dump.hex has 48 of 48 frames right")
    chain = VECTORS / "tiny-chain"
    done = irsfec("check", "--vectors", chain, chain / "decoder_out.hex", "--json")
    assert (done.status, done.json["passed"], done.json["core"]) == (0, True, "receiver")


def test_a_wrong_symbol_is_named_with_both_values(irsfec):
    lines = words("decoder_out")
    lines[18 + 7] = "0060"  # in the frame of zeros
    done = irsfec("check", *TINY, dump(lines))
    assert done.status == 1
    assert done.out.splitlines() == [
        "MISMATCH my dump.hex, word 25, frame 1 (all-zeros), stage correction, column 7, row 1: "
        "symbols is 0x3, expected 0x0",
        "FAIL decoder: my dump.hex has 47 of 48 frames right",
    ]
    (mismatch,) = irsfec("check", *TINY, "my dump.hex", "--json").json["mismatches"]
    assert (mismatch["frame"], mismatch["place"]) == (1, {"column": 7, "row": 1})


@pytest.mark.parametrize(
    ("damage", "where"),
    [
        (lambda w: [*w[:20], "00x0", *w[21:]], "frame 1 (all-zeros), stage correction, column 2"),
        (lambda w: [*w[:20], "0x00", *w[21:]], "column 2: the word is x, expected 0x0"),
        (lambda w: [*w[:20], "8000", *w[21:]], "column 2: the word with its padding is 0x8000"),
        (lambda w: w[:-1], "column 17: the dump ends here"),
        (lambda w: w[:36], "frame 2 (all-ones), stage correction, column 0: the dump ends here"),
        (lambda w: [*w, "0"], "word 864, stage correction: the dump goes on after"),
        (lambda w: [], "frame 0 (clean), stage correction, column 0: the dump is empty"),
        (lambda w: ["// nothing came"], "the dump is empty"),
    ],
)
def test_unknown_short_long_and_empty_dumps_are_mismatches(irsfec, damage, where):
    done = irsfec("check", *TINY, dump(damage(words("decoder_out"))))
    assert done.status == 1 and where in done.out and "PASS" not in done.out


def test_a_wrong_status_fails_a_right_dump(irsfec):
    status = dump(["0010", *words("status")[1:]], "s.txt")
    done = irsfec("check", *TINY, dump(words("decoder_out")), "--status", status)
    assert done.status == 1 and "stage status: count is 0x1, expected 0x0" in done.out


def test_a_dump_of_another_kind_fails_with_a_hint(irsfec):
    done = irsfec("check", *TINY, dump(words("encoder_out")))
    assert done.status == 1 and "--core encoder and without --symbols" in done.err
    dump(
        f"{int(word, 16) >> 5 * row & 31:02x}" for word in words("decoder_out") for row in range(3)
    )
    done = irsfec("check", *TINY, "my dump.hex")
    assert done.status == 1 and "--core decoder and with --symbols" in done.err
    assert "more; --json lists them" in done.out
    assert irsfec("check", *TINY, "my dump.hex", "--symbols").status == 0


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("absent.hex", "absent.hex: No such file"),
        ("'small code.toml' --format hex", "line 1: 'm' is not hex"),
        ("'small code.toml' --core receiver", "for the encoder and decoder, not the receiver"),
        ("'small code.toml' --core encoder --status s.hex", "the encoder has no status"),
    ],
)
def test_bad_input_is_one_line_and_status_2(irsfec, rest, cause):
    done = irsfec("check", *TINY, *shlex.split(rest))
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1) and cause in done.err

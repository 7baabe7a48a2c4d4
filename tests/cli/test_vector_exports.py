"""``vectors``: its other forms, read back by their own tools, and its channels."""

import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest

from irsfec.codefile import load_code
from irsfec_cosim.simulators.base import find_tool
from irsfec_cosim.vectors import read_set

SMALL = ("--code", "small code.toml", "--out", "a set")
CHAIN = ("--code", Path(__file__).parents[2] / "vectors/tiny-chain.toml", "--out", "a set")
PROGRAM = """#include <stdio.h>
#include "a set/vectors.h"
#include "b/vectors.h"
#include "b/vectors.h"
int main(void) {
  for (int f = 0; f < IRSFEC_FRAMES; f++) {
    printf("%s %lu", irsfec_case[f], (unsigned long)irsfec_status[f]);
    for (int c = 0; c < IRSFEC_N; c++)
      for (int r = 0; r < IRSFEC_DEPTH; r++) printf(" %d", irsfec_decoder_in[f][c][r]);
    printf("\\n");
  }
  printf("%d\\n", b_receiver_in[0][0][0] * (b_transmitter_out[0][0][0] ? -1 : 1));
  return 0;
}
"""


def test_the_archive_holds_what_the_model_takes_and_gives(irsfec):
    assert (
        irsfec("vectors", *SMALL, "--erasures", "--mode", "hybrid", "--export", "npz").status == 0
    )
    code, arrays = load_code("small code.toml"), np.load("a set/vectors.npz")
    result = code.decode(arrays["decoder_in"], arrays["erasures"], "hybrid")
    assert np.array_equal(code.encode(arrays["encoder_in"]), arrays["encoder_out"])
    assert np.array_equal(result.codeword, arrays["decoder_out"])
    assert np.array_equal(result.reason, arrays["status_reason"]) and result.reason.any()
    assert np.array_equal(~result.row_ok, arrays["status_row_failed"])
    assert (arrays["case"][0], arrays["weight"][0]) == ("clean", 0)


def test_binary_is_the_wire_order_of_bytes_and_never_goes_stale(irsfec):
    Path("bytes.toml").write_text("m = 8\nn = 12\nk = [8, 8, 8]\npoly = 0x11D")
    words = ("vectors", "--code", "bytes.toml", "--out", "set", "--frames", 3)
    irsfec(*words, "--export", "bin")
    assert irsfec(*words, "--seed", 1, "--json").json["exports"] == ["bin"]
    wire = read_set(Path("set")).symbols("decoder_in").swapaxes(1, 2)
    assert Path("set/decoder_in.bin").read_bytes() == wire.tobytes()
    dumps = ("set/decoder_out.bin", "--status", "set/status.bin")
    assert irsfec("check", "--vectors", "set", *dumps).status == 0


@pytest.mark.parametrize("language", [["-xc", "-std=c99"], ["-xc++"]])
def test_two_headers_compile_in_one_program(irsfec, language):
    irsfec("vectors", *SMALL, "--erasures", "--frames", 6, "--export", "c")
    irsfec("vectors", *CHAIN[:3], "b", "--weights", 0, "--export", "c", "--prefix", "b")
    Path("main.c").write_text(PROGRAM)
    compiler = find_tool("g++", "g++", "xcode-select --install")
    subprocess.run(
        [compiler, *language, "-Wall", "-Wextra", "-pedantic", "-Werror", "main.c"], check=True
    )
    *lines, soft = subprocess.check_output("./a.out", text=True).splitlines()
    vectors = read_set(Path("a set"))
    frames = zip(
        vectors.labels, vectors.tables["status"], vectors.symbols("decoder_in"), strict=True
    )
    assert lines == [
        " ".join(map(str, [label.case, *status, *frame.T.flat])) for label, status, frame in frames
    ]
    assert int(soft) > 0


def test_soft_bits_are_signed(irsfec):
    irsfec("vectors", *CHAIN, "--weights", "0,0", "--soft-bits", 3, "--export", "npz")
    arrays = np.load("a set/vectors.npz")
    assert np.array_equal(arrays["receiver_in"] < 0, arrays["transmitter_out"] == 1)


@pytest.mark.parametrize(
    ("channel", "weight"),
    [
        ("columns", lambda bad: bad.any(axis=0).sum()),
        ("burst", lambda bad: bad.any() and np.ptp(bad.nonzero()[1]) + 1),
        ("symbols", lambda bad: bad.sum()),
        ("rows", lambda bad: np.unique(bad.sum(axis=1)).item()),
        ("erasures", lambda bad: np.unique(bad.sum(axis=1)).item()),
    ],
)
def test_a_channel_gives_the_weights_in_turn(irsfec, channel, weight):
    flags = ("--channel", channel, "--weights", "0,3:4,15", "--frames", 6, "--erasures")
    assert irsfec("vectors", *SMALL, *flags).status == 0
    vectors = read_set(Path("a set"))
    bad = vectors.symbols("decoder_in") != vectors.symbols("encoder_out")
    assert [weight(frame) for frame in bad] == [0, 3, 4, 15, 0, 3]
    assert np.array_equal(vectors.erased, bad & (channel == "erasures"))


def test_the_default_weights_go_past_t_max(irsfec):
    frames = irsfec("vectors", *SMALL, "--channel", "columns", "--json").json["frames"]
    assert [frame["weight"] for frame in frames] == [0, 1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--weights 16", "a weight must be"),
        ("--weights 4:2", "rising range"),
        ("--weights 1,,2", "not a weight"),
        ("--weights 1:4 --frames 3", "for 4 weights"),
        ("--channel erasures", "needs a decoder with erasures"),
        ("--export pdf", "invalid choice"),
        ("--export c --prefix 'a */ b'", "prefix must be"),
    ],
)
def test_bad_usage_writes_nothing(irsfec, words, cause):
    done = irsfec("vectors", *SMALL, *shlex.split(words))
    assert done.status == 2 and cause in done.err and not Path("a set").exists()

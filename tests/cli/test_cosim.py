"""``irsfec cosim``, from the command line to the table."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from irsfec.codefile import load_code
from irsfec.files import to_wire
from irsfec_hdl.plan import SolverPlan
from support.codes import random_codewords
from support.simulators import icarus

SMALL = ("--code", "small code.toml")


@pytest.fixture(params=["verilator", "icarus"])
def sim(request):
    if request.param == "icarus":
        icarus()
    return request.param


def test_satellite_frames_with_25_bad_columns_are_restored(irsfec, sim, shared_data):
    # Icarus would take minutes over all 65.
    frames = 65 if sim == "verilator" else 6
    lines = (shared_data / "snpp_codeblocks.hex").read_text().splitlines()
    Path("blocks.hex").write_text("\n".join(lines[:frames]))
    done = irsfec(
        "cosim", "--code", "ccsds-i4", "--input", "blocks.hex", "--inject-columns", 25, "--sim", sim
    )
    assert done.status == 0, done.out + done.err
    assert f"reproduces the parity of {frames} of {frames} frames" in done.out
    assert done.out.splitlines()[-2].split() == f"25 {frames} 0 {frames} 0".split()


def test_the_table_by_weight_of_a_committed_set(irsfec):
    done = irsfec("cosim", "--vectors", Path(__file__).parents[2] / "vectors/c1-outer", "--json")
    assert (done.status, done.json["passed"], done.json["mismatches"]) == (0, True, [])
    assert len(done.json["scenarios"]) == 12
    rows = {row["weight"]: row for row in done.json["weights"]}
    for weight in range(5):
        row = rows[weight]
        assert row["frames"] == row["corrected_independent"] == row["corrected_rtl"] > 0
    assert rows[6]["frames"] > rows[6]["corrected_rtl"] > rows[6]["corrected_independent"]
    assert rows[7]["corrected_rtl"] == 0


def test_a_mismatch_is_located_and_its_replay_shows_it_again(irsfec, sim):
    irsfec("generate", *SMALL, "--out", "my rtl")
    irsfec("vectors", *SMALL, "--out", "my set", "--frames", 6)
    path = Path("my set/decoder_out.hex")
    lines = path.read_text().splitlines()
    line = 4 * 16 + 1 + 7  # each frame is a comment and 15 columns
    good = int(lines[line], 16)
    lines[line] = f"{good ^ 0x10:x}"
    path.write_text("\n".join(lines))

    done = irsfec("cosim", "--vectors", "my set", "--generated", "my rtl", "--sim", sim)
    assert done.status == 1 and "edited: see decoder_out" in done.err
    message, when, command = re.search("MISMATCH (.*)\n(.*)\n(.*)", done.out).groups()
    assert message.startswith("decoder, line-rate, frame 4 (")
    assert message.endswith(
        f"stage correction, column 7, row 1: symbols is {good >> 4:#x}, expected {good >> 4 ^ 1:#x}"
    )
    assert done.out.split()[-1] == "1"

    replay = irsfec(*shlex.split(command)[1:])
    assert replay.status == 1 and f"MISMATCH {message}\n{when}" in replay.out
    waves = Path("decoder.vcd").read_text()
    name = re.search(r"\$var \w+ +8 (\S+) m_axis_tdata", waves)[1]
    (nanoseconds,) = re.findall(r"\d+", when)
    before = waves[: waves.index(f"\n#{int(nanoseconds) * 1000}\n")]
    assert int(re.findall(rf"^b([01]+) {re.escape(name)}$", before, re.M)[-1], 2) == good


def test_input_that_is_not_of_this_code_fails_with_a_hint(irsfec):
    icarus()
    code = load_code("small code.toml")
    rng = np.random.default_rng(0)
    symbols = rng.permutation(to_wire(random_codewords(code, rng, 3)))
    Path("slipped.hex").write_text(" ".join(f"{s:x}" for s in symbols[15:]))
    done = irsfec("cosim", *SMALL, "--input", "slipped.hex", "--sim", "icarus")
    assert done.status == 1
    assert "every frame of the input is uncorrectable" in done.out
    assert "15 symbols are skipped" in done.err and "hint: no nearby code" in done.out


def test_options_come_from_the_flags_and_stay_in_the_replay(irsfec, monkeypatch):
    icarus()
    with monkeypatch.context() as broken:
        good = SolverPlan.exponent
        broken.setattr(SolverPlan, "exponent", lambda plan, row: good(plan, row) + 1)
        flags = ("--sim", "icarus", "--mode", "independent", "--message-only", "--frames", 4)
        result = irsfec("cosim", *SMALL, *flags, "--replay=decoder/line-rate", "--json").json
    assert (result["mode"], result["erasures"], result["passed"]) == ("independent", False, False)
    first = result["mismatches"][0]
    assert (first["stage"], len(first["rows"])) == ("error_values", 1)
    replay = irsfec(*shlex.split(first["replay"])[1:], "--json").json
    assert (replay["mode"], replay["message_only"], replay["mismatches"]) == (
        "independent",
        True,
        [],
    )


def test_options_come_from_generated_rtl_and_others_are_refused(irsfec):
    icarus()
    irsfec("generate", *SMALL, "--out", "rtl", "--erasures", "--message-only")
    done = irsfec("cosim", *SMALL, "--generated", "rtl", "--sim", "icarus", "--json")
    assert (done.status, done.json["erasures"], done.json["message_only"]) == (0, True, True)
    no_errors = done.json["weights"][0]
    assert (
        3 < no_errors["corrected_rtl"] == no_errors["corrected_independent"] < no_errors["frames"]
    )

    irsfec("vectors", *SMALL, "--out", "set", "--frames", 1)
    for words, cause in (
        ("--code c1-outer --generated rtl", "another code"),
        ("--code c1-outer --vectors set", "another code"),
        ("--vectors set --generated rtl", "the RTL in rtl has erasures = True"),
        ("--vectors set --mode hybrid", "the vectors have mode = collaborative"),
    ):
        done = irsfec("cosim", *words.split())
        assert done.status == 2 and cause in done.err

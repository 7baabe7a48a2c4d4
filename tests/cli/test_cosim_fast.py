import json
import shlex
from pathlib import Path

import pytest

from irsfec import IRSCode
from irsfec_hdl import generate

CHAIN = Path(__file__).parents[2] / "vectors" / "tiny-chain.toml"


def test_a_whole_chain_passes(irsfec):
    done = irsfec("cosim", "--code", CHAIN, "--fast", "--frames", 3000, "--json")
    assert done.status == 0
    transmitter, receiver = done.json["cores"]
    assert transmitter["frames"] == receiver["frames"] == 3000
    assert 0 < transmitter["flagged"] < receiver["flagged"] < 3000


def test_a_wrong_core_is_caught(irsfec):
    manifest = generate(IRSCode(m=4, n=15, k=(9, 9), poly=0x13, first_root=(0, 1)), "my rtl")
    words = ["cosim", "--code", "small code.toml", "--fast", "--generated", "my rtl"]
    refused = irsfec(*words)
    assert refused.status == 2 and "for this code" in refused.err

    manifest["code"]["first_root"] = [0, 0]
    manifest["cores"]["decoder"]["latency"] += 1
    Path("my rtl/manifest.json").write_text(json.dumps(manifest))
    done = irsfec(*words)
    assert done.status == 1
    assert "MISMATCH encoder, frame 0, column 9, row 1 is" in done.out
    assert "MISMATCH decoder, frame 0, column 0: an output beat is not on the clock" in done.out
    replay = shlex.split(done.out.partition("replay it: ")[2].splitlines()[0])
    assert {"--fast", "--generated=my rtl"} <= set(replay)


@pytest.mark.parametrize("more", [["--sim", "icarus"], ["--frames", "0"], ["--input", "x.hex"]])
def test_refusals(more, irsfec):
    done = irsfec("cosim", "--code", "c1-outer", "--fast", *more)
    assert done.status == 2 and len(done.err.splitlines()) == 1

"""``generate``, ``vectors`` and ``cosim`` on a concatenated code."""

import re
import shlex
from pathlib import Path

import pytest

from support.simulators import icarus


@pytest.fixture
def chain(irsfec):
    inner = '[inner]\ngenerator = ["100 110", "010 101", "001 011"]\n'
    Path("chain.toml").write_text(f"m = 3\nn = 7\nk = 3\npoly = 0xB\n{inner}")
    return irsfec


def test_the_report_lists_the_inner_stages_and_a_mismatch_replays(chain):
    icarus()
    code = ("--code", "chain.toml", "--randomize", "--seed", 4)
    done = chain("generate", *code, "--soft-bits", 3, "--erasures", "--out", "rtl", "--json")
    assert list(done.json["cores"]) == ["encoder", "decoder", "transmitter", "receiver"]
    assert done.json["code"]["randomizer_seed"] == 4
    done = chain("cosim", *code, "--generated", "rtl", "--ebn0", 2, "--sim", "icarus")
    assert done.status == 0, done.out + done.err
    assert "in the transmitter: encoder, randomizer, inner_encoder," in done.out
    assert "in the receiver: inner_decoder, derandomizer, syndromes," in done.out

    chain("vectors", *code, "--out", "wider")
    done = chain("cosim", "--vectors", "wider", "--generated", "rtl")
    assert done.status == 2 and "vectors have soft_bits = 5, but the RTL" in done.err

    # An inner decoder that takes the signs for the opposite bits.
    path = Path("rtl/irsfec_receiver.v")
    path.write_text(re.sub(r"(\()(s_axis_tdata)", r"\1~\2", path.read_text()))
    done = chain("cosim", *code, "--generated", "rtl", "--ebn0=-1", "--sim", "icarus")
    message, command = re.search("MISMATCH (.*)\n.*\n(.*)", done.out).groups()
    assert done.status == 1 and "(awgn -1 dB), stage inner_decoder, column" in message
    assert message in chain(*shlex.split(command)[1:]).out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("vectors --out v --code c1-outer --ebn0 3", "Eb/N0 is for a concatenated code"),
        ("vectors --out v --code c1-outer --inner hard", "for a concatenated code"),
        ("vectors --out v --code c1 --ebn0 nan", "Eb/N0 in dB must be from -100 to 100"),
        ("vectors --out v --code c1 --erasures", "a receiver takes no erasures"),
        ("generate --out v --code c1-outer --randomize", "--randomize needs an inner code"),
        ("generate --out v --code c1 --soft-bits 9", "soft_bits must be from 2 to 8"),
        ("synth --code c1 --inner hard --soft-bits 4", "not the hard one"),
        ("cosim --vectors v --ebn0 3", "--vectors cannot be used with --ebn0"),
        ("cosim --vectors v --randomize", "--randomize needs --code"),
    ],
)
def test_refusals(irsfec, words, message):
    done = irsfec(*words.split())
    assert done.status == 2 and message in done.err
    assert not Path("v").exists()

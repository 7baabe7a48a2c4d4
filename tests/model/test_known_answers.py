"""Words made by other people's encoders, among them frames from the Suomi-NPP satellite."""

import json

import numpy as np
import pytest

from irsfec import IRSCode, preset
from irsfec.channels import column_errors
from irsfec.description import arguments


def read_frames(path, code):
    """One block a line, in which byte i is symbol i // depth of row i % depth."""
    symbols = np.frombuffer(bytes.fromhex(path.read_text()), np.uint8)
    return symbols.reshape(-1, code.n, code.depth).transpose(0, 2, 1)


def assert_reproduces(code, frames):
    assert np.array_equal(code.encode(frames[..., : code.k[0]]), frames)
    for weight in 0, code.t_max:
        errors = column_errors(code, np.random.default_rng(0), len(frames), weight)
        result = code.decode(frames ^ errors)
        assert np.array_equal(result.codeword, frames)
        assert result.ok.all() and (result.error_count == weight).all()


@pytest.mark.parametrize(
    ("file", "name", "count"),
    [("snpp_codeblocks.hex", "ccsds-i4", 65), ("ccsds_i5_codeblock.hex", "ccsds-i5", 1)],
)
def test_ccsds_blocks(shared_data, file, name, count):
    code = preset(name)
    frames = read_frames(shared_data / file, code)
    assert len(frames) == count
    assert_reproduces(code, frames)
    conventional = IRSCode(**arguments(code) | {"dual_basis": False})
    assert not conventional.decode(frames, mode="hybrid").ok.any()


def test_a_g709_row(shared_data):
    code = preset("otn")
    word = list(bytes.fromhex((shared_data / "rs255_239_word.hex").read_text()))
    assert_reproduces(code, np.tile(word, (1, code.depth, 1)))


def test_dvb_is_that_code_shortened():
    packet = np.arange(188)
    full = preset("otn").encode(np.tile(np.pad(packet, (51, 0)), (16, 1)))
    assert np.array_equal(preset("dvb").encode(packet)[0], full[0, 51:])


def test_barcode_words(shared_data):
    lines = (shared_data / "barcode_words.jsonl").read_text().splitlines()
    assert len(lines) == 11
    for word in map(json.loads, lines):
        code = IRSCode(**{key: word[key] for key in ("m", "n", "k", "poly", "first_root")})
        assert_reproduces(code, np.array([[word["message"] + word["parity"]]]))

"""Encoding by inverse DFT (Definition 2)."""

import numpy as np
import pytest
from hypothesis import given

from irsfec import IRSCode, preset
from irsfec.batch.linear import TABLE_BYTES, table_bytes
from irsfec.channels import column_errors
from irsfec.description import root_power, wire_bases
from irsfec.field import linear_map
from irsfec.reference.polynomial import evaluate
from support.codes import codes, generators, random_messages


def spectrum(code, word):
    """Definition 1, with symbols as on the wire."""
    to_field, to_wire = wire_bases(code)
    polynomial = [linear_map(to_field, symbol) for symbol in reversed(word.tolist())]
    values = (evaluate(code.field, polynomial, root_power(code, i)) for i in range(code.n))
    return [linear_map(to_wire, value) for value in values]


@pytest.mark.parametrize("name", ["c1-outer", "hetero"])
def test_the_spectrum_of_the_papers_codes_is_the_message_and_then_zeros(name):
    code = preset(name)
    (message,) = random_messages(code, np.random.default_rng(0), 1)
    for word, row in zip(code.encode_dft(message), message.tolist(), strict=True):
        assert spectrum(code, word) == row + [0] * min(code.parity)


@given(codes(m=(2, 12), max_n=51, full_length=True), generators)
def test_the_message_follows_the_roots_in_the_spectrum(code, rng):
    (message,) = random_messages(code, rng, 1)
    frame = code.encode_dft(message)
    for row, k in enumerate(code.k):
        from_first_root = np.roll(spectrum(code, frame[row]), -code.first_root[row])
        assert from_first_root.tolist() == [0] * code.parity[row] + message[row, :k].tolist()
    assert np.array_equal(code.dft_message(frame), message)


def test_messages_come_back_through_the_decoder():
    large = IRSCode(m=10, n=1023, k=(1001, 999), poly=0x409, first_root=5, root_step=2)
    assert table_bytes(large, min(large.k), large.n) > TABLE_BYTES
    rng = np.random.default_rng(1)
    for code in preset("ccsds-i2"), large:
        messages = random_messages(code, rng, 3)
        result = code.decode(code.encode_dft(messages) ^ column_errors(code, rng, 3, code.t_max))
        assert result.ok.all() and np.array_equal(code.dft_message(result.codeword), messages)


def test_shortened_codes_are_refused():
    code = preset("dvb")
    with pytest.raises(ValueError, match=r"encode_dft needs .* n = 255.* shortened to n = 204"):
        code.encode_dft(bytes(188))
    with pytest.raises(ValueError, match=r"dft_message needs .* shortened"):
        code.dft_message(bytes(204))

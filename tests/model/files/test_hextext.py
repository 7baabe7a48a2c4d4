"""Hex text in all its usual forms."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from irsfec.files import read_symbols, read_words

VALUES = [0x0A, 0xBC, 0x00, 0xFF]
FORMS = {
    "one a line": "0a\nbc\n00\nff\n",
    "no last newline": "0a\nbc\n00\nff",
    "crlf": "0a\r\nbc\r\n00\r\nff\r\n",
    "cr": "0a // first\rbc\r00\rff\r",
    "upper case and 0x": "0X0A, 0xBC, 0x0,\t0xFF,",
    "underscores": "0_a b_c 00 f_f_",
    "comments": "// 11\n0a/* 22 */bc /* 33\n44 // 55\n */ 00 # 66 /*\nff//77",
    "addresses": "@0\n0a bc\n@0002\n00\n@3 ff",
    "a base address": "@8000\n0a bc\n@8002\n00 ff",
    "blank lines": "\n\n0a bc\n  \n00 ff\n\n",
}


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    path = tmp_path_factory.mktemp("hex") / "some data.hex"

    def write(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return path

    return write


@pytest.mark.parametrize("form", FORMS)
def test_every_form_in_every_encoding(form, write):
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"):
        path = write(FORMS[form], encoding)
        assert read_words(path, 8) == read_symbols(path, 8).tolist() == VALUES


@pytest.mark.parametrize(
    ("text", "m", "symbols"),
    [
        ("0abc_00ff", 8, VALUES),
        ("0abc @2 00ff", 8, VALUES),
        ("0abc @1 00ff", 8, VALUES),
        ("3ff001 02a0 5", 10, [0x3FF, 1, 0x2A0, 5]),
        ("0a0b c", 4, [10, 11, 12]),
    ],
)
def test_symbols_may_be_run_together(text, m, symbols, write):
    assert read_symbols(write(text), m).tolist() == symbols


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("00\n1x", "line 2: '1x' has x or z bits"),
        ("ZZ", "line 1: 'ZZ' has x or z bits"),
        ("00\n\n0g", "line 3: '0g' is not hex"),
        ("-1", "is not hex"),
        ("01 / 02", "is not hex"),
        ("3f 40", "0x40 does not fit in 6 bits"),
        ("01020", "5 digits do not make symbols"),
        ("00 @5 01", "next address is @1"),
        ("00 01 @0 02", "goes back"),
        ("00\n/* 01\n02", "line 2: this /\\* comment is never closed"),
    ],
)
def test_refusals_say_where(text, message, write):
    with pytest.raises(ValueError, match=message):
        read_symbols(write(text), 6)


@given(
    st.lists(
        st.tuples(
            st.integers(0, 2**100 - 1),
            st.sampled_from(["{:x}", "{:#X}", "{:025x}", "{:_x}"]),
            st.sampled_from([" ", ",", "\r\n", "//*/1\n", "/*//\n*/"]),
        )
    )
)
def test_any_mix_of_spellings(write, items):
    text = "".join(form.format(value) + gap for value, form, gap in items)
    assert read_words(write(text), 100) == [value for value, _, _ in items]

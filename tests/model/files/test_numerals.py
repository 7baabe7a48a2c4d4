"""Hex, binary and decimal text in all their usual forms."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from irsfec.files import SymbolReader, read_words
from irsfec.files.formats import decimals, numerals, textfiles, tokens
from support.measure import peak_bytes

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


def read_symbols(path, m, file_format="hex"):
    with path.open("rb") as file:
        return np.concatenate(list(SymbolReader(file, path.name, file_format, m)))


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


def outcome(text, m, block, *, fast=True, file_format="hex"):
    """The symbols or the refusal, when the text is read this many characters at a time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tokens, "_BLOCK", block)
        for parser in () if fast else (numerals.HexParser, decimals.DecimalParser):
            patch.setattr(parser, "parse_plain", lambda parser, text: None)
        try:
            blocks = textfiles.parse_symbols(io.StringIO(text), "f", file_format, m)
            return np.concatenate(list(blocks)).tolist()
        except ValueError as error:
            return str(error)


PIECES = [
    *"0a1F",
    "3f",
    "02",
    " ",
    "\n",
    "\n",
    ",",
    "/*",
    "*/",
    "//",
    "#",
    "/",
    "*",
    "_",
    "0x",
    "@",
]


@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join), st.sampled_from([6, 8, 10, 16]))
def test_any_text_reads_the_same_in_blocks_of_any_size_and_on_both_paths(text, m):
    expected = outcome(text, m, 1000, fast=False)
    assert [outcome(text, m, block) for block in (1, 2, 3, 7, 1000)] == [expected] * 5


@pytest.mark.parametrize("form", sorted(FORMS.keys() - {"cr"}))
def test_every_form_split_at_every_place(form):
    for block in range(1, 20):
        assert outcome(FORMS[form], 8, block) == VALUES


@given(st.binary(max_size=60))
def test_any_bytes_give_symbols_or_a_refusal_with_a_line(write, data):
    path = write(data.decode("latin-1"), "latin-1")
    try:
        assert read_symbols(path, 6).max(initial=0) < 64
    except ValueError as error:
        assert "some data.hex, line " in str(error)


@pytest.mark.parametrize("form", ["{}", "0x{}// end", "/*{0}*/{0}", "#{0}\n{0}"])
def test_one_huge_line_takes_little_memory(form, write):
    data = np.random.default_rng(0).bytes(1 << 22)
    path, pieces = write(form.format(data.hex())), []

    def read():
        position = 0
        with path.open("rb") as file:
            for block in SymbolReader(file, "", "hex", 8):
                pieces.append(block.tobytes() == data[position : position + len(block)])
                position += len(block)
        assert position == len(data) and all(pieces)

    assert peak_bytes(read) < 2 * len(data)


@pytest.mark.parametrize(
    ("text", "message"),
    [("1" * 10**6, "too long"), ("@" + "0" * 10**6, "too long"), ("_" * 10**6, "not hex")],
    ids=["word", "address", "underscores"],
)
def test_an_endless_word_is_refused(text, message, write):
    with pytest.raises(ValueError, match=f"line 2: .*{message}"):
        read_words(write("00\n" + text), 64)


@pytest.mark.parametrize(
    ("file_format", "text"),
    [
        ("memb", "00001010\n10111100\n00000000\n11111111\n"),
        ("memb", "// as %0b prints\n@0 1010 1011_1100\n@2 0 0b11111111"),
        ("dec", "10,188\n0,255\n"),
        ("dec", "10, 188,\n\t0,\t255,\n,,\n"),
        ("dec", '"10";"188";"0";"255"'),
        ("dec", "# from savetxt\n   1.0000000e+01   1.8800000e+02\n0.0 255."),
        ("dec", "10\t188\n0\t255"),
    ],
)
def test_binary_and_decimal_spellings(file_format, text, write):
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        assert read_symbols(write(text, encoding), 8, file_format).tolist() == VALUES


@pytest.mark.parametrize(
    ("file_format", "text", "message"),
    [
        ("memb", "0101\n01x1", "line 2: '01x1' has x or z bits"),
        ("memb", "0102", "is not binary"),
        ("memb", "0" * 20, "does not fit in 10 bits"),
        ("dec", "1,,3", "the cell before 3 is empty"),
        ("dec", "1,2\n,3", "line 2: the cell before 3 is empty"),
        ("dec", "1\t\t3", "the cell before 3 is empty"),
        ("dec", "1,0;2,0", "commas and semicolons both"),
        ("dec", "5,1 023", "commas and spaces both"),
        ("dec", '"1,023"', "is not a decimal number"),
        ("dec", "1.000", "could mean 1 or 1000"),
        ("dec", "1.5", "not a whole number"),
        ("dec", "1\n#N/A\n3", "line 2: '#N/A' is not a decimal"),
        ("dec", "-1", "from 0 up"),
        ("dec", "1024", "does not fit in 10 bits"),
    ],
)
def test_what_could_be_misread_is_refused(file_format, text, message, write):
    with pytest.raises(ValueError, match=message):
        read_symbols(write(text), 10, file_format)


@given(
    st.lists(st.sampled_from([*"01,,;\n\n \t#.", "10", "0110", "//", "_"]), max_size=24).map(
        "".join
    ),
    st.sampled_from(["dec", "memb"]),
)
def test_binary_and_decimal_read_the_same_in_any_blocks_and_on_both_paths(text, file_format):
    expected = outcome(text, 4, 1000, fast=False, file_format=file_format)
    for block in (1, 2, 3, 7, 1000):
        assert outcome(text, 4, block, file_format=file_format) == expected

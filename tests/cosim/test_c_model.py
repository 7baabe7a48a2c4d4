"""The C model equals the Python one and libfec, under the sanitizers."""

import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from irsfec import IRSCode, Reason, preset, preset_names
from irsfec.channels import column_errors
from irsfec.concatenated.code import outer_of
from irsfec_cosim import write_model
from irsfec_cosim.regression.stimulus import damaged, noisy_bursts
from irsfec_cosim.vectors import directed_recipe
from irsfec_hdl import HardwareOptions, status
from irsfec_hdl.options import MAX_COLUMN
from support import c_model, libfec
from support.c_model import STRICT, Sanitized, compile_silently
from support.codes import random_code, random_codewords

CODE = IRSCode(m=4, n=13, k=(8, 7), poly=0x13, first_root=(1, 3))
HYBRID = HardwareOptions(mode="hybrid")
_WIDE_SYMBOL = 7


def compare(model, code, options, words, erased, traced=2):
    """Every result on these frames of one code, and the stages on a few. Returns the results."""
    named = code.n, max(code.parity)
    answers = model([(*named, word, flags) for word, flags in zip(words, erased, strict=True)])
    result = code.decode(words, erased, **options.policy.keywords)
    # The driver takes a frame's first symbols for a message too.
    used = np.arange(max(code.k))[:, None] < code.k
    messages = np.zeros((len(words), *used.shape), code.dtype)
    messages[:, used] = words.swapaxes(1, 2).reshape(len(words), -1)[:, : sum(code.k)]
    messages = messages.swapaxes(1, 2)
    for i, (answer, encoded) in enumerate(zip(answers, code.encode(messages), strict=True)):
        assert answer.status == [status.pack(result.reason[i], int(result.error_count[i]))]
        assert answer.decoded == result.codeword[i].tolist()
        assert answer.row_failed == (~result.row_ok[i]).tolist()
        assert answer.counts == [
            result.row_error_count[i].sum(),
            result.bit_error_count[i] & 0xFFFF,
        ]
        assert (answer.refusal, answer.encoded) == ([0], encoded.tolist())
    for answer, word, flags in zip(answers[:traced], words, erased, strict=False):
        trace = code.trace(word, flags, "hybrid", radius=options.radius)
        for row, due in zip(
            np.reshape(answer.syndromes, (code.depth, -1)), trace.syndromes, strict=True
        ):
            assert row.tolist() == due + [0] * (len(row) - len(due))
        for found, due in zip((answer.last_row, answer.shared), trace.solutions[-2:], strict=True):
            terms = [due.length, *due.locator]
            assert found == terms + [0] * (len(found) - len(terms))
    return result


@pytest.mark.parametrize("seed", range(12))
def test_random_codes_and_options(seed, tmp_path):
    rng = np.random.default_rng(seed)
    sizes = {"m": (8, 8) if seed % 4 == 3 else (3, 12), "max_depth": 5, "max_parity": 12}
    code = random_code(rng, **sizes)
    while seed % 4 > 1 and code.t_max <= code.t_guaranteed:  # Hybrid mode must have work to do.
        code = random_code(rng, **sizes)
    options = HardwareOptions(
        mode=("collaborative", "independent", "hybrid", "hybrid")[seed % 4],
        risk=rng.choice([None, None, 1, 0.125, 1e-5]),
        radius=int(rng.integers(code.t_max + 1)) if rng.random() < 0.3 else None,
        min_n=max(code.parity) + 1,
    )
    if seed % 3 == 0:
        code = replace(code, k=(min(code.k),) * code.depth)
        options = replace(options, min_n=2, min_parity=1)
    if seed == 7:
        code = replace(code, poly=0x187, dual_basis=True)
    model, codes = Sanitized(code, options, tmp_path), options.codes(code)
    for named in codes.longest, *(codes.draw(lambda n: int(rng.integers(n))) for _ in range(4)):
        own = codes.code_of(*named)
        words, erased = damaged(own, random_codewords(own, rng, 200), options.policy, True, rng)
        compare(model, own, options, words, erased, traced=10)


@pytest.mark.parametrize("name", preset_names())
def test_a_presets_directed_vectors(name, tmp_path):
    code = outer_of(preset(name))
    options = replace(HYBRID, erasures=code.depth <= MAX_COLUMN)
    recipe = directed_recipe(code, options=options)
    frames = [recipe.draw(i) for i in range(len(recipe))]
    words, erased = (np.array([getattr(f, key) for f in frames]) for key in ("received", "erased"))
    result = compare(Sanitized(code, options, tmp_path), code, options, words, erased, traced=0)
    assert result.ok.any() and not result.ok.all()


@pytest.mark.parametrize("name", ["c1-outer", "otn"])
def test_it_believes_the_same_rescues(name, tmp_path):
    code, rng = preset(name), np.random.default_rng(1)
    words = random_codewords(code, rng, 400) ^ noisy_bursts(code, rng, np.full(400, code.t_max))
    result = compare(Sanitized(code, HYBRID, tmp_path), code, HYBRID, words, words != words, 0)
    refused = code.decode(words, None, "hybrid", risk=1).collaborative & ~result.collaborative
    assert result.collaborative.any() and refused.any()


@pytest.mark.parametrize("risk", [None, 1e-5, 1])
def test_it_weighs_a_rescue_by_the_frames_own_code(risk, tmp_path):
    code = IRSCode(m=6, n=63, k=(51,) * 4, poly=0x43)
    options, rng = replace(HYBRID, min_n=10, min_parity=3, risk=risk), np.random.default_rng(2)
    model, refused = Sanitized(code, options, tmp_path), 0
    for named in product((13, 20, 33), (4, 5, 6, 8, 10)):
        own = options.codes(code).code_of(*named)
        errors = column_errors(own, rng, 300, own.t_max) * rng.integers(
            0, 2, (300, 4, own.n), own.dtype
        )
        result = compare(model, own, options, errors, errors != errors, traced=0)
        refused += (own.decode(errors, None, "hybrid", risk=1).ok & ~result.ok).sum()
    assert refused > 50 or risk == 1


@pytest.mark.skipif(libfec.library() is None, reason=libfec.MISSING)
@pytest.mark.parametrize(("m", "poly", "n", "k"), [(8, 0x11D, 255, 223), (10, 0x409, 100, 86)])
def test_libfecs_words(m, poly, n, k, tmp_path):
    code, rng = (
        IRSCode(m=m, n=n, k=k, poly=poly, first_root=5, root_step=7),
        np.random.default_rng(m),
    )
    model = Sanitized(code, HardwareOptions(mode="independent"), tmp_path)
    codec, frames, due = libfec.RowCodec(code, 0), [], []
    for erasures in rng.integers(0, n - k + 1, 100):
        word = codec.encode(rng.integers(0, 1 << m, k))
        places = rng.permutation(n)[: erasures + (n - k - erasures) // 2]
        received, erased = word.copy(), np.isin(np.arange(n), places[:erasures])
        received[places] ^= rng.integers(1, 1 << m, len(places), word.dtype)
        frames += [(n, n - k, own[None], erased[None]) for own in (word, received)]
        due.append((word.tolist(), codec.decode(received, erased).tolist()))
    answers = model(frames)
    assert [
        (a.encoded[0], b.decoded[0]) for a, b in zip(answers[::2], answers[1::2], strict=True)
    ] == due


def test_a_symbol_or_a_length_out_of_range_is_an_error(tmp_path):
    code = replace(CODE, k=(8, 8))
    model = Sanitized(code, HardwareOptions(min_n=4, min_parity=2), tmp_path)
    cases = [(n, parity, 0) for n, parity in ((1, 2), (3, 2), (14, 5), (13, 1), (13, 6), (5, 5))]
    cases += [(13, 5, 16), (6, 2, 0xFFFF)]
    frames = [(n, r, np.full((2, n), symbol), np.ones((2, n))) for n, r, symbol in cases]
    for (_, _, symbol), frame, answer in zip(cases, frames, model(frames), strict=True):
        reason = _WIDE_SYMBOL if symbol else Reason.CODE_OUT_OF_RANGE
        assert (answer.refusal, answer.status) == ([reason], [reason << 1 | 1])
        assert (answer.decoded, answer.row_failed) == (frame[2].tolist(), [1, 1])


def test_the_two_plain_functions_from_several_threads(tmp_path):
    model, rng = c_model.library(CODE, HYBRID, tmp_path), np.random.default_rng(0)
    sent = random_codewords(CODE, rng, 2000)
    received = damaged(CODE, sent, HYBRID.policy, False, rng)[0]

    def run(word):
        frame, encoded = np.ascontiguousarray(word.T, np.uint16), np.zeros((13, 2), np.uint16)
        model.irsfec_encode(frame.ctypes, encoded.ctypes)
        return encoded.T, model.irsfec_decode(frame.ctypes, None, None) & 1, frame.T

    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal([encoded for encoded, *_ in pool.map(run, sent)], sent)
        _, failed, decoded = zip(*pool.map(run, received), strict=True)
    result = CODE.decode(received, None, "hybrid")
    assert np.array_equal(decoded, result.codeword) and np.array_equal(failed, ~result.ok)
    assert (run(np.full((2, 13), 16))[0] == 0xFFFF).all()


def _as_row(found):
    return "row" if found[0].islower() else "ROW"


def test_two_prefixes_link_into_one_program_in_c_and_in_cpp(tmp_path):
    (_, first, *_) = write_model(CODE, tmp_path, HardwareOptions(prefix="row"))
    (header, second, *_) = write_model("c2", tmp_path, replace(HYBRID, prefix="link_b"))
    assert first.read_text() == re.sub("link_b|LINK_B", _as_row, second.read_text())
    assert "outer code of a concatenated one" in header.read_text()
    (tmp_path / "main.c").write_text("""#include "row_model.h"
#include "link_b_model.h"
int main(void) {
  static uint16_t a[ROW_N * ROW_DEPTH] = {1}, b[LINK_B_N * LINK_B_DEPTH] = {1, 0, 0, 1};
  return row_decode(a, 0, 0) != 0x10 || link_b_decode(b, 0, 0) != 0x20;
}
""")
    for compiler in ("gcc", "-std=c99"), ("g++", "-x", "c++", "-std=c++20"):
        sources = "main.c", first.name, second.name
        compile_silently(*compiler, "-O2", *STRICT, *sources, "-o", "both", folder=tmp_path)
        compile_silently("./both", folder=tmp_path)
    compile_silently("gcc", "-c", first.name, folder=tmp_path)
    # It has no variable of its own, and calls only these.
    symbols = subprocess.check_output(["nm", "row_model.o"], cwd=tmp_path, text=True)
    kinds = re.findall(r" ([A-Za-z]) (\S+)", symbols)
    assert not [name for kind, name in kinds if kind in "bBdD"]
    assert {name for kind, name in kinds if kind == "U"} <= {"memcpy", "memset", "__stack_chk_fail"}

"""Vector sets hold what their labels say, keep their bits, and survive the trip to disk."""

import dataclasses
import json
import shutil
import subprocess
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irsfec import IRSCode, Reason, preset
from irsfec.common.draws import Draws
from irsfec.files import to_wire
from irsfec.reference.polynomial import evaluate
from irsfec.result import MODES
from irsfec_cosim.vectors import (
    captured_set,
    directed_set,
    exported_recipe,
    exported_set,
    read_set,
    write_set,
)
from irsfec_cosim.vectors.cases import jump_cases, limit_frame
from irsfec_hdl import HardwareOptions
from support.codes import codes, random_codewords
from support.simulators import icarus

COMMITTED = Path(__file__).parents[2] / "vectors"


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(COMMITTED / "tiny", tmp_path / "a set"))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("name", ["tiny", "tiny-chain", "tiny-hybrid", "c1-outer", "ccsds-i2"])
def test_committed_sets_keep_their_bits(name, tmp_path):
    """To renew one, give `irsfec vectors` the code, the options and the count in its manifest."""
    old = read_set(COMMITTED / name)
    write_set(directed_set(old.code, frames=len(old), options=old.options), tmp_path)
    new, kept = contents(tmp_path), contents(COMMITTED / name)
    # The hybrid set names no risk, which stands for 1.
    manifests = [{"risk": 1} | json.loads(own.pop("manifest.json")) for own in (new, kept)]
    assert new == kept and manifests[0] == manifests[1]


@pytest.mark.parametrize("name", ["c1-outer", "hetero", "ccsds-i4", "sector-512"])
def test_cases_are_what_their_labels_say(name):
    code = preset(name)
    vectors = directed_set(code, seed=3)
    sent, received = vectors.symbols("encoder_out"), vectors.symbols("decoder_in")
    result, errors = code.decode(received), sent ^ received
    restored = result.ok & (result.codeword == sent).all(axis=(1, 2))
    weights = errors.any(axis=1).sum(axis=1)
    case = defaultdict(list)
    for frame, label in enumerate(vectors.labels):
        case[label.case].append(frame)
        assert label.weight == weights[frame]

    def columns(name):
        (frame,) = case[name]
        return np.flatnonzero(errors[frame].any(axis=0)).tolist()

    assert weights[case["weight"]].tolist() == list(range(1, code.t_max + 1))
    assert restored[case["weight"]].all()
    assert weights[case["past-t-max"]].tolist() == [code.t_max + 1, code.t_max + 2]
    assert weights[case["rare-failure"]].tolist() == [code.t_guaranteed + 1, code.t_max]
    assert not result.ok[case["rare-failure"]].any()
    (wrong,) = case["miscorrection"]
    assert result.ok[wrong] and not restored[wrong]
    assert columns("both-edges") == [0, code.n - 1]
    assert min(columns("parity-only")) >= max(code.k)
    burst = np.flatnonzero(to_wire(errors[case["burst"]]))
    assert (np.diff(burst) == 1).all() and len(columns("burst")) == code.t_max
    assert [np.flatnonzero(errors[f].any(axis=1)).tolist() for f in case["one-row"]] == [
        [0],
        [code.depth - 1],
    ]
    assert code.decode(received[case["scattered"]], mode="independent").ok.all()
    assert not restored[case["scattered"]].any()
    (zeros,) = case["leading-zero-syndromes"]
    assert restored[zeros]
    assert not any(
        any(row[: code.t_guaranteed - 1]) for row in code.trace(received[zeros]).syndromes
    )
    assert set(result.reason) == {Reason.NONE, Reason.TOO_MANY_ERRORS, Reason.INVALID_LOCATOR}
    solutions = {
        name: [code.trace(received[frame]).solutions[0] for frame in case[name]]
        for name in ("too-few-roots", "too-long")
    }
    bits = [solution.length ^ len(solution.positions) for solution in solutions["too-few-roots"]]
    assert bits == [1 << bit for bit in range(code.t_max.bit_length())]
    lengths = {solution.length for solution in solutions["too-long"]}
    assert lengths >= set(range(code.t_max + 1, min(code.parity) + 1))
    assert bool(case["omitted-position"]) == (name == "sector-512")
    for frame in case["omitted-position"]:
        (solution,) = code.trace(received[frame]).solutions
        assert (solution.length, solution.positions) == (1, [])


@settings(max_examples=25)
@given(codes(m=(3, 12)), st.sampled_from(MODES), st.booleans(), st.booleans())
def test_tables_agree_with_each_other_and_the_batch_path(code, mode, erasures, message_only):
    options = HardwareOptions(mode=mode, erasures=erasures, message_only=message_only)
    vectors = directed_set(code, options=options)
    received, out = vectors.symbols("decoder_in"), vectors.symbols("decoder_out")
    assert (code.encode(vectors.symbols("encoder_in")) == vectors.symbols("encoder_out")).all()
    result = code.decode(received, vectors.erased, mode)
    assert np.array_equal(result.message if message_only else result.codeword, out)
    if mode != "independent":
        together = code.decode(received, vectors.erased).codeword
        assert (together ^ received == vectors.symbols("error_values")).all()
    tables = vectors.tables
    for frame, (status,) in enumerate(tables["status"]):
        assert status >> 4 & 0xFFF == result.error_count[frame]
        failed = np.flatnonzero(~result.row_ok[frame]) if mode != "collaborative" else []
        assert status >> 16 == sum(1 << row for row in failed)
        for name, layout in vectors.layouts.items():
            assert len(tables[name][frame]) == layout.words
            assert max(tables[name][frame]) >> layout.width == 0


def test_seed_and_frame_count():
    code = preset("c1-outer")
    whole = directed_set(code).tables["decoder_in"]
    more, fewer = (directed_set(code, frames=n).tables["decoder_in"] for n in (len(whole) + 9, 5))
    assert len(more) == len(whole) + 9 and more[: len(whole)] == whole
    assert len(fewer) == 5 and all(frame in whole for frame in fewer)
    assert directed_set(code, seed=1).tables["decoder_in"][0] != whole[0]


def test_an_exported_set_takes_every_value_through_the_inverter():
    """The directed cases alone left entries of its table unread."""
    code = preset("c1-outer")
    vectors, directed = exported_set(code), directed_set(code)
    assert vectors.tables["decoder_in"][: len(directed)] == directed.tables["decoder_in"]
    slopes = set()
    for word in vectors.symbols("decoder_in"):
        (solution,) = code.trace(word).solutions
        odd_part = [c * (i % 2) for i, c in enumerate(solution.locator)]
        roots = [] if solution.reason else solution.positions
        slopes |= {evaluate(code.field, odd_part, code.field.exp(c + 1)) for c in roots}
    assert slopes == set(range(1, 64))


@pytest.mark.parametrize(
    ("name", "lengths"), [("c2-outer", [16, 13, 10, 7, 4]), ("c1-outer", [4, 3, 2])]
)
def test_an_exported_set_makes_the_register_jump_to_odd_and_even_lengths(name, lengths):
    code = preset(name)
    recipe = exported_recipe(code)
    frames = [f for f in map(recipe.draw, range(min(len(recipe), 100))) if f.case == "length-jump"]
    traces = [code.trace(frame.received) for frame in frames]
    assert [next(s.length for s in t.solutions[0].steps if s.length) for t in traces] == lengths
    assert all(np.array_equal(t.codeword, f.sent) for t, f in zip(traces, frames, strict=True))


def test_an_exported_set_shows_a_hybrid_decoders_shared_locator_both_ways():
    """Its result reaches the ports only where a row fails alone."""
    code = IRSCode(m=4, n=13, k=(8, 7), poly=0x13)
    recipe = exported_recipe(code, options=HardwareOptions(erasures=True, mode="hybrid"))
    frames = [*map(recipe.draw, range(len(recipe) // 2))]
    inputs = np.array([f.received for f in frames]), np.array([f.erased for f in frames])
    hidden, taken = (code.decode(*inputs, mode) for mode in ("independent", "hybrid"))
    valid, believed = code.decode(*inputs).ok[~hidden.ok], taken.collaborative[~hidden.ok]
    assert believed.sum() > 0.25 * len(frames)
    assert min((valid & ~believed).sum(), (~valid).sum()) > 0.1 * len(frames)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(codes(), st.booleans())
def test_any_code_has_frames_on_the_edge(code, erasures):
    options = HardwareOptions(erasures=erasures, mode="hybrid")
    frames = [limit_frame(code, options, Draws(i)) for i in range(20)]
    assert all(frame.received.shape == (code.depth, code.n) for frame in frames)
    assert all(case.draw(code, Draws()) for case in jump_cases(code))


def test_draws_cover_their_range():
    draws = Draws(0, "test")
    assert {draws.between(3, 6) for _ in range(200)} == {3, 4, 5, 6}
    assert max(draws.bits(130) for _ in range(50)).bit_length() == 130
    assert sorted(draws.sample(range(5), 9)) == [0, 1, 2, 3, 4]


def test_captured_frames_with_errors_of_their_own():
    code = preset("sector-512")
    sent = random_codewords(code, np.random.default_rng(0), 3)
    captured = sent.copy()
    captured[1, 0, 7] ^= 1
    captured[2] = np.random.default_rng(1).integers(0, 256, captured[2].shape)
    vectors = captured_set(code, captured, inject=5)
    assert ((vectors.symbols("decoder_in") != captured).any(axis=1).sum(axis=1) == 5).all()
    assert (vectors.symbols("encoder_out")[:2] == sent[:2]).all()
    assert [label.weight for label in vectors.labels] == [5, 6, None]


def test_a_code_past_the_hardware_limits_is_refused():
    with pytest.raises(ValueError, match="m from 3 to 12"):
        directed_set(IRSCode(m=16, n=65535, k=60000, poly=0x1100B))


def test_readmemh_reads_the_same_words(folder):
    icarus()
    words = [word for frame in read_set(folder).tables["steps"] for word in frame]
    width = json.loads((folder / "manifest.json").read_text())["tables"]["steps"]["width"]
    (folder / "t.v").write_text(
        f"module t; reg [{width - 1}:0] w [0:{len(words) - 1}]; integer i; initial begin "
        f'$readmemh("steps.hex", w); for (i = 0; i < {len(words)}; i = i + 1) '
        '$display("%0d", w[i]); end endmodule'
    )
    subprocess.run(["iverilog", "t.v"], cwd=folder, check=True)
    printed = subprocess.check_output(["vvp", "a.out"], cwd=folder, text=True)
    assert list(map(int, printed.split())) == words


def test_other_line_ends_are_no_edit_but_another_value_is(folder):
    before = read_set(folder)
    for path in folder.iterdir():
        path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert read_set(folder) == before
    (folder / "status.hex").write_text("1\n" * len(before))
    assert read_set(folder).edited == ("status",)


@pytest.mark.parametrize(
    ("file", "edit", "message"),
    [
        ("status.hex", lambda text: "", "holds 0 words"),
        ("status.hex", lambda text: text + "0\n", "words, but"),
        ("status.hex", lambda text: text.replace("0000", "00x0", 1), "line 2.*x or z"),
        ("positions.hex", lambda text: text.replace("\n0\n", "\n2\n", 1), "does not fit"),
        ("manifest.json", lambda text: text.replace("vectors/1", "vectors/2"), "has the format"),
        ("manifest.json", lambda text: text.replace('"seed"', '"sed"'), "no entry 'seed'"),
        ("manifest.json", lambda text: text.replace('"steps.hex"', '"../s.hex"'), "file of steps"),
        ("manifest.json", lambda text: text.replace("collaborative", "other"), "mode must be"),
        ("manifest.json", lambda text: json.dumps(json.loads(text) | {"frames": []}), "no frames"),
        ("manifest.json", lambda text: json.dumps(json.loads(text) | {"code": 3}), "manifest.json"),
        ("manifest.json", lambda text: json.dumps(json.loads(text) | {"erasures": 1}), "true or"),
        ("manifest.json", lambda text: text.replace("collaborative", "hybrid"), "steps_row0"),
        ("manifest.json", lambda text: text[:40], "manifest.json"),
        ("manifest.json", lambda text: "[" * 100_000, "nested too deeply"),
    ],
)
def test_a_damaged_set_is_refused(folder, file, edit, message):
    (folder / file).write_text(edit((folder / file).read_text()))
    with pytest.raises(ValueError, match=message):
        read_set(folder)


def test_an_interrupted_write_leaves_the_old_set(folder):
    class Interrupting(dict):
        def __getitem__(self, name):
            if name == "locator":
                raise KeyboardInterrupt
            return super().__getitem__(name)

    before, new = contents(folder), directed_set(preset("c1-outer"), frames=2)
    with pytest.raises(KeyboardInterrupt):
        write_set(dataclasses.replace(new, tables=Interrupting(new.tables)), folder)
    assert contents(folder) == before

"""The cases for erasures and for the modes are what their labels say."""

from collections import defaultdict

import numpy as np
import pytest

from irsfec import Reason, preset
from irsfec.description import max_radius
from irsfec_cosim.vectors import directed_set
from irsfec_hdl import HardwareOptions

EVERYTHING = HardwareOptions(mode="hybrid", erasures=True)


class Frames:
    """A preset's set as arrays, decoded on the batch path, with the frames of each case."""

    def __init__(self, name):
        self.code = code = preset(name)
        vectors = directed_set(code, seed=3, options=EVERYTHING)
        self.sent, self.received = vectors.symbols("encoder_out"), vectors.symbols("decoder_in")
        self.erased, self.wrong = vectors.erased, self.sent != self.received
        self.counts = self.erased.sum(axis=2)
        self.weights = np.array([label.weight for label in vectors.labels])
        self.radii = np.array([max_radius(left) for left in code.parity - self.counts])
        self.together = code.decode(self.received, self.erased)
        self.alone = code.decode(self.received, self.erased, "independent")
        found = defaultdict(list)
        for frame, label in enumerate(vectors.labels):
            found[label.case].append(frame)
        self.case = dict(found)

    def restored(self, result, case):
        return (result.ok & (result.codeword == self.sent).all(axis=(1, 2)))[self.case[case]].all()


@pytest.fixture(scope="module", params=["c1-outer", "hetero", "ccsds-e8-i3"])
def f(request):
    return Frames(request.param)


def test_erased_places_and_values(f):
    case, code = f.case, f.code
    assert (f.weights == (f.wrong & ~f.erased).any(axis=1).sum(axis=1)).all()
    for name in ("but-right", "to-zero", "zeros", "first-symbol", "last-symbol", "columns"):
        assert f.erased[case[f"erased-{name}"]].any() and f.restored(f.together, f"erased-{name}")
    assert not f.wrong[case["erased-but-right"]].any()
    assert not (f.received * f.erased)[case["erased-to-zero"]].any()
    assert not f.sent[case["erased-zeros"]].any() and f.wrong[case["erased-zeros"]].any()
    assert f.erased[case["erased-first-symbol"], 0, 0].all()
    assert f.erased[case["erased-last-symbol"], -1, -1].all()
    for frame, row in zip(case["error-column-erased"], (0, code.depth - 1), strict=True):
        ((erased_row, column),) = np.argwhere(f.erased[frame])
        assert erased_row == row and f.wrong[frame, :, column].sum() > 1
        assert f.weights[frame] == f.radii[frame]
    assert f.restored(f.together, "error-column-erased")


def test_numbers_of_erasures(f):
    case, spare = f.case, f.code.parity - f.counts
    assert not spare[case["all-parity-spent"]].any()
    assert spare[case["row-parity-spent"]].min(axis=1).tolist() == [0, 0]
    assert f.restored(f.together, "all-parity-spent") and f.restored(f.together, "row-parity-spent")
    assert not f.together.ok[case["row-parity-spent-and-error"]].any()
    over = case["too-many-erasures"] + case["too-many-erasures-but-right"]
    assert spare[over].min(axis=1).tolist() == [-1, -1, -1]
    assert f.erased[case["all-erased"]].all()
    assert set(f.together.reason[over + case["all-erased"]]) == {Reason.TOO_MANY_ERASURES}


def test_errors_up_to_each_frames_own_radius(f):
    for name in ("uneven-erasures", "weak-row"):
        within, (past,) = f.case[name], f.case[f"{name}-past-t-max"]
        assert len(set(f.counts[past])) > 1 and 0 < f.radii[past] < f.code.t_max
        assert f.weights[within[-1]] == f.radii[past] == f.weights[past] - 1
        assert f.restored(f.together, name) and not f.together.ok[past]


def test_a_double_root_fails_although_its_locator_is_valid(f):
    assert len(f.case["double-root"]) == 2
    for frame in f.case["double-root"]:
        ((row, column),) = np.argwhere(f.erased[frame])
        solutions = f.code.trace(f.received[frame], f.erased[frame], "hybrid").solutions
        for solution in (solutions[row], solutions[-1]):
            assert solution.length == len(solution.positions) and column in solution.positions
            assert solution.reason == Reason.INVALID_LOCATOR


def test_a_tight_double_root_has_two_syndromes_to_show_it(f):
    for frame, row in zip(f.case["tight-double-root"], (0, f.code.depth - 1), strict=True):
        assert f.code.parity[row] - f.counts[frame, row] == 2
        solution = f.code.trace(f.received[frame], f.erased[frame], "hybrid").solutions[row]
        (column,) = solution.positions
        assert solution.length == 1 and f.erased[frame, row, column]
        assert solution.reason == Reason.INVALID_LOCATOR


def test_each_meeting_of_the_two_decoders(f):
    case, code, failed = f.case, f.code, ~f.alone.row_ok
    for name in ("rows-at-radius", "rows-at-radius-with-erasures"):
        errors = (f.wrong & ~f.erased)[case[name]].sum(axis=2)
        assert (errors == (code.parity - f.counts[case[name]]) // 2).all()
        assert f.restored(f.alone, name)
    assert (failed[case["one-row-fails"]] == np.eye(code.depth)).all()
    assert failed[case["all-rows-fail"]].all()
    assert not f.together.ok[case["one-row-fails"] + case["all-rows-fail"]].any()
    assert f.weights[case["only-together"]] == code.t_max and failed[case["only-together"]].any()
    assert failed[case["one-row-saved"]].sum() == 1
    assert f.alone.ok[case["modes-disagree"]] and not f.restored(f.alone, "modes-disagree")
    for name in ("only-together", "one-row-saved", "modes-disagree"):
        assert f.restored(f.together, name)


def test_options_add_frames_and_move_none():
    code = preset("c1-outer")
    plain, more = directed_set(code), directed_set(code, frames=100, options=EVERYTHING)
    assert more.tables["decoder_in"][: len(plain)] == plain.tables["decoder_in"]
    assert more.tables["steps"][: len(plain)] == plain.tables["steps"]
    assert more.labels[-10].case == "random" and more.erased[-10:].any()

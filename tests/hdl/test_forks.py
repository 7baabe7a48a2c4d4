"""No branch of a fork but the first has a ready that waits for its valid."""

import pytest

import irsfec
from irsfec_cosim.regression import Bench, Ports, run_bench
from irsfec_hdl import HardwareOptions
from irsfec_hdl.stages import solver
from support.forks import strict_forks

SMALL = irsfec.IRSCode(m=3, n=7, k=(3, 3), poly=0xB)


def run(code, folder, **options):
    bench = Bench.generate(Ports("decoder", code, HardwareOptions(**options)), folder)
    return run_bench(bench, 200, seed=0)


@pytest.mark.parametrize(
    ("code", "options"),
    [
        # Several rounds of syndromes in a beat go to a synthesizer for each row.
        (irsfec.preset("c1-outer"), {"beat": 16}),
        (SMALL, {"beat": 4, "erasures": True}),
    ],
)
def test_no_other_branch_waits(code, options, tmp_path):
    with strict_forks():
        total = run(code, tmp_path, mode="hybrid", engines=1, **options)
    assert total.passed and total.frames >= 200


def test_a_branch_that_waits_is_found_though_it_is_the_only_one(tmp_path, monkeypatch):
    with strict_forks(), monkeypatch.context() as patches:
        fork = solver.fork
        patches.setattr(solver, "fork", lambda m, port, *branches: fork(m, port, *branches[::-1]))
        assert "no beat moves" in run(SMALL, tmp_path, engines=1).mismatch

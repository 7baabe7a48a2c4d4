"""No branch of a fork has a ready that waits for its valid. Two such would never start a beat."""

import pytest
from amaranth.hdl import Fragment, Signal

import irsfec
from irsfec_cosim.regression import Bench, Ports, run_bench
from irsfec_hdl import HardwareOptions
from irsfec_hdl.export.design import build_cores
from irsfec_hdl.stages.syndromes import Syndromes
from support import forks

#: Several rounds of syndromes a beat, for teams of one synthesizer.
CORES = {
    "decoder": ("c1-outer", HardwareOptions(mode="hybrid", beat=16, engines=1)),
    "receiver": ("c1", HardwareOptions(mode="hybrid", inner="chase", word_clocks=4, beat=4)),
}


def waiting(core):
    code, options = CORES[core]
    branches = forks.branches(build_cores(irsfec.preset(code), options, [core])[core])
    assert len(branches) >= 4
    return [name for name, waits in branches if waits]


@pytest.mark.parametrize("core", CORES)
def test_no_branch_waits(core):
    assert not waiting(core)


def test_a_branch_that_waits_is_found(monkeypatch):
    elaborate = Syndromes.elaborate

    def impatient(self, platform):
        port, ready = self.i, self.i.ready
        port.ready = Signal()
        fragment = Fragment.get(elaborate(self, platform), platform)
        fragment.add_statements("comb", ready.eq(port.ready & port.valid))
        port.ready = ready
        return fragment

    monkeypatch.setattr(Syndromes, "elaborate", impatient)
    assert len(waiting("decoder")) == 1


def test_one_engine_at_a_wide_beat_gives_frames(tmp_path):
    code, options = CORES["decoder"]
    bench = Bench.generate(Ports("decoder", irsfec.preset(code), options), tmp_path)
    total = run_bench(bench, 200, seed=0)
    assert total.passed and total.frames >= 200

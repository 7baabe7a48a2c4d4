"""A core with a fault put into one stage is caught, and that stage is named."""

import dataclasses

import pytest

from irsfec import Field, IRSCode
from irsfec_cosim.devices import cores
from irsfec_cosim.harness.play import run
from irsfec_cosim.vectors import directed_set
from irsfec_hdl import generate
from irsfec_hdl.plan import SolverPlan
from irsfec_hdl.stages import root_search
from irsfec_hdl.stages.synthesizer import synthesizer
from support.simulators import icarus

CODE = IRSCode(m=4, n=14, k=(8, 8), poly=0x13, first_root=1)


def mismatches(folder, core="decoder", built_for=CODE):
    manifest = generate(built_for, folder, cores=[core])
    device = cores.CORES[core](folder, manifest, directed_set(CODE))
    (outcome,) = run(device, icarus(), scenarios=["line-rate"])
    assert outcome.mismatches
    return outcome.mismatches


def test_wrong_first_root_in_one_row(tmp_path):
    wrong = dataclasses.replace(CODE, first_root=(1, 2))
    found = mismatches(tmp_path, built_for=wrong)
    assert {(m.stage, m.place["row"]) for m in found} == {("syndromes", 1)}
    found = mismatches(tmp_path, "encoder", wrong)
    assert {(m.stage, m.place["row"]) for m in found} == {("encoder", 1)}
    assert min(m.place["column"] for m in found) == 8


def test_synthesizer_in_the_wrong_field(tmp_path, monkeypatch):
    good = synthesizer.Arithmetic
    monkeypatch.setattr(synthesizer, "Arithmetic", lambda m, field: good(m, Field(4, 0x19)))
    assert {m.stage for m in mismatches(tmp_path)} == {"steps"}


def test_root_search_at_the_wrong_columns(tmp_path, monkeypatch):
    good = root_search.root_power
    monkeypatch.setattr(root_search, "root_power", lambda code, power: good(code, 2 * power))
    assert {m.stage for m in mismatches(tmp_path)} == {"positions"}


def test_wrong_error_values_in_one_row(tmp_path, monkeypatch):
    good = SolverPlan.exponent
    monkeypatch.setattr(SolverPlan, "exponent", lambda plan, row: good(plan, row) + row)
    found = mismatches(tmp_path)
    assert {(m.stage, m.place["row"]) for m in found} == {("error_values", 1)}
    vectors = directed_set(CODE)
    errors = vectors.symbols("decoder_in") ^ vectors.symbols("decoder_out")
    for mismatch in found:
        assert (
            int(mismatch.expected, 16) == errors[mismatch.frame, 1, mismatch.place["column"]] != 0
        )


@pytest.mark.parametrize("key", ["latency", "frame_interval"])
@pytest.mark.parametrize("error", [-1, 1])
def test_a_manifest_one_clock_off(key, error, tmp_path):
    manifest = generate(CODE, tmp_path, cores=["encoder"])
    manifest["cores"]["encoder"][key] += error
    device = cores.encoder(tmp_path, manifest, directed_set(CODE, frames=3))
    (outcome,) = run(device, icarus(), scenarios=["line-rate"])
    assert {m.what for m in outcome.mismatches} == {"the " + key.replace("_", " ")}

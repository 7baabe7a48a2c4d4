"""A short seeded slice of each section, and proof that the checks can fail."""

import pytest

import irsfec
from irsfec_hdl import HardwareOptions
from irsfec_hdl.cores import Decoder, Encoder
from signoff import SECTIONS, coverage, formal, volume
from signoff.section import Result, Section, report
from support.simulators import icarus


@pytest.mark.parametrize("name", SECTIONS)
def test_slice(name, tmp_path_factory):
    if name == "netlist":
        icarus()
    section = SECTIONS[name].section(full=False)
    passed, lines = report(section, [job(tmp_path_factory.mktemp(name)) for job in section.jobs])
    assert passed, "\n".join(lines)


def test_a_section_with_no_results_fails():
    assert not report(Section("Empty", ["Nothing"], []), [])[0]


@pytest.mark.parametrize(("patterns", "met"), [(["a_*"], True), (["b_*"], False), ([], False)])
def test_a_feature_with_no_bins_fails(patterns, met):
    plan = {"One": (["conftest.py"], ["a_1"]), "Other": (["conftest.py"], patterns)}
    assert coverage.conclude(plan, [Result(True, (), {"a_1": 5})])[0] == met


def test_a_seed_gives_fresh_configurations_with_every_option():
    first, second = ([ports for ports, _ in volume.all_jobs(seed)] for seed in (1, 2))
    fresh = [ports.options for ports in first if ports not in second]
    assert len(fresh) > 70
    for name, default in vars(HardwareOptions()).items():
        assert name == "prefix" or any(getattr(options, name) != default for options in fresh)


def test_the_field_proof_fails_for_another_polynomial(tmp_path):
    result = formal.prove_field(irsfec.Field(4, 0x13), tmp_path, poly=0x19)
    assert "Assert failed" in result.cells[-1]


@pytest.mark.parametrize(
    ("kind", "group", "good", "bad"),
    [
        (Decoder, "SAFETY", "assign push = i_valid & has_room;", "assign push = i_valid;"),
        (Encoder, "SAFETY", "assign advance = ", "assign advance = i_valid | "),
        (Encoder, "SAFETY", " & aresetn;", ";"),
        (Encoder, "FRAMES", "assign advance = ", "assign advance = i_valid | "),
    ],
)
def test_the_core_proofs_fail_on_a_fault(kind, group, good, bad, tmp_path):
    def edit(verilog):
        assert good in verilog
        return verilog.replace(good, bad)

    result = formal.prove_core(kind, HardwareOptions(), group, tmp_path, edit)
    assert "Assert failed" in result.cells[-1]

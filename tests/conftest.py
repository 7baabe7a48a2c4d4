"""Rules and fixtures for the whole suite."""

import gc
import os
import re
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

#: What `make test` runs, by the start of a test's path and name. It has the core of the model,
#: every subcommand, both simulators and each kind of stage. `make test-all` adds the rest.
QUICK = (
    r"model/test_(?!ci_rule|belief|links|theorems|iterative|batch|arrays|kernel_cache)",
    r"model/(files/(?!test_cadus)|concatenated/test_chain|bounds/test_counting)",
    r"cli/test_(bounds|check|packets)\.py",
    r"cli/test_commands\.py::test_(info|model|vectors_takes_a_seed|another)",
    r"cli/test_files\.py::test_(any_size|frames_are_counted|a_refusal)",
    r"cli/test_simulate\.py::test_(a_sweep|bad_usage)",
    r"cli/test_cosim_rtl\.py::test_(a_wrong_first_root|settings_and_junit)",
    r"cli/test_synth\.py::test_an_encoders_gates",
    r"cosim/test_blocks\.py",
    r"cosim/test_counts\.py::test_cosimulation_compares_them",
    r"cosim/test_c_model\.py::test_libfecs_words",
    r"cosim/test_(dumps|user_scoreboard|option_vectors)\.py",
    r"cosim/test_chain\.py::test_a_derandomiser",
    r"cosim/test_decoder_options\.py::test_a_first_round.*\[erasures",
    r"hdl/test_inner\.py::test_(hard|soft|chase_decoder\[extended-hamming)",
)
#: Long tests and further cases of others, which `make signoff` runs. CI has no time for them.
VOLUME = (
    r"test_a_design_is_proved_equal\[(erasures|narrow|wide|chase|named)\]",
    r"test_a_fault_in_a_pass_is_found\[(expressions-inner|processes-(self|rev)|simplify-wanted)",
    r"test_random_logic\[[014-7]\]",
    r"test_a_hybrid_decoder_that_ignores_its_shared_result",
    r"test_lint_with_every_warning_is_silent\[chase-two-words",
    r"test_no_other_branch_waits\[code1",
    r"test_preset_takes_worst_case\w*\[(?!c1-outer)",
    r"test_random_code_in_every_scenario\[[12]",
    r"test_corner_code_in_every_scenario\[(m12|unbalanced)",
    r"test_corner_code_with_every_option\w*\[k1",
    r"test_every_scenario_in_both_simulators\[(?!equal-rows-(collaborative-errors|hybrid-erasures)"
    r"|unequal-rows-(independent-errors|collaborative-erasures))",
    r"test_every_scenario_and_stage\[(wide, with erasures|gearbox to (a col|narrow)|.*in turn)",
    r"test_rows_in_turn_under_long_stalls\[2-",
    r"test_random_cores_equal_the_model\[7\]",
    r"test_preset_recovers_frames\w*\[(?!c1-soft)",
    r"test_chain_in_every_scenario\[(chase-three|rm-30)",
    r"test_chase_on_a_random_inner_code\[1",
    r"test_the_compiled_bench_on_a_dual_basis",
    r"test_slice\[netlist",
    r"test_two_bundles_run_in_one_design",
    r"test_satellite_frames_with_25_bad_columns\w*\[verilator",
    r"test_an_option_that_is_given_is_held_to\[(--gap|--reset-clocks 6|ok=)",
    r"test_a_presets_directed_vectors\[(25gbase|dvd-po|udo|dab-plus-(?!1\]))",
    r"test_its_vectors_pass_cosim\[(.*today's\]|deep|narrow)",
    r"test_its_bench_gives_a_dump_that_passes_check\[(deep|narrow|hybrid|wide)",
)

# Elaborating a core makes millions of objects, which the default would scan again and again.
gc.set_threshold(20_000)

# A first call may compile, and the machine may be busy: no test depends on the clock.
settings.register_profile(
    "irsfec",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("irsfec")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of known-answer data made by others, which lies beside the repository."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the known-answer data is not in ../shared/data")
    return SHARED_DATA


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if re.match("|".join(VOLUME), item.name):
            item.add_marker(pytest.mark.volume)
        elif re.match("|".join(QUICK), item.nodeid.removeprefix("tests/")):
            item.add_marker(pytest.mark.quick)


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _forbid_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _forbid_skip_in_ci((yield))


def _forbid_skip_in_ci(report):
    """Change the report where it is made, so that it also holds in pytest-xdist's workers."""
    in_ci = os.environ.get("CI", "").lower() == "true"
    if in_ci and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"with CI=true nothing may be skipped. {report.longrepr[2]}"
    return report

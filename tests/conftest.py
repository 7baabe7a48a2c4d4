"""Rules and fixtures for the whole suite."""

import os
import re
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

#: The long cases, which are left to `make signoff`. Each test keeps some shorter ones.
VOLUME = re.compile(
    r"test_a_design_is_proved_equal\[(erasures|narrow|wide|chase|named)\]"
    r"|test_preset_takes_worst_case\w*\[(?!c1-outer|c2-outer|dvb|hetero)"
    r"|test_a_presets_directed_vectors\[(25gbase|dvd-po|udo|dab-plus-(?!1\]))"
    r"|test_its_vectors_pass_cosim\[.*today's\]"
    r"|test_every_scenario_and_stage\[wide, with erasures\]"
)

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
        if VOLUME.match(item.name):
            item.add_marker(pytest.mark.volume)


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

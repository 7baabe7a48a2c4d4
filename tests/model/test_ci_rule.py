"""No test drops out of a run unseen: with CI=true a skip fails, and so does a stale tier."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from conftest import QUICK, VOLUME

TESTS = """
import pytest
def test_passes(): pass
def test_data(shared_data): pass
@pytest.mark.skip(reason="marked")
def test_marked(): pass
def test_called(): pytest.skip("called")
"""


@pytest.mark.parametrize(
    ("ci", "options", "status", "summary"),
    [("", [], 0, "1 passed, 4 skipped"), ("true", ["-n1"], 1, "1 failed, 1 passed, 3 errors")],
)
def test_skips(tmp_path, ci, options, status, summary):
    tests = tmp_path / "repository" / "tests"
    tests.mkdir(parents=True)
    shutil.copy(Path(__file__).parents[1] / "conftest.py", tests)
    (tests / "test_some.py").write_text(TESTS)
    (tests / "test_module.py").write_text("import pytest\npytest.importorskip('no_such_module')\n")
    command = [sys.executable, "-m", "pytest", "-q", "--color=no", *options]
    run = subprocess.run(
        command, cwd=tests, env={**os.environ, "CI": ci}, capture_output=True, text=True
    )
    assert run.returncode == status and summary in run.stdout, run.stdout


def test_each_pattern_of_the_tiers_matches_a_test(pytestconfig):
    command = [sys.executable, "-m", "pytest", "-q", "--color=no", "--collect-only", "-m", ""]
    listing = subprocess.check_output(command, cwd=pytestconfig.rootpath, text=True)
    patterns = [f"^tests/{each}" for each in QUICK] + [f"::{each}" for each in VOLUME]
    assert [each for each in patterns if not re.search(each, listing, re.MULTILINE)] == []

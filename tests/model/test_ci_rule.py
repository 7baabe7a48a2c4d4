"""With CI=true, every kind of skip fails the run."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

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

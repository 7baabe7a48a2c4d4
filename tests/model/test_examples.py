"""The examples in the model's docstrings, in the README and in the docs."""

import doctest
import importlib
import pkgutil
import re
from pathlib import Path

import pytest

import irsfec

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_docstrings():
    modules = pkgutil.walk_packages(irsfec.__path__, "irsfec.")
    results = [doctest.testmod(importlib.import_module(module.name)) for module in modules]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```pycon" in page.read_text("utf-8")], ids=lambda p: p.name
)
def test_pages(page, tmp_path, monkeypatch):
    """A page's ``pycon`` blocks run in order, as one session in an empty folder."""
    monkeypatch.chdir(tmp_path)
    # A closing fence would be read as expected output. A blank line keeps the line numbers.
    text = re.sub(r"(?m)^ *```.*$", "", page.read_text("utf-8"))
    session = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    result = doctest.DocTestRunner().run(session)
    assert result.attempted > 0 and result.failed == 0

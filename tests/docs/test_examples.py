"""The examples in the model's docstrings, in the README and in the docs.

A page's ``pycon`` and ``sh`` blocks are run. A command must succeed, unless its comment says
``exit status N``. What is too slow or needs more than this machine goes in a ``console`` block,
of which only the ``irsfec`` commands' arguments are checked.
"""

import doctest
import importlib
import os
import pkgutil
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import irsfec
from irsfec_cli.main import _parser, main
from support.simulators import icarus

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def pages_with(fence):
    pages = [page for page in PAGES if f"```{fence}\n" in page.read_text("utf-8")]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def commands(page, fence):
    """The lines of these blocks, with continued ones joined."""
    blocks = re.findall(rf"(?ms)^ *```{fence}\n(.*?)^ *```", page.read_text("utf-8"))
    lines = "".join(blocks).replace("\\\n", " ").splitlines()
    return [line.strip().removeprefix("$ ") for line in lines if line.strip()]


def words(command):
    """Its words without the comment. The shell's operators are words of their own."""
    lexer = shlex.shlex(command, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    return list(lexer)


def is_operator(word):
    return bool(word) and not word.strip("|&;<>()")


def test_docstrings():
    modules = pkgutil.walk_packages(irsfec.__path__, "irsfec.")
    results = [doctest.testmod(importlib.import_module(module.name)) for module in modules]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0


@pages_with("pycon")
def test_python(page, tmp_path, monkeypatch):
    """A page's ``pycon`` blocks run in order, as one session in an empty folder."""
    monkeypatch.chdir(tmp_path)
    # A closing fence would be read as expected output. A blank line keeps the line numbers.
    text = re.sub(r"(?m)^ *```.*$", "", page.read_text("utf-8"))
    session = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    result = doctest.DocTestRunner().run(session)
    assert result.attempted > 0 and result.failed == 0


@pages_with("sh")
def test_commands(page, tmp_path, monkeypatch, capfd):
    """They run in order, in a folder that has only ``examples``.

    A ``text`` block that directly follows one of them must be part of what they print.
    """
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    for command in commands(page, "sh"):
        if re.search(r"icarus|iverilog|bench\.py", command):
            icarus()
        stated = re.search(r"#.*exit status (\d)", command)
        assert run(command, monkeypatch) == (int(stated[1]) if stated else 0), command
    printed = capfd.readouterr().out
    for shown in re.findall(r"```sh\n[^`]*```\s*```text\n([^`]*)```", page.read_text("utf-8")):
        for part in shown.split("..."):
            assert part.strip() in printed


def run(command, monkeypatch):
    """A plain ``irsfec`` command runs in this process, which saves a start-up for each."""
    parts = words(command)
    plain = not any(is_operator(word) or re.search(r"[$*]", word) for word in parts)
    if plain and parts[:1] == ["irsfec"]:
        return main(parts[1:])
    if plain and parts[:1] == ["cd"]:
        monkeypatch.chdir(parts[1])
        return 0
    return subprocess.run(["bash", "-o", "pipefail", "-c", command], timeout=600).returncode


def test_arguments_of_commands_that_are_not_run():
    lines = [line for page in PAGES for line in commands(page, "console")]
    calls = [call for line in lines for call in re.findall(r"(?:^|\| )irsfec ([^|]*)", line)]
    assert calls
    for call in calls:
        parts = words(call)
        end = next((i for i, word in enumerate(parts) if is_operator(word)), None)
        assert _parser().parse_args(parts[:end]).command

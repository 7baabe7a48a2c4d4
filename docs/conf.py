"""Sphinx's settings for `make docs`. Any warning, such as a broken link, fails that build."""

import argparse
import os
import re
from pathlib import Path
from typing import Any

project = "irsfec"
extensions = ["myst_parser", "sphinx.ext.autodoc"]
myst_heading_anchors = 3
autodoc_default_options = {"members": True, "inherited-members": "int, tuple"}
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
html_theme = "furo"
html_title = "irsfec"
html_show_copyright = False


def _add_contents(app: Any, page: str, source: list[str]) -> None:
    """The site's menu follows the index, which so needs no markup that a plain reader would see."""
    if page != "index":
        return
    for title, body in re.findall(r"(?ms)^## (.*?)\n(.*?)(?=^## |\Z)", source[0]):
        pages = "\n".join(
            str(Path(link).with_suffix("")) for link in re.findall(r"\((.*?\.md)\)", body)
        )
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {title}\n{pages}\n```\n"


def _add_options(app: Any, page: str, source: list[str]) -> None:
    """Each option is described once, in its ``--help``, and the site shows that text."""
    if page != "cli":
        return
    from irsfec_cli.main import _parser

    os.environ["COLUMNS"] = "88"
    (commands,) = (a for a in _parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        command.usage = argparse.SUPPRESS
        source[0] += f"\n### irsfec {name}\n\n```text\n{command.format_help()}```\n"


def setup(app: Any) -> None:
    app.connect("source-read", _add_options)
    app.connect("source-read", _add_contents)

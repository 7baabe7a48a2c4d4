"""A result as JUnit XML, which continuous integration systems read."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from irsfec.common import storage

#: XML has no way to hold these.
_UNWRITABLE = re.compile("[^\t\n\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


class Case(NamedTuple):
    """One test case. With neither a failure nor a reason to skip, it passed."""

    group: str
    name: str
    failure: str | None = None
    skipped: str | None = None


def write_junit(path: str | os.PathLike[str], cases: Sequence[Case]) -> None:
    """Write one suite, whole or not at all."""
    counts = {
        "tests": len(cases),
        "failures": sum(case.failure is not None for case in cases),
        "skipped": sum(case.skipped is not None for case in cases),
        "errors": 0,
    }
    root = ElementTree.Element("testsuites")
    totals = {name: str(count) for name, count in counts.items()}
    suite = ElementTree.SubElement(root, "testsuite", totals, name="irsfec")
    for case in cases:
        element = ElementTree.SubElement(suite, "testcase", classname=case.group, name=case.name)
        for tag, text in ("failure", case.failure), ("skipped", case.skipped):
            if text is not None:
                ElementTree.SubElement(element, tag, message=text.splitlines()[0]).text = text
    ElementTree.indent(root)
    text = ElementTree.tostring(root, "unicode", xml_declaration=False)
    storage.write_text(
        Path(path), f'<?xml version="1.0" encoding="utf-8"?>\n{_UNWRITABLE.sub("?", text)}\n'
    )

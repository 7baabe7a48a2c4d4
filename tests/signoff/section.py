"""One part of the report, and the jobs that fill it."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Result:
    """One row of a section's table. ``detail`` is whatever the section needs to sum up."""

    passed: bool
    cells: Sequence[object]
    detail: object = None


@dataclass
class Section:
    """Jobs run in worker processes, each with a scratch folder of its own."""

    title: str
    headings: Sequence[str]
    jobs: Sequence[Callable[[Path], Result]]
    #: From all results: whether the section's overall target is met, and lines of Markdown.
    conclude: Callable[[Sequence[Result]], tuple[bool, list[str]]] = field(
        default=lambda results: (True, [])
    )


def chosen_seed(variable):
    """A section's own seed from the environment, or else that of the whole run."""
    return int(os.environ.get(variable) or os.environ.get("SEED") or 1)


def table(headings, rows):
    """Lines of a Markdown table."""
    lines = [headings, ["---"] * len(headings), *rows]
    return ["| " + " | ".join(map(str, cells)) + " |" for cells in lines]


def report(section, results):
    """Whether a section passed, and its lines of Markdown. One with no results has not."""
    met, conclusion = section.conclude(results)
    passed = met and bool(results) and all(result.passed for result in results)
    lines = [f"## {section.title}: {'passed' if passed else 'FAILED'}", ""]
    lines += [*table(section.headings, [result.cells for result in results]), ""]
    return passed, [*lines, *conclusion, ""] if conclusion else lines

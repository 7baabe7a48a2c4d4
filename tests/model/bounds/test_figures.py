"""The parts of ``make figures`` that need no simulation."""

import importlib
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture
def draw(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[3] / "docs" / "figures")
    return importlib.import_module("draw")


def test_the_pages_tables_of_bounds_are_current(draw):
    page, claims = draw.PAGE.read_text("utf-8"), draw.claims
    tables = {"figure-3": claims.failure_and_miscorrection(), "figure-7": claims.asymptotic("c2")}
    assert draw.with_tables(page, tables) == page
    assert draw.with_tables(page, {"figure-3": [("a",), ("b",)]}) != page


def test_interpolation_follows_a_known_curve(draw):
    points = [SimpleNamespace(point=x, wer=10 ** -(x * x / 3)) for x in (3.75, 4, 4.25, 4.5)]
    series = draw.claims.Series([], points)
    assert series.reaches(1e-6) == pytest.approx(18**0.5, abs=1e-3)
    assert series.rate(4.1) == pytest.approx(10 ** -(4.1**2 / 3), rel=1e-3)

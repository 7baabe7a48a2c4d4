"""Settings for the tests that generate hardware."""

import gc

import pytest


@pytest.fixture(autouse=True)
def collect_garbage_rarely():
    """Amaranth makes millions of live objects. Scanning them is a third of its time."""
    usual = gc.get_threshold()
    gc.set_threshold(1_000_000)
    yield
    gc.set_threshold(*usual)

"""Simulators for tests, and a check whose failure is the report of the first mismatches."""

import pytest

from irsfec_cosim.simulators import Icarus, SimulatorError


def icarus(standard="2012"):
    """Icarus Verilog, or a skip that says how to install it."""
    try:
        return Icarus(standard)
    except SimulatorError as error:
        pytest.skip(str(error))


def assert_clean(outcomes):
    """Every scenario compared some frames, and found nothing."""
    found = [
        f"{outcome.device.name}, {outcome.scenario}, frame {mismatch.frame}, {mismatch}"
        for outcome in outcomes
        for mismatch in outcome.mismatches
    ]
    assert not found, "\n".join(found[:5])
    assert outcomes and all(outcome.frames for outcome in outcomes)

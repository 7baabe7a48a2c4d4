"""Toys of other people's shapes, from beside the repository, with no option but their files."""

import pytest

from irsfec_cosim import check_core
from support.simulators import ghdl, icarus

DECODERS = ("clock_enable", "error_count", "every_4_clocks", "needs_flush", "start_before")
DECODERS += ("start_with_first", "two_clocks", "verdict_after")
DECODERS += ("raw_copy", "free_output_dec", "low_valid", "false_alarm")
ALONE = ("free_running.v", "parity_slots.v", "two_a_beat.v", "moves_while_stalled.v")
ALONE += ("array_ports.sv", "vhdl_encoder.vhd", "include_dir/files.f")
ALONE += ("free_output.v", "start_alone.v", "split_input.v", "with_select.vhd", "parity_beside.v")
BUG, NAMED = {"parameter": {"BUG": 1}}, {"port": {"out_data": "outData", "out_valid": "outValid"}}


@pytest.mark.parametrize(
    ("files", "options", "passes"),
    [
        *((f"{name}.v base.v", {}, True) for name in DECODERS),
        *((name, {}, True) for name in ALONE),
        *(("whole_word.v", {"top": f"whole_word_{x}coder"}, True) for x in ("en", "de")),
        ("last_without_valid.v", {}, False),
        ("wrong_feedback.v", {}, False),
        ("error_count.v base.v", BUG, False),
        ("false_alarm.v base.v", BUG, False),
        ("raw_copy.v base.v", BUG | NAMED, False),
        *(("blind_column.v", {"parameter": {"COL": column}}, False) for column in range(6)),
        *(("moves_while_stalled.v", {"parameter": {"BUG": bug}}, False) for bug in (1, 2)),
    ],
)
def test_each_gets_its_verdict(shared_data, monkeypatch, files, options, passes):
    icarus(), ghdl()
    monkeypatch.chdir(shared_data.parent / "cores")
    result = check_core("rs86.toml", files.split(), sim="icarus", seconds=0, **options)
    assert (result.passed, not result.mismatches) == (passes, passes)

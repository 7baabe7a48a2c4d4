"""The cores equal the model, stage by stage and to the clock."""

import dataclasses

import numpy as np
import pytest

from irsfec import IRSCode, preset
from irsfec_cosim.report import cosimulate
from irsfec_cosim.scenarios import LINE_RATE, SCENARIOS
from irsfec_cosim.simulators import Verilator
from irsfec_cosim.vectors import captured_set, directed_set
from irsfec_hdl import HardwareOptions, generate
from support.codes import random_code, random_codewords
from support.simulators import assert_clean, icarus

PRESETS = (
    *("c1-outer", "c2-outer", "hetero", "ccsds-i2", "ccsds-i5"),
    *("otn", "kp4-x2", "dvb", "sector-512"),
)
CORNERS = {
    "m3-full-length": IRSCode(m=3, n=7, k=(3, 3, 3), poly=0xB, first_root=112, root_step=11),
    "m12-own-first-roots": IRSCode(m=12, n=21, k=(15, 16), poly=0x1053, first_root=(5000, 2)),
    "n2-one-parity-symbol": IRSCode(m=4, n=2, k=1, poly=0x13),
    "k1": IRSCode(m=5, n=9, k=(1, 1), poly=0x25, first_root=1),
    "unbalanced-low-rate": IRSCode(m=4, n=15, k=(2, 12, 5), poly=0x19, first_root=2),
}
STAGES = ["syndromes", "steps", "locator", "positions", "error_values", "tdata", "tuser", "tlast"]


def with_worst_case_frames(vectors, count):
    code = vectors.code
    worst = captured_set(code, random_codewords(code, np.random.default_rng(1), count), code.t_max)
    tables = {name: [*frames, *worst.tables[name]] for name, frames in vectors.tables.items()}
    return dataclasses.replace(vectors, labels=[*vectors.labels, *worst.labels], tables=tables)


def check_every_scenario(code, folder, simulator, options=None):
    generate(code, folder, options)
    report = cosimulate(folder, directed_set(code), simulator)
    assert_clean(report.outcomes)
    assert len(report.outcomes) == 2 * len(SCENARIOS)
    for core in ("encoder", "decoder"):
        full = report.outcome(core, "full-buffers")
        longest_stall = np.diff(full.records[0].clocks["s_axis"]).max()
        assert longest_stall > full.device.interval, "the buffers were never full"
    return report


@pytest.mark.parametrize("name", PRESETS)
def test_preset_equals_the_model_at_line_rate(name, tmp_path):
    code = preset(name)
    manifest = generate(code, tmp_path)
    vectors = with_worst_case_frames(directed_set(code), 6)
    report = cosimulate(tmp_path, vectors, Verilator(), scenarios=[LINE_RATE])
    assert_clean(report.outcomes)
    assert all(report.encoded())
    assert report.corrected()[-6:].count(True) >= 5

    decoder = report.outcome("decoder")
    assert list(decoder.device.taps) == STAGES
    assert decoder.frames == len(vectors)
    assert decoder.stalls == 0
    clocks = decoder.records[0].clocks
    (latency,) = set(np.subtract(clocks["m_axis"], clocks["s_axis"]))
    assert latency == manifest["cores"]["decoder"]["latency"]
    assert name != "c2-outer" or latency <= 800


@pytest.mark.parametrize("name", CORNERS)
def test_corner_code_in_every_scenario(name, tmp_path):
    check_every_scenario(CORNERS[name], tmp_path, icarus())


@pytest.mark.parametrize("seed", range(3))
def test_random_code_in_every_scenario(seed, tmp_path):
    code = random_code(np.random.default_rng([2, seed]), m=(3, 12), max_parity=10)
    check_every_scenario(code, tmp_path / "a folder", Verilator())


def test_too_few_engines_keep_their_slower_interval_as_verilog_2005(tmp_path):
    code = IRSCode(m=4, n=13, k=(7, 8, 7), poly=0x13)
    options = HardwareOptions(prefix="slow", engines=2)
    decoder = check_every_scenario(code, tmp_path, icarus("2005"), options).outcome("decoder")
    assert decoder.device.interval > code.n
    assert decoder.stalls > 0

"""``--counts``: the changed symbols and bits, in the vectors and in every bench."""

import numpy as np
import pytest

from irsfec import IRSCode, preset
from irsfec_cosim import check_core, cosimulate
from irsfec_cosim.bundle import write_bundle
from irsfec_cosim.regression import Bench, Ports, run_bench
from irsfec_cosim.vectors import directed_set, read_set, write_set
from irsfec_hdl import HardwareOptions, generate
from irsfec_hdl.plan import plan_decoder
from irsfec_hdl.rows import RowGroup
from support.shell import shell
from support.simulators import assert_lint_is_silent, icarus

CODE = IRSCode(m=3, n=7, k=(3, 3), poly=0xB)
COUNTS = HardwareOptions(counts=True)


def test_a_set_counts_on_the_wire_and_keeps_that_in_every_form(tmp_path):
    vectors = directed_set(preset("ccsds-e8-i2"), 0, 6, COUNTS)
    write_set(vectors, tmp_path, ["npz", "c"])
    flipped = vectors.symbols("decoder_in") ^ vectors.symbols("decoder_out")
    arrays = np.load(tmp_path / "vectors.npz")
    assert arrays["counts_symbols"].tolist() == np.count_nonzero(flipped, axis=(1, 2)).tolist()
    assert arrays["counts_bits"].tolist() == np.bitwise_count(flipped).sum(axis=(1, 2)).tolist()
    assert arrays["counts_bits"].max() > arrays["counts_symbols"].max() > 0
    assert "irsfec_counts_bits[6]" in (tmp_path / "vectors.h").read_text()
    assert read_set(tmp_path).tables["counts"] == vectors.tables["counts"]


def test_rows_that_a_last_job_repeats_count_once(tmp_path):
    code = IRSCode(m=5, n=24, k=(20,) * 3, poly=0x25)
    options = HardwareOptions(counts=True, mode="hybrid", erasures=True)
    plan = plan_decoder(RowGroup.whole(code), options, code.n, code.n + 4, geared=0)
    assert any(code.depth % solver.width for solver in plan.solvers)
    total = run_bench(Bench.generate(Ports("decoder", code, options), tmp_path), 2000, 1)
    assert (total.frames, total.mismatch) == (2000, None)


def test_a_bundle_compares_them_through_a_gearbox(tmp_path):
    icarus()
    manifest = write_bundle(CODE, tmp_path, HardwareOptions(counts=True, beat=3, mode="hybrid"))
    assert_lint_is_silent(tmp_path, manifest)
    run = "iverilog -Wall -g2005 -o tb -f bench/icarus.f && vvp tb +core=decoder +brief"
    status, log = shell(run, tmp_path)
    assert status == 0 and "PASS" in log and "warning" not in log
    table = tmp_path / "vectors" / "counts.hex"
    lines = table.read_text().splitlines()
    lines[1] = f"{int(lines[1], 16) ^ 1 << 16:x}"
    table.write_text("\n".join(lines))
    status, log = shell(run, tmp_path)
    assert status != 0 and "m_frame_symbols and m_frame_bits are 0 and 0, expected 0 and 1" in log


@pytest.mark.parametrize("sim", ["icarus", "verilator"])
def test_cosimulation_compares_them(sim, tmp_path):
    icarus()
    vectors = directed_set(CODE, 0, 6, COUNTS)
    vectors.tables["counts"][4][0] ^= 1
    write_set(vectors, tmp_path)
    result = cosimulate(vectors=tmp_path, sim=sim, replay="decoder/line-rate", warn=print)
    (mismatch,) = result.mismatches
    assert "frame 4" in mismatch and "stage counts" in mismatch and "symbols is" in mismatch


def test_either_count_of_a_users_core_is_compared(tmp_path):
    icarus()
    generate(CODE, tmp_path, COUNTS, cores=["decoder"])
    options = {"sim": "icarus", "frames": 8, "skip": ["gaps", "stalls", "full-buffers", "reset"]}
    rtl, bits = tmp_path / "irsfec_decoder.v", {"port": {"count": "m_frame_bits"}}
    assert "m_frame_bits, which was not" in check_core(CODE, rtl, **options).verdict
    assert check_core(CODE, rtl, **options, **bits).passed
    assert not check_core(CODE, rtl, **options, **bits, count="symbols").passed


def test_a_core_without_the_option_has_neither_port(tmp_path):
    ports = generate(CODE, tmp_path, cores=["decoder"])["ports"]["decoder"]
    assert not [name for name in ports if "frame" in name]

"""Our cores at beats that are no column: narrow, wide, and through gearboxes."""

import json
from dataclasses import replace

import numpy as np
import pytest

from irsfec import IRSCode, preset
from irsfec_cosim import cosimulate
from irsfec_cosim.bundle import write_bundle
from irsfec_cosim.harness.report import run_cores
from irsfec_cosim.judge.dumps import check_output, check_status
from irsfec_cosim.regression import Bench, Regression, Traffic
from irsfec_cosim.regression.ours import run_bench
from irsfec_cosim.regression.ports import Ports
from irsfec_cosim.regression.stimulus import random_frames
from irsfec_cosim.vectors import directed_set, read_set, write_set
from irsfec_hdl import HardwareOptions, generate
from support.shell import shell
from support.simulators import assert_every_scenario, assert_lint_is_silent, icarus

UNEQUAL = IRSCode(m=3, n=7, k=(3, 4, 3, 2), poly=0xB, first_root=(0, 1, 0, 3))
PAIR = IRSCode(m=4, n=14, k=(9, 7), poly=0x13, first_root=(1, 4))
#: Its rows' state is in RAM, and it is deeper than a column may be.
DEEP = IRSCode(m=3, n=6, k=(3,) * 17 + (2,), poly=0xB, first_root=1)
#: For each: the code, the options, and the symbols between the decoder's gearboxes.
CASES = {
    "narrow": (UNEQUAL, {"beat": 2, "message_only": True}, None),
    "in slices": (IRSCode(m=4, n=15, k=(12, 13, 12, 12), poly=0x13), {"beat": 1}, None),
    "deep": (DEEP, {"beat": "symbol"}, None),
    "rows in turn": (UNEQUAL, {"beat": 2, "mode": "hybrid"}, None),
    "deep, with rows in turn": (DEEP, {"beat": 1, "mode": "hybrid"}, None),
    "wide, with erasures": (PAIR, {"beat": 8, "erasures": True}, None),
    "gearbox to narrow": (DEEP, {"beat": 4, "mode": "independent", "message_only": True}, 6),
    "wide, with a short last beat": (PAIR, {"beat": 6, "mode": "hybrid"}, None),
    "gearbox to wide": (PAIR, {"beat": 3, "message_only": True}, 4),
    "gearbox to a column": (UNEQUAL, {"beat": 3, "mode": "independent", "erasures": True}, 4),
}


@pytest.mark.parametrize("case", CASES)
def test_every_scenario_and_stage(case, tmp_path):
    code, given, gearbox = CASES[case]
    options = HardwareOptions(**given)
    manifest = generate(code, tmp_path, options)
    assert_lint_is_silent(tmp_path, manifest)
    # The vectors are made for columns, so the results cannot depend on the beat.
    vectors = directed_set(code, frames=10, options=replace(options, beat="column"))
    report = run_cores(tmp_path, vectors, icarus())
    for core in vectors.cores:
        assert_every_scenario([o for o in report.outcomes if o.device.name == core])
    assert all(report.encoded()) and any(report.corrected())
    assert {"syndromes", "steps", "positions", "error_values"} <= {*report.stages()["decoder"]}

    beat, decoder = options.symbols(code), manifest["cores"]["decoder"]
    assert decoder.get("gearbox") == gearbox
    assert manifest["ports"]["decoder"]["s_axis_tdata"]["width"] == -(-beat * code.m // 8) * 8
    beats = -(-code.depth * code.n // beat)
    assert decoder["frame_interval"] == decoder["input_beats"] == beats
    assert manifest["cores"]["encoder"]["frame_interval"] == beats


def test_the_compiled_bench_on_a_dual_basis_and_a_wide_beat(tmp_path):
    code = replace(preset("ccsds-e8-i2"), n=23, k=(19, 17))
    for core in ("encoder", "decoder"):
        ports = Ports(core, code, HardwareOptions(beat=7, mode="independent"))
        total = run_bench(Bench.generate(ports, tmp_path / core), 2000, seed=0)
        assert (total.mismatch, total.frames) == (None, 2000)


def test_the_compiled_bench_on_more_flags_than_a_machine_word_has(tmp_path):
    code = IRSCode(m=3, n=5, k=(3,) * 70, poly=0xB)
    ports = Ports("decoder", code, HardwareOptions(beat=1, mode="independent"))
    total = run_bench(Bench.generate(ports, tmp_path), 200, seed=0)
    assert (total.mismatch, total.frames) == (None, 200)
    assert any(0 < word >> 64 < (1 << 22) - 1 for word in total.statuses)


@pytest.mark.parametrize(("n", "k", "depth"), [(19, 16, 7), (2, 1, 2)])
def test_rows_in_turn_under_long_stalls(n, k, depth, tmp_path):
    """Full queues leave gaps between a frame's locators, and the shortest code leaves none."""
    code = IRSCode(m=8, n=n, k=(k,) * depth, poly=0x11D)
    ports = Ports("decoder", code, HardwareOptions(beat=1, mode="hybrid"))
    bench, rng, total = Bench.generate(ports, tmp_path), np.random.default_rng(0), Regression()
    for stalls in (False, True):
        total.check(bench, ports.batch(*random_frames(ports, rng, 2000)), Traffic(1, stalls))
    assert (total.mismatch, total.frames) == (None, 4000)


def test_a_deep_bundle_has_every_rows_flag(tmp_path):
    icarus()
    options = HardwareOptions(beat=2, mode="independent")
    manifest = write_bundle(DEEP, tmp_path, options)
    command = f"{manifest['bench']['commands']['icarus']} +core=decoder +brief +dump=d"
    status, output = shell(command, tmp_path)
    assert status == 0 and "PASS" in output, output

    vectors = directed_set(DEEP, frames=6, options=options)
    write_set(vectors, tmp_path / "exported", ["c"])
    rows = (tmp_path / "exported" / "vectors.h").read_text().partition("row_failed[6][18] = {")[2]
    flags = json.loads("[" + rows.partition("\n};")[0].translate(str.maketrans("{}", "[]")) + "]")
    result = DEEP.decode(vectors.symbols("decoder_in"), mode="independent")
    assert flags == (~result.row_ok).tolist() and not result.row_ok[:, 16:].all()


def test_a_bundle_passes_its_bench_and_its_dump_passes_check(tmp_path):
    icarus()
    code = IRSCode(m=3, n=7, k=(3, 4, 3), poly=0xB)
    manifest = write_bundle(code, tmp_path, HardwareOptions(beat=2, mode="independent"))
    command = manifest["bench"]["commands"]["icarus"]
    status, output = shell(f"{command} +dump=d", tmp_path)
    assert status == 0 and "PASS" in output, output
    assert "through a gearbox" in (tmp_path / manifest["datasheet"]).read_text()
    vectors = read_set(tmp_path / "vectors")
    for found in (
        check_output(vectors, "encoder", tmp_path / "d_encoder.hex"),
        check_output(vectors, "decoder", tmp_path / "d_decoder.hex"),
        check_status(vectors, "decoder", tmp_path / "d_decoder_status.hex"),
    ):
        assert (found.matched, found.mismatches) == (len(vectors), [])

    table = tmp_path / "vectors" / "decoder_out.hex"
    lines = table.read_text().splitlines()
    lines[5] = f"{int(lines[5], 16) ^ 8:02x}"
    table.write_text("\n".join(lines))
    status, output = shell(f"{command} +core=decoder", tmp_path)
    assert status != 0 and "frame 0, beat 4, symbol 1" in output, output
    (wrong,) = check_output(
        read_set(table.parent), "decoder", tmp_path / "d_decoder.hex"
    ).mismatches
    assert wrong.place == {"beat": 4, "symbol": 1, "column": 3, "row": 0}


def test_a_set_has_its_symbols_in_wire_order(tmp_path):
    vectors = directed_set(PAIR, frames=3, options=HardwareOptions(beat=6))
    write_set(vectors, tmp_path, ["npz"])
    assert json.loads((tmp_path / "manifest.json").read_text())["beat"] == 6
    columns = directed_set(PAIR, frames=3)
    wire = columns.symbols("decoder_in").swapaxes(1, 2).reshape(3, 28)
    due = np.pad(wire, ((0, 0), (0, 2))).reshape(3, 5, 6)
    assert np.array_equal(np.load(tmp_path / "vectors.npz")["decoder_in"], due)
    words = (tmp_path / "decoder_in.hex").read_text().splitlines()[1:6]
    assert words == ["".join(f"{symbol:x}" for symbol in beat[::-1]) for beat in due[0]]
    back = read_set(tmp_path).at_beat("column")
    assert {name: list(table) for name, table in back.tables.items()} == columns.tables

    symbols = tmp_path / "symbols.hex"
    sent = columns.symbols("encoder_out").swapaxes(1, 2).ravel()
    symbols.write_text("".join(f"{symbol:x}\n" for symbol in sent))
    assert check_output(read_set(tmp_path), "encoder", symbols, symbols=True).matched == 3


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        ("dvd-po", {}, "depth of at most 16, not 172; the nearest that can be built is beat 86"),
        ("udo", {"beat": 20}, "nearest that can be built is beat 19"),
        ("udo", {"beat": 1, "erasures": True}, "a deeper one can be built without them"),
        ("c1-outer", {"beat": 64}, "fewer than 3 clocks; .* is beat 62$"),
        ("c1", {"beat": 1}, "whole inner words"),
        ("dvb", {"beat": "word"}, "symbol, column, or a number"),
        ("dvb", {"beat": 0}, "beat must be .*1"),
        ("dvb", {"beat": True}, "beat must be"),
    ],
)
def test_what_cannot_be_built_is_refused_at_once(code, options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        generate(preset(code), tmp_path, HardwareOptions(**options))
    with pytest.raises(ValueError, match=message):
        cosimulate(code, **options)
    assert not list(tmp_path.iterdir())

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from irsfec import IRSCode
from irsfec.codefile import load_code
from irsfec_cosim import regress
from irsfec_cosim.regression import Bench, Ports, isolate, run_bench
from irsfec_cosim.regression.stimulus import random_frames
from irsfec_cosim.vectors import read_set
from irsfec_cosim.vectors.streams import streams
from irsfec_hdl import HardwareOptions, generate
from support.cluster import loopback_cluster

CHAIN = Path(__file__).parents[2] / "vectors" / "tiny-chain.toml"


def test_a_whole_chain_passes(irsfec):
    done = irsfec("cosim", "--code", CHAIN, "--fast", "--frames", 3000, "--json")
    assert done.status == 0
    transmitter, receiver = done.json["cores"]
    assert transmitter["frames"] == receiver["frames"] == 3000
    assert 0 < transmitter["flagged"] < receiver["flagged"] < 3000


def test_a_wrong_core_is_caught(irsfec):
    manifest = generate(IRSCode(m=4, n=15, k=(9, 9), poly=0x13, first_root=(0, 1)), "my rtl")
    words = ["cosim", "--code", "small code.toml", "--fast", "--generated", "my rtl"]
    refused = irsfec(*words)
    assert refused.status == 2 and "for this code" in refused.err

    manifest["code"]["first_root"] = [0, 0]
    manifest["cores"]["decoder"]["latency"] += 1
    Path("my rtl/manifest.json").write_text(json.dumps(manifest))
    done = irsfec(*words)
    assert done.status == 1
    assert "MISMATCH encoder, frame 0, column 9, row 1 is" in done.out
    assert "MISMATCH decoder, frame 0, column 0: an output beat is not on the clock" in done.out
    replay = shlex.split(done.out.partition("replay it: ")[2].splitlines()[0])
    assert {"--fast", "--generated=my rtl"} <= set(replay)
    alone = shlex.split(done.out.rpartition("stage by stage: ")[2].splitlines()[0])
    found = irsfec(*alone[1:], "--json").json["mismatches"]
    assert {m["stage"] for m in found if m["core"] == "decoder"} >= {"syndromes"}


def test_a_loopback_cluster_finds_the_same_first_mismatch_as_a_local_run(irsfec, monkeypatch):

    monkeypatch.setattr("irsfec_cosim.regression.ours._BATCH_CLOCKS", 700)
    monkeypatch.setattr("tempfile.tempdir", str(Path.cwd()))
    Path("tiny.toml").write_text("m = 3\nn = 7\nk = [5, 5]\npoly = 0xB\n")
    code, path = load_code("tiny.toml"), Path("rtl/irsfec_encoder.v")
    generate(code, "rtl")
    rare = """reg [5:0] earlier;
        always @(posedge aclk) if (s_axis_tvalid && s_axis_tready) earlier <= s_axis_tdata;
        wire [7:0] spoilt = s_axis_tdata ^ (earlier == 41 && s_axis_tdata[5:0] == 22);"""
    path.write_text(spoil_input(path.read_text(), rare))
    encoder, decoder = regress(code, frames=6000, generated="rtl", workers=1).cores
    assert encoder.frames > 200 and "expected" in encoder.mismatch and not encoder.passed
    assert decoder.frames == 6000 > decoder.flagged > 0 and decoder.passed

    with loopback_cluster(1, 3) as cluster:
        words = ["--code", "tiny.toml", "--fast", "--frames", 6000, "--generated", "rtl"]
        done = irsfec("cosim", *words, "--scheduler", cluster.scheduler_address, "--json")
        (played,) = cluster.scheduler.task_prefixes.values()
    assert done.status == 1 and played.state_counts["memory"] >= 60
    keys = "core", "passed", "frames", "flagged", "clocks", "mismatch"
    for there, here in zip(done.json["cores"], (encoder, decoder), strict=True):
        assert [there[key] for key in keys] == [getattr(here, key) for key in keys]
    saved = re.search(r"--vectors=([^ ']+)", done.json["cores"][0]["frame_replay"])[1]
    assert read_set(Path(saved)).tables == read_set(encoder.vectors).tables


@pytest.mark.parametrize(
    ("words", "refusal"),
    [
        ("--workers 2", "--workers needs --fast"),
        ("--scheduler unused", "--scheduler needs --fast"),
        ("--fast --workers 0", "workers must be"),
        ("--fast --workers 2 --scheduler unused", "cannot be used with scheduler"),
    ],
)
def test_a_wrong_choice_of_workers_is_refused(irsfec, words, refusal):
    done = irsfec("cosim", "--code", "small code.toml", *words.split())
    assert done.status == 2 and refusal in done.err


def test_generated_cores_take_no_options():
    with pytest.raises(ValueError, match="mode cannot be used with generated"):
        regress(load_code(CHAIN), mode="hybrid", generated="rtl")


@pytest.mark.parametrize("core", ["encoder", "decoder", "transmitter", "receiver"])
def test_an_isolated_frame_keeps_its_input_and_its_answer(core):
    code = load_code(CHAIN)
    code = code.outer if core.endswith("coder") else code
    ports = Ports(core, code, HardwareOptions(erasures=core == "decoder", mode="hybrid"))
    frames, erased = random_frames(ports, np.random.default_rng(0), 20)
    batch = ports.batch(frames, erased)
    for i, beats in enumerate(np.split(batch.stimulus, len(frames))):
        vectors = isolate(ports, frames[i], None if erased is None else erased[i])
        tables = streams(vectors)[core]
        for table, words in (
            (tables.input, beats[:, : ports.interface.input.bytes]),
            (tables.output, batch.expected[i, :, : ports.interface.output.bytes]),
        ):
            assert vectors.tables[table] == [[int.from_bytes(word, "little") for word in words]]


def spoil_input(verilog, fault):
    """Have the top module take the wire ``spoilt``, which ``fault`` defines, for its input."""
    head, body = verilog.split("endmodule", 1)
    ports, logic = head.split("\n);\n", 1)
    return f"{ports}\n);\n{fault}\n{logic.replace('s_axis_tdata', 'spoilt')}endmodule{body}"


def regress_edited(folder, edit):
    """The mismatch of a small encoder whose Verilog was edited, once it has passed at line rate."""
    ports = Ports("encoder", IRSCode(m=4, n=15, k=(9, 9), poly=0x13), HardwareOptions())
    manifest = generate(ports.code, folder, cores=["encoder"])
    path = folder / "irsfec_encoder.v"
    path.write_text(edit(path.read_text()))
    total = run_bench(Bench.of(ports, folder, manifest, folder), 2000, 0)
    assert total.frames >= 1000
    return total.mismatch


def test_the_bench_lets_the_core_run_dry(tmp_path):
    def fail_after_a_pause(verilog):
        fault = """integer paused;
            always @(posedge aclk) paused <= s_axis_tvalid || !aresetn ? 0 : paused + 1;
            wire [7:0] spoilt = s_axis_tdata ^ (paused > 40);"""
        return spoil_input(verilog, fault)

    assert "row 0" in regress_edited(tmp_path, fail_after_a_pause)


def test_tvalid_must_not_wait_for_tready(tmp_path):
    def load_only_on_tready(verilog):
        head, name, skid = verilog.partition("module irsfec_encoder_skid (")
        return head + name + re.sub(r"advance = .*;", "advance = o_ready;", skid)

    assert "timeout" in regress_edited(tmp_path, load_only_on_tready)

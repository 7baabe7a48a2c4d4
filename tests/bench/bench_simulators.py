"""The c2-outer decoder in Icarus and in Verilator, against the RTL of commit 546f09e.

Both versions get the same frames, at line rate, and must give the model's output. The figures are
frames for each CPU second of the simulator, as a multiple of that commit's. It needs the history.
"""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from irsfec import preset
from irsfec_cosim.regression import Bench, Ports, Traffic
from irsfec_cosim.regression.stimulus import random_frames
from irsfec_hdl import HardwareOptions, generate
from support.measure import Figure

BASELINE, CODE = "546f09e", "c2-outer"
_FRAMES = {"Icarus": 6, "Verilator": 6000}
_REPEATS = 3
# A beat is its data and a byte for tlast; one that comes out also has its tuser between.
_BENCH = """module bench;
  reg aclk = 0, aresetn = 0;
  reg [{bits}+7:0] beats[0:{count}-1];
  integer sent = 0, given = 0;
  wire [{bits}+7:0] beat = beats[sent % {count}];
  wire [{bits}-1:0] data;
  wire [{status}-1:0] user;
  wire ready, valid, last;
  wire offered = aresetn && sent < {count};
  {top} core (
      .aclk(aclk), .aresetn(aresetn), .s_axis_tvalid(offered), .s_axis_tready(ready),
      .s_axis_tdata(beat[{bits}-1:0]), .s_axis_tlast(beat[{bits}]),
      .m_axis_tvalid(valid), .m_axis_tready(1'b1), .m_axis_tdata(data), .m_axis_tlast(last),
      .m_axis_tuser(user));
  always @(posedge aclk) begin
    if (offered && ready) sent <= sent + 1;
    if (valid) $display("%h", {{7'd0, last, user, data}});
    if (valid) given <= given + 1;
  end
  initial begin
    $readmemh("beats.hex", beats);
    repeat (2 * 4) #1 aclk = !aclk;
    aresetn = 1;
    while (given < {count} && $time < 10 * {count}) #1 aclk = !aclk;
  end
endmodule
"""


def run():
    ports = Ports("decoder", preset(CODE), HardwareOptions())
    with tempfile.TemporaryDirectory() as name:
        folders = Path(name, "baseline"), Path(name, "present")
        _generate_baseline(Path(name, "source"), folders[0])
        generate(ports.code, folders[1], cores=["decoder"])
        for simulator, build, target in (("Icarus", _icarus, 2), ("Verilator", _verilator, 1)):
            frames = _FRAMES[simulator]
            batch = ports.batch(*random_frames(ports, np.random.default_rng(0), frames))
            jobs = [build(ports, folder, batch.stimulus) for folder in folders]
            # They take turns, so that a busy spell slows them alike.
            times = [[_seconds(job, batch.expected) for job in jobs] for _ in range(_REPEATS)]
            before, now = np.min(times, axis=0)
            measured = f"{now:.2f} s against {before:.2f} s for {frames} frames"
            yield Figure(simulator, measured, before / now, at_least=target)


def _generate_baseline(source, folder):
    source.mkdir()
    archive = ["git", "-C", Path(__file__).parents[2], "archive", BASELINE, "model", "hdl"]
    tar = subprocess.run(archive, check=True, stdout=subprocess.PIPE).stdout
    subprocess.run(["tar", "-x"], input=tar, cwd=source, check=True)
    script = (
        "import sys, irsfec, irsfec_hdl\n"
        "assert irsfec_hdl.__file__.startswith(sys.argv[1])\n"
        f"irsfec_hdl.generate(irsfec.preset({CODE!r}), sys.argv[2])"
    )
    paths = os.pathsep.join(str(source / part) for part in ("model", "hdl"))
    environment = {**os.environ, "PYTHONPATH": paths}
    subprocess.run([sys.executable, "-c", script, source, folder], env=environment, check=True)


def _manifest(folder):
    return json.loads((folder / "manifest.json").read_text())


def _icarus(ports, folder, stimulus):
    manifest = _manifest(folder)
    top, widths = manifest["modules"]["decoder"], manifest["ports"]["decoder"]
    bench = _BENCH.format(
        top=top,
        count=len(stimulus),
        bits=widths["s_axis_tdata"]["width"],
        status=widths["m_axis_tuser"]["width"],
    )
    (folder / "bench.v").write_text(bench)
    (folder / "beats.hex").write_text("".join(f"{bytes(beat)[::-1].hex()}\n" for beat in stimulus))
    subprocess.run(["iverilog", "-g2005", "bench.v", f"{top}.v"], cwd=folder, check=True)

    def play():
        lines = subprocess.check_output(["vvp", "a.out"], cwd=folder, text=True).split()
        return np.array([list(bytes.fromhex(line)[::-1]) for line in lines], np.uint8)

    return play


def _verilator(ports, folder, stimulus):
    play = partial(Bench.of(ports, folder, _manifest(folder), folder).play, stimulus, Traffic(0))
    return lambda: play().beats


def _seconds(job, expected):
    start = sum(os.times()[2:4])
    beats = job()
    seconds = sum(os.times()[2:4]) - start
    np.testing.assert_array_equal(beats, expected.reshape(-1, expected.shape[-1]))
    return seconds

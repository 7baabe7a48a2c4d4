"""`irsfec decode` on 1 GB of ccsds-i4 CADUs against the batch path, and its diagnosis alone."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from irsfec import preset
from irsfec.channels import column_errors
from irsfec.files import Stream, to_wire
from irsfec.files.layout.stream import MARKER
from support.codes import random_codewords
from support.measure import Figure, cpu_seconds

FILE_BYTES = 10**9
BATCH = 4000
# Linux counts a parent's memory in its child's peak, so the child reports its own.
COMMAND = """
import re, sys
from irsfec_cli.main import main
status = main(sys.argv[1:])
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
sys.exit(status)
"""
TIMED = """
import sys, time
from irsfec import preset
from irsfec.files import capture
from irsfec_cli.main import main
preset("dvb").decode([1] + [0] * 203), preset("kp4-x2").decode([[1] + [0] * 543] * 2)  # loads Numba
spent = 0
def timed(function):
    def run(*arguments):
        global spent
        start = time.perf_counter()
        result = function(*arguments)
        spent += time.perf_counter() - start
        return result
    return run
capture.find_start, capture.diagnose = timed(capture.find_start), timed(capture.diagnose)
main(sys.argv[1:])
print(spent)
"""


def run():
    code, rng = preset("ccsds-i4"), np.random.default_rng(0)
    for weight in (0, 16):
        words = random_codewords(code, rng, BATCH) ^ column_errors(code, rng, BATCH, weight)
        cadus = (
            Stream(code, marker=MARKER, sequence="255")
            .wrap(to_wire(words).reshape(BATCH, -1))
            .tobytes()
        )
        copies = -(-FILE_BYTES // len(cadus))

        def batch(words=words):
            code.decode(words, mode="hybrid")

        with tempfile.TemporaryDirectory() as folder:
            source, sink = Path(folder, "in.dat"), Path(folder, "out.dat")
            with source.open("wb") as file:
                file.writelines([cadus] * copies)
            (before,) = cpu_seconds(batch)
            seconds, peak = decode(source, sink)
            (after,) = cpu_seconds(batch)
            assert sink.stat().st_size == copies * BATCH * sum(code.k)
        case, alone = f"{weight} bad columns", copies * min(before, after)
        measured = f"{seconds:.1f} s, against {alone:.1f} s"
        yield Figure(f"{case}, speed", measured, alone / seconds, at_least=0.5)
        yield Figure(f"{case}, memory", "peak resident", peak / 1e6, "MB", at_most=300)
    for name in ("ccsds-i4", "ccsds-i8", "otn", "kp4-x4", "c1-outer"):
        for weight in (0, preset(name).t_max - 1):
            yield diagnosis(name, weight, rng)


def decode(source, sink):
    """The command's time by the wall clock, with its start, and its peak memory."""
    words = ["decode", "--code", "ccsds-i4", "--framing", "cadu", source, sink]
    start = time.perf_counter()
    out = subprocess.check_output([sys.executable, "-c", COMMAND, *words], text=True)
    return time.perf_counter() - start, 1024 * int(out.split()[-1])


def diagnosis(name, weight, rng):
    """The time that the diagnosis adds to a run with the right options, with cold tables."""
    code = preset(name)
    frames = 10**7 // (code.depth * code.n)
    words = random_codewords(code, rng, frames) ^ column_errors(code, rng, frames, weight)
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "in.u16")
        to_wire(words).astype("<u2").tofile(source)
        options = ["decode", "--code", name, "--format", "u16", source, os.devnull]
        out = subprocess.run(
            [sys.executable, "-c", TIMED, *options], capture_output=True, text=True
        )
    assert "warning" not in out.stderr
    seconds = float(out.stdout.split()[-1])
    return Figure(
        f"diagnosis, {name}, {weight} bad columns", "10^7 symbols", seconds, "s", at_most=1
    )

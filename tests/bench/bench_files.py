"""`irsfec decode` on a 1 GB file of CADUs, against the batch path on the same frames (ccsds-i4)."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from irsfec import preset
from irsfec.channels import column_errors
from irsfec.files import to_wire
from irsfec.files.cadu import wrap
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


def run():
    code, rng = preset("ccsds-i4"), np.random.default_rng(0)
    for weight in (0, 16):
        words = random_codewords(code, rng, BATCH) ^ column_errors(code, rng, BATCH, weight)
        cadus = wrap(to_wire(words).reshape(BATCH, -1)).tobytes()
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


def decode(source, sink):
    """The command's CPU time, with its start and its system calls, and its peak memory."""
    words = ["decode", "--code", "ccsds-i4", "--framing", "cadu", source, sink]
    start = os.times()
    out = subprocess.check_output([sys.executable, "-c", COMMAND, *words], text=True)
    end = os.times()
    seconds = end.children_user + end.children_system - start.children_user - start.children_system
    return seconds, 1024 * int(out.split()[-1])

"""The CPU time of `decode` on files that are made to keep its search for frames busy."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from irsfec.codefile import load_code
from irsfec.files import to_wire
from support.codes import random_codewords
from support.measure import Figure

MB = 1_000_000
CODES = ("dvb,n=4,k=2", "dvb,n=255,k=223", "dvb,n=26,k=24,depth=86", "dvb,n=255,k=55,depth=16")
#: A marker, and what repeats in the file: from the marker, a frame and a source of noise.
FILES = {
    "markers in noise": ("EB90", lambda marker, frame, noise: marker + noise(2)),
    "runs of the marker": ("AAAA", lambda marker, frame, noise: marker * 4 + noise(3)),
    "long runs with errors": ("AA" * 32, lambda marker, frame, noise: marker + noise(1)),
    "frames after preambles": ("AAAAAAAA", lambda marker, frame, noise: marker * 6 + frame()),
    "noise between markers": (
        "00FFFFFFFFFFFFFFFFFFFF00",
        lambda marker, frame, noise: marker + noise(len(frame()) + 1),
    ),
}


def seconds(name, kind, size, folder):
    code, rng = load_code(name), np.random.default_rng(0)
    frames = to_wire(random_codewords(code, rng, 64)).reshape(64, -1)
    (marker, piece), data = FILES[kind], bytearray()
    while len(data) < size:
        data += piece(bytes.fromhex(marker), lambda: frames[rng.integers(64)].tobytes(), rng.bytes)
    (folder / "in").write_bytes(data[:size])
    command = "decode", "--code", name, "--marker", marker, "--sequence", "none", "in", "out"
    start = sum(os.times()[2:4])
    program = [Path(sys.executable).parent / "irsfec", *command]
    done = subprocess.run(program, cwd=folder, capture_output=True, check=False)
    assert done.returncode in (0, 1) or b"no CADU" in done.stderr, done.stderr
    return sum(os.times()[2:4]) - start


def run():
    with tempfile.TemporaryDirectory() as name:
        seconds(CODES[0], "markers in noise", 1000, Path(name))  # Compile the kernels.
        times = {(c, kind): seconds(c, kind, MB, Path(name)) for c in CODES for kind in FILES}
        for (code, kind), taken in times.items():
            yield Figure(code, f"1 MB of {kind}", taken, "s", at_most=20)
        worst = max(times, key=times.get)
        ratio = seconds(*worst, 10 * MB, Path(name)) / times[worst]
        yield Figure(worst[0], f"10 MB of {worst[1]}, against 1 MB", ratio, "x", at_most=11)

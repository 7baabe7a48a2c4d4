"""A new process that imports irsfec and corrects one ccsds-i4 frame, by the wall clock."""

import os
import subprocess
import sys
import tempfile
import time

from support.measure import Figure

SCRIPT = """
import numpy, irsfec
word = numpy.zeros((4, 255), numpy.uint8)
word[:, 7] = 1
assert irsfec.preset("ccsds-i4").decode(word).error_count == 1
"""


def run():
    with tempfile.TemporaryDirectory() as cache:
        yield Figure("first ever run", "empty cache", _seconds(cache), "s")
        warm = sorted(_seconds(cache) for _ in range(5))
        yield Figure("compiled code cached", "median of 5 runs", warm[2], "s", at_most=2)


def _seconds(cache):
    start = time.perf_counter()
    environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
    subprocess.run([sys.executable, "-c", SCRIPT], env=environment, check=True)
    return time.perf_counter() - start

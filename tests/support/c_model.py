"""The C model, compiled strictly, as a program under the sanitizers or as a library."""

import ctypes
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from irsfec_cosim import write_model

STRICT = "-Wall", "-Wextra", "-pedantic", "-Wshadow", "-Wvla"
_SANITIZERS = "-fsanitize=address,undefined", "-fno-sanitize-recover=all"


def compile_silently(*command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, ""), done.stderr


def library(code, options, folder, *more):
    """Optimised, with any further sources."""
    write_model(code, folder, options)
    flags = "-std=c99", "-O2", "-shared", "-fPIC", *STRICT, "-o", "model.so"
    compile_silently("gcc", *flags, f"{options.prefix}_model.c", *more, folder=folder)
    return ctypes.CDLL(str(folder / "model.so"))


class Sanitized:
    """Call it with ``(n, parity, word, erased)`` for each frame, in the Python model's shapes."""

    def __init__(self, code, options, folder):
        write_model(code, folder, options)
        self._code, self._program = code, folder / "driver"
        sources = "irsfec_model.c", Path(__file__).with_name("c_driver.c")
        flags = "-std=c99", "-I.", *STRICT, *_SANITIZERS, "-o", self._program
        compile_silently("gcc", *flags, *sources, folder=folder)

    def __call__(self, frames):
        sent = [
            np.r_[n, parity, word.T.ravel(), flags.T.ravel()] for n, parity, word, flags in frames
        ]
        given = np.concatenate(sent).astype(np.uint16).tobytes()
        done = subprocess.run([self._program], input=given, capture_output=True)
        assert (done.returncode, done.stderr) == (0, b""), done.stderr.decode()
        words, depth, most = (
            np.frombuffer(done.stdout, np.uint16),
            self._code.depth,
            max(self._code.parity),
        )
        answers = []
        for n, *_ in frames:
            sizes = {"refusal": 1, "encoded": n * depth, "syndromes": depth * most}
            sizes |= {"last_row": most + 2, "shared": most + 2, "status": 1, "counts": 2}
            sizes |= {"row_failed": depth, "decoded": n * depth}
            *parts, words = np.split(words, np.cumsum(list(sizes.values())))
            answer = dict(zip(sizes, parts, strict=True))
            answer |= {key: answer[key].reshape(n, depth).T for key in ("encoded", "decoded")}
            answers.append(SimpleNamespace(**{key: part.tolist() for key, part in answer.items()}))
        assert not len(words)
        return answers

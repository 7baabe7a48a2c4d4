"""The finished jobs of a run, kept so that an interrupted run can go on."""

import hashlib
import os
import pickle
from collections.abc import Callable, Iterable
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory

from irsfec.common import storage

from .section import Result


def fingerprint(folders: Iterable[Path]) -> str:
    """A name that changes with the sources in ``folders``, the seeds and the Python packages."""
    sources = [
        (str(path), hashlib.sha256(path.read_bytes()).hexdigest())
        for folder in folders
        for path in sorted(folder.rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    ]
    seeds = sorted(item for item in os.environ.items() if item[0].split("_")[-1] == "SEED")
    packages = sorted({(package.name, package.version) for package in metadata.distributions()})
    return hashlib.sha256(repr((sources, seeds, packages)).encode()).hexdigest()[:16]


def run_once(job: Callable[[Path], Result], kept: Path) -> tuple[Result, float]:
    """A job's result, and the CPU seconds that it and its tools took.

    A pass is stored in the file ``kept``, which then stands for the job. A failure is not, since
    its cause may be the interruption.
    """
    if kept.exists():
        return pickle.loads(kept.read_bytes())
    start = sum(os.times()[:4])
    with TemporaryDirectory(prefix="irsfec-") as folder:
        result = job(Path(folder))
    timed = result, sum(os.times()[:4]) - start
    if result.passed:
        with storage.replacing(kept) as file:
            pickle.dump(timed, file)
    return timed

"""What every benchmark uses: a timer, a memory gauge and a table row."""

import time
import tracemalloc
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """One row of a benchmark's table. Without a limit it is for information only."""

    case: str
    #: The raw measurements that ``value`` comes from.
    measured: str
    value: float
    unit: str = "x"
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self):
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )

    def cells(self):
        limits = {">=": self.at_least, "<=": self.at_most}
        target = ", ".join(f"{sign} {x:g}" for sign, x in limits.items() if x is not None)
        verdict = "" if not target else "met" if self.met else "MISSED"
        return self.case, self.measured, f"{self.value:.2f} {self.unit}", target, verdict


def cpu_seconds(*jobs, repeats=7):
    """The least CPU time of each job. They take turns, so that a busy spell slows them alike."""
    times = [[] for _ in jobs]
    for _ in range(repeats):
        for job, samples in zip(jobs, times, strict=True):
            start = time.process_time()
            job()
            samples.append(time.process_time() - start)
    return [min(samples) for samples in times]


def peak_bytes(job):
    """The most memory that the job holds at once, its result included."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()

"""A pool that runs picklable jobs of any kind: on local threads, or on a Dask cluster."""

from __future__ import annotations

import logging
import os
import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from ..common import checks
from .release import release_guard

MAX_WORKERS = 1024
_CONNECT_SECONDS = 10
#: While a job is awaited, a cluster is asked this often whether it still has workers.
_POLL_SECONDS = 2.0

log_warning: Callable[[str], None] = logging.getLogger("irsfec").warning


@dataclass(frozen=True)
class Workers:
    """``submit(function, *arguments)`` gives a future, with ``result`` and ``cancel``."""

    submit: Callable[..., Any]
    #: How many jobs to keep in flight. It is asked often, as a cluster may grow or shrink.
    window: Callable[[], int]
    #: Call a quick function once in each worker process that can be reached, as for tidying up.
    tell_all: Callable[[Callable[[], None]], None] = lambda function: function()

    def in_order(
        self, function: Callable[..., Any], calls: Iterable[Sequence[Any]]
    ) -> Generator[Any, None, None]:
        """The result for each list of arguments. Closing this cancels the jobs that ran ahead."""
        calls, pending = iter(calls), deque[Any]()
        try:
            while True:
                for arguments in islice(calls, max(0, self.window() - len(pending))):
                    pending.append(self.submit(function, *arguments))
                if not pending:
                    return
                yield pending[0].result()
                pending.popleft()
        finally:
            for future in pending:
                future.cancel()


def check_workers(workers: int | None, scheduler: str | None) -> None:
    """Refuse a choice of workers that cannot be met, before any work is done."""
    if scheduler is not None and workers is not None:
        raise ValueError("workers cannot be used with scheduler: the cluster has its own")
    if workers is not None:
        checks.integer("workers", workers, 1, MAX_WORKERS)


def start_workers(
    workers: int | None,
    scheduler: str | None,
    *,
    packages: Sequence[str] = ("irsfec",),
    libraries: Sequence[str] = (),
    warn: Callable[[str], None] = log_warning,
) -> AbstractContextManager[Workers]:
    """This many local workers, by default one for each core, or those of a Dask scheduler.

    :param packages: those that the jobs use, of which a cluster must have the same release.
    :param libraries: others' packages, of which it must have the same version.
    :param warn: is told when a cluster has no workers, so that the jobs wait.
    """
    check_workers(workers, scheduler)
    if scheduler is not None:
        return _cluster(scheduler, release_guard(packages, libraries), warn)
    if workers is None:
        allowed = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
        return _threads(len(allowed) or os.cpu_count() or 1)
    return _threads(int(workers))


@contextmanager
def _threads(count: int) -> Iterator[Workers]:
    """The kernels and NumPy release the GIL. Threads start at once, and none outlives a kill."""
    pool = ThreadPoolExecutor(count, "irsfec")
    try:
        yield Workers(pool.submit, lambda: 2 * count - 1)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(
    address: str, guard: Callable[[str, bytes | None], Any], warn: Callable[[str], None]
) -> Iterator[Workers]:
    """Dask runs a lost worker's jobs again elsewhere."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise ValueError("a scheduler needs Dask: pip install 'irsfec[cluster]'") from None
    # Given no address, Dask would start a cluster of its own or take one from its configuration.
    if not address.strip():
        raise ValueError("scheduler must be an address, such as tcp://HOST:8786")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"no Dask scheduler answers at {address!r}: {error}") from None
    with client:
        try:
            cluster = _Cluster(client, address, guard, warn)
            cluster.check()
            yield Workers(cluster.submit, cluster.window, cluster.tell_all)
        except (CancelledError, KilledWorker) as error:
            raise ConnectionError(f"the cluster at {address} gave up: {error}") from None


@dataclass
class _Cluster:
    client: Any
    address: str
    guard: Callable[[str, bytes | None], Any]
    warn: Callable[[str], None]
    empty: bool = False

    def check(self) -> None:
        """Refuse a scheduler or a worker that has other code."""
        guard = self.guard

        def fault(who: str) -> str:
            try:
                guard(who, None)
            except ValueError as error:
                return str(error)
            return ""

        if found := self.client.run_on_scheduler(fault, f"the scheduler at {self.address}"):
            raise ValueError(found)
        # A worker that does not answer is left to the guard on each job.
        for worker, found in sorted(self.client.run(fault, "", on_error="ignore").items()):
            if found:
                raise ValueError(f"the worker at {worker}{found}")

    def submit(self, function: Callable[..., Any], *arguments: Any) -> _Job:
        """A worker may have joined since the check, so it unpickles a job only behind the guard."""
        job = pickle.dumps(partial(function, *arguments))
        who = f"a worker of the cluster at {self.address}"
        return _Job(self.client.submit(self.guard, who, job, pure=False), self.window)

    def tell_all(self, function: Callable[[], None]) -> None:
        """A cluster that has gone must not hide the error that this tidies up after."""
        if self.client.status == "running":
            with suppress(OSError, CancelledError):
                self.client.run(self.guard, "", pickle.dumps(function), on_error="ignore")

    def window(self) -> int:
        threads = sum(self.client.nthreads().values())
        if not threads and not self.empty:
            self.warn(f"the cluster at {self.address} has no workers; waiting for one to join")
        self.empty = not threads
        return 2 * threads + 1


@dataclass(frozen=True)
class _Job:
    """A Dask future that calls ``poll`` while it is awaited."""

    future: Any
    poll: Callable[[], object]

    def result(self) -> Any:
        while True:
            with suppress(TimeoutError):
                return self.future.result(_POLL_SECONDS)
            if self.future.done():  # The time-out was the job's own, or its result is large.
                return self.future.result()
            self.poll()

    def cancel(self) -> None:
        self.future.cancel()

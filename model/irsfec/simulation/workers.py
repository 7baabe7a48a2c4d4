"""Where chunks run: on local threads, or on a Dask cluster."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from .. import checks

MAX_WORKERS = 1024
_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Workers:
    """``submit(function, *arguments)`` gives a future, with ``result`` and ``cancel``."""

    submit: Callable[..., Any]
    #: How many chunks to keep in flight. It is asked often, as a cluster may grow or shrink.
    window: Callable[[], int]


def start_workers(workers: int | None, scheduler: str | None) -> AbstractContextManager[Workers]:
    """This many local workers, by default one for each core, or those of a Dask scheduler."""
    if scheduler is not None:
        if workers is not None:
            raise ValueError("workers cannot be used with scheduler: the cluster has its own")
        return _cluster(scheduler)
    if workers is None:
        allowed = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
        return _threads(len(allowed) or os.cpu_count() or 1)
    return _threads(checks.integer("workers", workers, 1, MAX_WORKERS))


@contextmanager
def _threads(count: int) -> Iterator[Workers]:
    """The kernels and NumPy release the GIL. Threads start at once, and none outlives a kill."""
    pool = ThreadPoolExecutor(count, "irsfec")
    try:
        yield Workers(pool.submit, lambda: 2 * count - 1)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    """Dask runs a lost worker's chunks again elsewhere, and they give the same counts there."""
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
            yield Workers(
                partial(client.submit, pure=False), lambda: 2 * sum(client.nthreads().values()) + 1
            )
        except (CancelledError, KilledWorker) as error:
            raise ConnectionError(f"the cluster at {address} gave up: {error}") from None

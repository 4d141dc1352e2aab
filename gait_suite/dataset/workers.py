"""Where cases are made: in local processes, or on a Dask cluster. Both are a `concurrent.futures.Executor`."""

import contextlib
import gc
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor

from threadpoolctl import threadpool_limits

from gait_analysis.errors import NotReached
from gait_suite.dataset.case import Case, make_files
from gait_suite.graph.processes import stop_with_parent

Pool = tuple[Executor, Callable[[], int]]
_CONNECT_S = 15


def work(case: Case) -> dict[str, bytes]:
    # More threads would change the order of sums, and with it the last digits.
    with threadpool_limits(1):
        return make_files(case)


def open_pool(workers: int | None, scheduler: str | None) -> contextlib.AbstractContextManager[Pool]:
    """An executor, and a function that tells how many cases it works on at once."""
    return _cluster(scheduler) if scheduler else _local(workers or _cores())


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def _local(workers: int) -> Iterator[Pool]:
    executor = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=_start_worker)
    try:
        yield executor, lambda: workers
    finally:
        executor.shutdown(cancel_futures=True)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    stop_with_parent()
    # A simulation makes many short-lived tuples and no cycles.
    gc.set_threshold(100_000)


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError as error:
        raise NotReached('a cluster needs Dask: run pip install ".[cluster]" in the checkout') from error
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise NotReached(f"no Dask scheduler answers at {address}: {error}") from error
    with client:
        yield client.get_executor(pure=False), lambda: max(1, sum(client.nthreads().values()))

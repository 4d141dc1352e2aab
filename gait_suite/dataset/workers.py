"""Runs many tasks, such as a data set's cases: in local processes, or on a Dask cluster."""

import contextlib
import gc
import multiprocessing
import os
import signal
import tempfile
import threading
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from typing import TypeVar

from threadpoolctl import threadpool_limits

from gait_analysis.errors import NotReached
from gait_suite.graph.processes import stop_with_parent

Pool = tuple[Executor, Callable[[], int]]
Task = TypeVar("Task")
Result = TypeVar("Result")
# Workers are new interpreters, since a fork of a caller that has threads can deadlock.
_CONTEXT = multiprocessing.get_context("spawn")
# A scheduler that has not answered after this long is taken to be absent.
_CONNECT_S = 15
# A task is given up when this many workers have died over it, since it may be what kills them.
_MOST_ATTEMPTS = 3
# A pool that gives no result for this long is checked for a dead worker.
_WATCH_S = 2.0
# A worker grows by about 0.1 MB a task, so local ones are replaced after this many.
_TASKS_A_WORKER = 100


def outcomes(
    function: Callable[[Task], Result], tasks: Sequence[Task], workers: int | None, scheduler: str | None
) -> Iterator[tuple[Task, Result | Exception]]:
    """Each task with what `function` returned or raised for it, in the order in which they end.

    A killed process breaks its whole pool. The tasks under way then go to a new one, one at a time.

    Args:
        function: A module's own function, so that a worker can import it.
        tasks: Its arguments.
        workers: How many local processes; by default one for each core.
        scheduler: The address of a Dask cluster to use in their place.

    Raises:
        NotReached: The scheduler does not answer, or is gone.
    """
    with Workers(workers, scheduler) as pool:
        yield from pool.outcomes(function, tasks)


class Workers(contextlib.ExitStack):
    """Keeps its processes, and what they have cached, from one batch of tasks to the next. See `outcomes`."""

    def __init__(self, workers: int | None, scheduler: str | None) -> None:
        super().__init__()
        self._where = workers, scheduler
        self._pool: Pool | None = None
        self._share = 0

    def outcomes(
        self, function: Callable[[Task], Result], tasks: Sequence[Task]
    ) -> Iterator[tuple[Task, Result | Exception]]:
        """Each task with what `function` returned or raised for it, in the order in which they end."""
        waiting, attempts = deque(range(len(tasks))), Counter[int]()
        while waiting:
            if self._pool is None or self._share <= 0:
                self.close()
                self._pool = self.enter_context(open_pool(*self._where))
                self._share = _TASKS_A_WORKER * self._pool[1]()
            for number, result in _run(self._pool, function, tasks, waiting, attempts):
                self._share = 0 if isinstance(result, BrokenExecutor) else self._share - 1
                if isinstance(result, BrokenExecutor) and attempts[number] + 1 < _MOST_ATTEMPTS:
                    attempts[number] += 1
                    waiting.appendleft(number)
                else:
                    yield tasks[number], result
            if waiting:
                self._share = 0


def _run(
    pool: Pool, function: Callable[[Task], Result], tasks: Sequence[Task], waiting: deque[int], attempts: Counter[int]
) -> Iterator[tuple[int, Result | Exception]]:
    """Work off `waiting` until the pool breaks or has done its share. Few tasks are under way at once."""
    executor, width = pool
    running: dict[Future[Result], int] = {}
    broken, share = False, _TASKS_A_WORKER * width()
    while running or (waiting and share and not broken):
        while waiting and share and not broken and len(running) < 2 * width():
            if running and any(attempts[number] for number in (waiting[0], *running.values())):
                break
            try:
                with _interrupt_deferred():
                    future = executor.submit(_work, function, tasks[waiting[0]])
                running[future], share = waiting.popleft(), share - 1
            except BrokenExecutor:
                broken = True
        done = wait(running, _WATCH_S, FIRST_COMPLETED).done
        if not done and isinstance(executor, ProcessPoolExecutor) and _lost_a_worker(executor):
            _kill_workers(executor)
        for future in done:
            number = running.pop(future)
            try:
                result: Result | Exception = future.result()
            except CancelledError as error:
                raise NotReached("the scheduler is gone; run the same command again to resume") from error
            except Exception as error:
                result, broken = error, broken or isinstance(error, BrokenExecutor)
            yield number, result


@contextlib.contextmanager
def _interrupt_deferred() -> Iterator[None]:
    """Keep Ctrl-C from a worker that starts in this block, and from this process until the block ends.

    The worker inherits the blocked signal, which protects it through its imports until it can ignore it.
    """
    interrupts: list[int] = []
    with contextlib.ExitStack() as stack:
        # Any other thread may still receive the signal, and Python then runs the handler in the main one.
        if threading.current_thread() is threading.main_thread():
            handler = signal.signal(signal.SIGINT, lambda number, _: interrupts.append(number))
            stack.callback(signal.signal, signal.SIGINT, handler)
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield
    if interrupts:
        signal.raise_signal(signal.SIGINT)


def _work(function: Callable[[Task], Result], task: Task) -> Result:
    # More threads would change the order of sums, and with it the last digits.
    with threadpool_limits(1):
        return function(task)


def open_pool(workers: int | None, scheduler: str | None) -> contextlib.AbstractContextManager[Pool]:
    """An executor, and a function that tells how many tasks it works on at once."""
    return _cluster(scheduler) if scheduler else _local(workers or _cores())


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def _local(workers: int) -> Iterator[Pool]:
    with tempfile.TemporaryDirectory(prefix="gait-") as scratch:
        executor = ProcessPoolExecutor(workers, _CONTEXT, _start_worker, (scratch,))
        try:
            yield executor, lambda: workers
        except BaseException:
            _kill_workers(executor)
            raise
        finally:
            executor.shutdown(cancel_futures=True)


def _lost_a_worker(executor: ProcessPoolExecutor) -> bool:
    """The executor does not notice the death of a worker that was in the middle of sending its result."""
    return not all(process.is_alive() for process in list(executor._processes.values()))


def _kill_workers(executor: ProcessPoolExecutor) -> None:
    """End the tasks under way, which may never end by themselves. Python has a public way only from 3.14 on."""
    for process in list(executor._processes.values()):
        process.kill()
    # The executor would wait for good for the rest of a result that a killed worker was sending.
    executor._result_queue._writer.close()  # type: ignore[attr-defined]


def _start_worker(scratch: str) -> None:
    # The parent removes this folder, so a killed worker leaves no files behind.
    tempfile.tempdir = scratch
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

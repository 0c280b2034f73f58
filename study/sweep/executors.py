"""Where a sweep's tasks run: on local processes, or on a Dask cluster."""

import math
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from multiprocessing import current_process, resource_tracker
from numbers import Real

import loky

from polarcoord.common import limits
from polarcoord.common.errors import InputError
from polarcoord.common.lifeline import end_with
from polarcoord.common.settings import whole_number
from polarcoord.study.sweep.cluster import dask_pool
from polarcoord.study.sweep.schedule import Pool

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Workforce:
    """The user's choice: so many local workers (by default, one a core), or a Dask scheduler."""

    workers: int | None
    scheduler: str | None
    timeout: float

    def __post_init__(self) -> None:
        if self.workers is not None:
            whole_number("workers", self.workers, 1, limits.MAX_WORKERS)
            if self.scheduler is not None:
                raise InputError("give --workers or --scheduler: a cluster has its own workers")
        if self.scheduler is not None and not str(self.scheduler).strip():
            raise InputError("the scheduler's address is empty; write tcp://HOST:PORT")
        if not isinstance(self.timeout, Real) or not 0 < self.timeout < math.inf:
            raise InputError(f"the timeout must be more than 0 seconds, not {self.timeout!r}")

    def pool(self, tasks: int, notify: Callable[[str], None]) -> AbstractContextManager[Pool]:
        """Return the pool for at most that many tasks."""
        if self.scheduler is not None:
            return dask_pool(self.scheduler, self.timeout, notify)
        if current_process().daemon:  # as in a `multiprocessing.Pool`, which may start no process
            return _own_thread()
        return _local_pool(min(self.workers or loky.cpu_count(), tasks))


@contextmanager
def _own_thread() -> Iterator[Pool]:
    executor = ThreadPoolExecutor(1)
    try:
        yield Pool(executor, lambda: 1)
    finally:
        executor.shutdown(cancel_futures=True)


@contextmanager
def _local_pool(workers: int) -> Iterator[Pool]:
    """Start worker processes. Unlike Python's own pool, loky's does not rerun the user's script."""
    executor = loky.ProcessPoolExecutor(
        workers, initializer=_follow, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    with warnings.catch_warnings():
        # loky replaces a worker that has grown, as one does that moves on to a larger n.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs")
        try:
            with _interrupts_held():
                executor.submit(int)  # starts the workers, which inherit the hold
            yield Pool(executor, lambda: workers)
        finally:
            executor.shutdown(kill_workers=True)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Hold Ctrl-C back: a worker that met it during its imports would print a traceback."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # loky would start it, and that lifts the hold
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _follow(parent: int) -> None:
    """Make this worker leave Ctrl-C to its parent, and end when the parent does, however."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with(parent)

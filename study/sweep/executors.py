"""Where a sweep's tasks run: on local processes, or on a Dask cluster."""

import logging
import math
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import loky
import psutil

from polarcoord.common import limits
from polarcoord.common.errors import InputError, RunError
from polarcoord.common.settings import whole_number

_CONNECT_SECONDS = 5.0
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Pool(NamedTuple):
    """An executor, and a way to count its workers, which raises `RunError` if all hope is gone."""

    executor: Executor
    count_workers: Callable[[], int]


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
        """Return the pool for at most that many tasks. Local workers start with the first."""
        if self.scheduler is not None:
            return _dask_pool(self.scheduler, self.timeout, notify)
        return _local_pool(min(self.workers or loky.cpu_count(), tasks))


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
            yield Pool(executor, lambda: workers)
        finally:
            executor.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """Make this worker leave Ctrl-C to its parent, and end when the parent does, however."""

    def watch() -> None:
        while os.getppid() == parent and psutil.pid_exists(parent):
            time.sleep(0.25)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _dask_pool(address: str, timeout: float, notify: Callable[[str], None]) -> Iterator[Pool]:
    """Join a Dask scheduler. It hands the tasks of a lost worker to the others by itself."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask, which is not installed: pip install "polarcoord[cluster]"'
        ) from None
    connect: Any = distributed.Client
    with _quiet(logging.getLogger("distributed")):
        try:
            client = connect(address, timeout=min(timeout, _CONNECT_SECONDS), set_as_default=False)
        except (ValueError, TypeError) as error:
            raise InputError(
                f"cannot use the scheduler address {address!r} ({error}); write tcp://HOST:PORT"
            ) from None
        except OSError:
            raise RunError(
                f"no Dask scheduler answers at {address}; start one with `dask scheduler`"
            ) from None
        try:
            census = _Census(client, address, timeout, notify)
            yield Pool(client.get_executor(pure=False), census.count)
        finally:
            client.close()


@contextmanager
def _quiet(logger: logging.Logger) -> Iterator[None]:
    """Silence Dask's own tracebacks, for the failures that we report in a line."""
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)


class _Census:
    """Counts a cluster's worker threads. Dask itself would wait for ever on an empty cluster."""

    def __init__(
        self, client: Any, address: str, timeout: float, notify: Callable[[str], None]
    ) -> None:
        self._client, self._address, self._timeout, self._notify = client, address, timeout, notify
        self._threads = 1
        self._counted = -math.inf
        self._last_seen = time.monotonic()

    def count(self) -> int:
        now = time.monotonic()
        if now - self._counted < 1:
            return self._threads
        threads = self._ask()
        if threads:
            self._last_seen = now
        elif now - self._last_seen > self._timeout:
            raise RunError(
                f"the scheduler has had no worker for {self._timeout:g} s; "
                f"start one with `dask worker {self._address}`"
            )
        elif self._threads:
            self._notify(
                f"The scheduler has no workers. Waiting up to {self._timeout:g} s for one."
            )
        self._threads, self._counted = threads, now
        return threads

    def _ask(self) -> int:
        try:
            client = self._client
            answer = client.sync(client.scheduler.ncores, callback_timeout=self._timeout)
        except Exception as error:
            raise RunError(f"the Dask scheduler at {self._address} no longer answers") from error
        return int(sum(answer.values()))

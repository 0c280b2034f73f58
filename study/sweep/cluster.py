"""A Dask cluster as a sweep's pool, with its failures put into words."""

import asyncio
import logging
import math
import pkgutil
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from typing import Any

from polarcoord.common.errors import InputError, RunError
from polarcoord.study.sweep.schedule import Pool

_CONNECT_SECONDS = 5.0
_LOGGERS = ("distributed", "distributed.client", "tornado.application")


@contextmanager
def dask_pool(address: str, timeout: float, notify: Callable[[str], None]) -> Iterator[Pool]:
    """Join a scheduler. It hands the tasks of a lost worker to the others by itself."""
    try:
        from distributed import Client
        from distributed.comm.core import CommClosedError
    except ImportError:
        raise InputError(
            '--scheduler needs Dask, which is not installed: pip install "polarcoord[cluster]"'
        ) from None
    with _quiet():
        client = _connect(Client, address, min(timeout, _CONNECT_SECONDS))
        try:
            _check_installed(client, address)
            census = _Census(client, address, timeout, notify)
            yield Pool(_Executor(client), census.count)
        except RunError as error:
            # Without its scheduler, Dask cancels every task and breaks off every fetch.
            cut_off = isinstance(error.__cause__, CancelledError | CommClosedError)
            if cut_off or client.status != "running":
                raise _lost(address) from error
            raise
        finally:
            client.close()


def _connect(client_class: Any, address: str, timeout: float) -> Any:
    try:
        return client_class(address, timeout=timeout, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"cannot use the scheduler address {address!r} ({error}); write tcp://HOST:PORT"
        ) from None
    except OSError:
        raise RunError(
            f"no Dask scheduler answers at {address}; start one with `dask scheduler`"
        ) from None


def _check_installed(client: Any, address: str) -> None:
    """Name the machines that cannot import polarcoord. The scheduler, too, unpickles each task."""
    task = pkgutil.resolve_name, "polarcoord:__name__"
    try:
        answers = client.run(*task, on_error="return")
    except OSError as error:
        raise _lost(address) from error
    answers = {f"worker at {worker}": answer for worker, answer in answers.items()}
    try:
        client.run_on_scheduler(*task)
    except ImportError as error:
        answers = {f"scheduler at {address}": error}
    except OSError as error:
        raise _lost(address) from error
    for machine, answer in answers.items():
        if isinstance(answer, ImportError):
            raise RunError(
                f"the Dask {machine} cannot import polarcoord ({answer}); "
                "install the same version for the scheduler and for every worker"
            )


def _lost(address: str) -> RunError:
    return RunError(f"the Dask scheduler at {address} no longer answers")


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence Dask's own tracebacks, for the failures that we report in a line."""
    levels = {logger: logger.level for logger in map(logging.getLogger, _LOGGERS)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


class _Executor(Executor):
    """Runs tasks on a cluster. With Dask's own executor, a failed fetch would never end."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def submit(self, task: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        remote = self._client.submit(task, *args, pure=False, **kwargs)

        async def fetch() -> Any:
            return await remote

        return asyncio.run_coroutine_threadsafe(fetch(), self._client.loop.asyncio_loop)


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
            raise _lost(self._address) from error
        return int(sum(answer.values()))

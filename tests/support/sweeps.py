"""Sweeps as a user starts them, and a real Dask cluster on loopback."""

import csv
import subprocess
import sys
import time
from contextlib import contextmanager

from support.brokers import free_port

PATIENCE = 180  # seconds; a first run compiles the kernels
SWEEP = [sys.executable, "-m", "polarcoord", "sweep"]


def run_sweep(*arguments, **more):
    command = [*SWEEP, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, **more)


@contextmanager
def started(*command, **more):
    """Yield a process that is killed at the end."""
    more = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | more
    with subprocess.Popen([*map(str, command)], text=True, **more) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.05)


def rows_in(folder):
    if not (folder / "sweep.csv").exists():
        return []
    with (folder / "sweep.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


# Dask serves HTTP even without a dashboard, so that too is kept to loopback.
_PRIVATE = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_DASK = (sys.executable, "-m", "dask")


@contextmanager
def dask_scheduler(folder, *options):
    """Yield the process and the address of a scheduler that is listening."""
    port, ready = free_port(), folder / "scheduler.json"
    command = (*_DASK, "scheduler", *_PRIVATE, "--port", port, "--scheduler-file", ready)
    with started(*command, *options) as process:
        wait_until(ready.exists)
        yield process, f"tcp://127.0.0.1:{port}"


def dask_worker(address, folder):
    options = "--no-nanny", "--nthreads", 2, "--local-directory", folder
    return started(*_DASK, "worker", address, *_PRIVATE, *options)

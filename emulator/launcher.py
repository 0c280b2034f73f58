"""Starts the processes of a run, waits for them, and leaves none behind."""

import contextlib
import math
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from polarcoord import handover
from polarcoord.common.errors import RunError
from polarcoord.common.network.topics import COLLECTOR
from polarcoord.common.notices import notices
from polarcoord.handover import Relay, stop_gently

POLL_SECONDS = 0.02
GRACE_SECONDS = 2.0  # for the collector to hear of a role's failure and report it
RESTARTS_A_MINUTE = 8  # beyond that, whatever kills them will go on doing so


@dataclass(frozen=True)
class Job:
    """One command of polarcoord, and the arrays to hand over to it."""

    name: str
    arguments: Sequence[str]
    arrays: Mapping[str, Any] = field(default_factory=dict)


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def launch(jobs: Sequence[Job], environment: Mapping[str, str], relay: Relay | None = None) -> int:
    """Run the jobs until the collector is done, and return its exit status.

    The collector has our standard output and error, and speaks for the run. With a `relay` it is a
    live stream: Node 1 gets our standard input, the first Ctrl-C ends that input, and a killed
    process is started again if the stream can go on with it.
    """
    with _own_signals(relay), contextlib.ExitStack() as stack:

        def start(job: Job) -> _Child:
            return stack.enter_context(
                _Child(job, environment, relay if job.name == "node1" else None)
            )

        children = {job.name: start(job) for job in jobs}
        collector, restarts = children.pop(COLLECTOR), deque([-math.inf], RESTARTS_A_MINUTE)
        while collector.process.poll() is None:
            for name, child in children.items():
                if not (status := child.process.poll()):
                    continue
                hopeless = len(restarts) == restarts.maxlen and time.monotonic() < restarts[0] + 60
                if status < 0 and relay and name != "node1" and not hopeless:
                    notices.warning("%s, and is started again.", child.fate())
                    restarts.append(time.monotonic())
                    children[name] = start(child.job)
                elif status < 0 or name == "broker" or not collector.ends_soon():
                    raise RunError(child.fate())
            time.sleep(POLL_SECONDS)
        if collector.process.returncode < 0:
            raise RunError(collector.fate())
        return collector.process.returncode


class _Child:
    def __init__(self, job: Job, environment: Mapping[str, str], relay: Relay | None) -> None:
        self.job, self.name = job, job.name
        self._error = ""
        speaks = job.name == COLLECTOR
        self.process = subprocess.Popen(
            # -P keeps the working folder, which may hold a numpy.py, off the import path.
            [sys.executable, "-P", "-m", "polarcoord", job.name, *job.arguments],
            stdin=subprocess.PIPE,
            stdout=None if speaks else subprocess.DEVNULL,
            stderr=None if speaks else subprocess.PIPE,
            close_fds=job.name != "node2",  # its --side may be a pipe of the shell's
            env=_environment_for(environment, speaks),
            # Ctrl-C comes to us alone, and we stop the others. Each system has its own way.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        threading.Thread(target=self._hand_over, args=(relay,), daemon=True).start()
        self._attendant = threading.Thread(target=self._attend, daemon=True)
        self._attendant.start()

    def __enter__(self) -> "_Child":
        return self

    def __exit__(self, *failure: object) -> None:
        self.process.kill()
        self.process.wait()

    def ends_soon(self) -> bool:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(GRACE_SECONDS)
        return self.process.returncode is not None

    def fate(self) -> str:
        self._attendant.join(GRACE_SECONDS)
        status = self.process.returncode
        if status < 0:
            return f"{self.name} was stopped by signal {-status} ({signal.strsignal(-status)})"
        return f"{self.name}: {self._error or f'it ended with status {status}'}"

    def _hand_over(self, relay: Relay | None) -> None:
        assert self.process.stdin is not None
        with contextlib.suppress(OSError), self.process.stdin as pipe:
            pipe.write(handover.pack(self.job.arrays))
            if relay is not None:
                pipe.flush()
                relay.serve(pipe)

    def _attend(self) -> None:
        """Pass on notices, and keep an error: all may have the same."""
        for raw in self.process.stderr or ():
            line = raw.decode(errors="replace").rstrip()
            if line.startswith("Error: "):
                self._error = line.removeprefix("Error: ")
            else:
                notices.info("%s", line)


def _environment_for(given: Mapping[str, str], speaks: bool) -> dict[str, str]:
    # Starting a thread for each core in each process is a third of numpy's import.
    environment = {"OPENBLAS_NUM_THREADS": "1", **given}
    environment[handover.LAUNCHED_VARIABLE] = str(os.getpid())
    if not speaks:  # we read what it says, and a pipe on Windows is not in UTF-8
        environment["PYTHONIOENCODING"] = "utf-8"
    return environment


@contextlib.contextmanager
def _own_signals(relay: Relay | None) -> Iterator[None]:
    """Let SIGTERM unwind the stack, so that the children are gone before we are."""
    usual = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    if sys.platform != "win32":  # where a host ignores SIGCHLD, every exit status reads as 0
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    if relay is not None:
        stop_gently(relay.stop, signal.SIGINT)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, usual)

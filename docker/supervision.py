"""Running a program as the child of a container's first process."""

import math
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from run_state import setting

from polarcoord.cli.options import DEFAULT_TIMEOUT


def exit_on_signals() -> None:
    """Obey `docker stop`: the kernel gives a container's first process no default handlers."""
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda received, _: sys.exit(128 + received))


def patience() -> float:
    """Return the user's timeout. A bad one is left for the roles to refuse, in their words."""
    with suppress(ValueError):
        if 0 < (seconds := float(setting("TIMEOUT"))) < math.inf:
            return seconds
    return DEFAULT_TIMEOUT


def wait_for(condition: Callable[[], object], seconds: float = math.inf) -> bool:
    """Tell whether the condition came true in time."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.1)
    return True


@contextmanager
def running(command: list[str], folder: Path | None = None) -> Iterator[subprocess.Popen[bytes]]:
    """Run a program, and kill it on the way out if it has not ended."""
    with subprocess.Popen(command, cwd=folder) as child:
        try:
            yield child
        finally:
            child.kill()

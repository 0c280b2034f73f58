"""Ending a process when the one that started it ends, in whatever way."""

import os
import threading
import time
from contextlib import suppress

_POLL_SECONDS = 0.25


def end_with(parent: int) -> None:
    """Watch that process from a thread, and exit at once when it is gone.

    The thread polls. One that waited on a pipe from the parent would hang numpy's import on
    Windows (numpy issue 24290).
    """
    threading.Thread(target=_watch, args=(parent,), name="lifeline", daemon=True).start()


def _watch(parent: int) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_POLL_SECONDS)
    os._exit(1)

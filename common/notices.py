"""The loggers for all that is not a result. The command line shows them on standard error."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

notices = logging.getLogger("polarcoord.notices")
steps = logging.getLogger("polarcoord.progress")  # for a progress bar


@contextmanager
def working() -> Iterator[None]:
    """Mark a long computation, inside which `progress` is shown."""
    steps.debug("begun", extra={"depth": 1})
    try:
        yield
    finally:
        steps.debug("done", extra={"depth": -1})


def progress(activity: str, share: float | None = None) -> None:
    """Say what the computation is doing, and what share of it is done if that is known."""
    steps.debug("%s", activity, extra={"share": share})

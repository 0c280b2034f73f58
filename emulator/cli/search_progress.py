"""What the user sees while a design is sought: a bar on a terminal, and one line in a pipe."""

import logging
import sys
from time import monotonic
from typing import TYPE_CHECKING

from polarcoord.common.notices import notices

if TYPE_CHECKING:
    from rich.progress import Progress

_PATIENCE = 1.0  # seconds; in a pipe, shorter work says nothing


class ProgressBar(logging.Handler):
    """Shows the records of `notices.steps`."""

    def __init__(self) -> None:
        super().__init__()
        self._depth, self._due = 0, float("inf")
        self._bar: Progress | None = None

    def emit(self, record: logging.LogRecord) -> None:
        if change := getattr(record, "depth", 0):
            self._nest(change)
        elif self._depth and sys.stderr.isatty():
            self._draw(record.getMessage(), getattr(record, "share", None))
        elif self._depth and monotonic() > self._due:
            notices.info("Searching for the best design.")
            self._due = float("inf")

    def _nest(self, change: int) -> None:
        if self._depth == 0:
            self._due = monotonic() + _PATIENCE
        self._depth += change
        if self._depth == 0 and self._bar is not None:
            self._bar.stop()
            self._bar = None

    def _draw(self, activity: str, share: float | None) -> None:
        if self._bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

            text = TextColumn("{task.description}", markup=False)
            self._bar = Progress(
                BarColumn(), TimeElapsedColumn(), text, console=Console(stderr=True), transient=True
            )
            self._bar.add_task(activity, total=None)  # it pulses until a share is known
            self._bar.start()
        total = None if share is None else 1
        self._bar.update(self._bar.task_ids[0], description=activity, completed=share, total=total)

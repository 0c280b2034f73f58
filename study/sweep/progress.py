"""A sweep's progress on standard error: a bar in a terminal, and plain lines anywhere else."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

_LINE_SECONDS = 5


class Reporter:
    """Shows the trials done so far. If not `enabled`, it shows nothing."""

    def __init__(self, enabled: bool) -> None:
        self._console = Console(stderr=True, quiet=not enabled, markup=False, highlight=False)
        self._live = enabled and (self._console.is_interactive or self._console.is_jupyter)
        columns = "Trials", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(), "left"
        self._bar = Progress(*columns, console=self._console, transient=True)
        self._task = self._bar.add_task("", start=False)
        self._last_line = time.monotonic()

    def say(self, text: str) -> None:
        """Print a line, above the bar."""
        self._console.print(text, emoji=False, soft_wrap=True)

    @contextmanager
    def counting(self, done: int, total: int) -> Iterator[None]:
        """Show the bar, where there can be one, for as long as this lasts."""
        self._bar.reset(self._task, total=total, completed=done)
        with self._bar if self._live else nullcontext():
            yield

    def advance(self, trials: int, total: int) -> None:
        """Count finished trials, out of a total that shrinks when a point ends early."""
        self._bar.update(self._task, advance=trials, total=total)
        task, now = self._bar.tasks[0], time.monotonic()
        if not self._live and (task.finished or now - self._last_line > _LINE_SECONDS):
            left = task.time_remaining
            estimate = f", about {timedelta(seconds=left)} left" if left else ""
            self.say(f"{task.completed:,.0f} of {task.total:,.0f} trials{estimate}")
            self._last_line = now

"""`sweep`: many trials over a grid of settings."""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from datetime import timedelta
from pathlib import Path
from typing import Any

from numpy.typing import NDArray
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from polarcoord.common.errors import RunError
from polarcoord.common.model.channel import ChannelModel
from polarcoord.common.paths import user_path
from polarcoord.files.models import Named, load_subject
from polarcoord.study.sweep import DEFAULT_TIMEOUT, DEFAULT_TRIALS
from polarcoord.study.sweep.executors import Workforce
from polarcoord.study.sweep.folder import open_folder
from polarcoord.study.sweep.grid import RATIO, Request
from polarcoord.study.sweep.ledger import Ledger
from polarcoord.study.sweep.schedule import Pool, run_missing
from polarcoord.study.sweep.subject import find_grid, with_data
from polarcoord.study.sweep.summary import Sweep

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


def sweep(
    scenario: Named = "lanes",
    *,
    n: int | Iterable[int] | None = None,
    k: int | Iterable[int] | None = None,
    list_size: int | str | Iterable[int | str] | None = None,
    beta: float | Iterable[float | None] | None = None,
    channel: ChannelModel | str | Path | Iterable[ChannelModel | str | Path] | None = None,
    signals_per_symbol: float | Iterable[float] | None = None,
    source: Sequence[Any] | NDArray[Any] | None = None,
    side: Sequence[Any] | NDArray[Any] | None = None,
    keep_missing: bool = False,
    key_rate: float | None = None,
    trials: int = DEFAULT_TRIALS,
    errors: int | None = None,
    seed: int | None = None,
    error_budget: float | None = None,
    force: bool = False,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    progress: bool = False,
) -> Sweep:
    """Run many trials at every point of a grid, and return their rows and each point's means.

    `n`, `k`, `list_size`, `beta` and `channel` are each a value or a list, and every combination is
    a point. What is left out comes from the scenario's settings, or else is n = 4096, k = 16, no
    list and an `error_budget` of 0.01. A `beta` of None is the default rule. `channel` is the one
    that is really there, such as "bsc:0.08"; the design stays that of the scenario.

    With a distortion, `signals_per_symbol` is one more axis. With that axis or a `source`, each
    point gets the design that `simulate` would choose: n, k and the list are "auto" unless they are
    given. `source`, `side`, `keep_missing` and `key_rate` are as in `simulate`.

    A point has `trials` trials, or ends once `errors` of them have a wrong block. `force` goes on
    outside the region. With `out`, the rows, the page and the figures are saved in that folder, and
    a sweep that it already holds is resumed; without, nothing is written. The trials run on so many
    local `workers`, or on the Dask `scheduler` at that address, which may be without a worker for
    `timeout` seconds. `progress` shows a bar.

    Bad input raises `InputError`, and a lost worker or scheduler `RunError`.

    >>> curve = sweep("lanes", n=256, k=2, channel="bsc:0,0.3", trials=4, seed=1)
    >>> [(point.channel, point.error_rate) for point in curve.points]
    [('bsc:0', 0.0), ('bsc:0.3', 1.0)]
    """
    subject, data = with_data(load_subject(scenario), source, keep_missing=keep_missing, side=side)
    workforce = Workforce(workers, scheduler, timeout)
    folder = None if out is None else user_path(out)
    lists = {"n": n, "k": k, "list_size": list_size, "beta": beta, RATIO: signals_per_symbol}
    others = {"error_budget": error_budget, "force": force, "key_rate": key_rate, "data": data}
    grid = find_grid(subject, lists | others | {"channel": channel}, folder)
    return run_sweep(Request(grid, trials, seed, folder, errors), workforce, Reporter(progress))


def run_sweep(request: Request, workforce: Workforce, reporter: Reporter) -> Sweep:
    """Run the trials that the folder lacks, and draw its page."""
    grid, folder = request.grid, request.folder
    # The scheduler is tried first, so that a wrong address leaves no folder behind.
    with workforce.pool(request.trials * len(grid.points), reporter.say) as pool:
        if folder is None:
            ledger = Ledger(grid, request.trials, request.seed, request.errors)
            return _complete(ledger, request, pool, reporter)
        with open_folder(folder, request, reporter.say) as ledger:
            result = _complete(ledger, request, pool, reporter)
            from polarcoord.study.sweep.figures import save_page  # matplotlib is slow to import

            save_page(result, folder)
            return result


def _complete(ledger: Ledger, request: Request, pool: Pool, reporter: Reporter) -> Sweep:
    done = sum(row.trial <= request.trials for row in ledger.rows)
    total = done + ledger.owed
    place = f" in {request.folder}" if request.folder else ""
    amount = f"{'up to ' * bool(ledger.errors)}{total:,} trial{'s' * (total > 1)}"
    if done:
        reporter.say(f"Resuming{place}: {done:,} of {amount} are done.")
    else:
        reporter.say(f"Running {amount}{place}, with seed {ledger.seed}.")
    if len(ledger.rows) > done:
        reporter.say("The folder holds more trials than were asked for. All are kept and counted.")
    try:
        with reporter.counting(done, total):
            for rows in run_missing(pool, ledger):
                ledger.add(rows)
                done += len(rows)
                if not ledger.wants(rows[0].point, request.trials):  # it ends early
                    total = done + ledger.owed
                reporter.advance(len(rows), total)
    except (RunError, KeyboardInterrupt):
        if request.folder:
            reporter.say(
                f"Stopped with {len(ledger.rows):,} trials saved. The same command resumes."
            )
        raise
    return Sweep.of(ledger, request.folder)

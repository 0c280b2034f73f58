"""`sweep`: many trials over a grid of settings."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from polarcoord.common import limits
from polarcoord.common.design.build import check_region
from polarcoord.common.errors import InputError, RunError
from polarcoord.common.files.text import user_path
from polarcoord.common.scenario.loading import load_scenario
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.settings import (
    DEFAULT_ERROR_BUDGET,
    DEFAULT_K,
    DEFAULT_N,
    Settings,
    choose_seed,
    whole_number,
)
from polarcoord.study.sweep import DEFAULT_TIMEOUT, DEFAULT_TRIALS
from polarcoord.study.sweep.executors import Workforce
from polarcoord.study.sweep.folder import open_folder
from polarcoord.study.sweep.grid import Grid, as_tuple
from polarcoord.study.sweep.ledger import Ledger
from polarcoord.study.sweep.progress import Reporter
from polarcoord.study.sweep.schedule import Pool, run_missing
from polarcoord.study.sweep.summary import Sweep


@dataclass(frozen=True)
class Request:
    """The rows that are wanted, and the folder that keeps them, if any."""

    grid: Grid
    trials: int
    seed: int | None  # None: the folder's own, or else a fresh one
    folder: Path | None

    def __post_init__(self) -> None:
        rows = whole_number("trials", self.trials, 1, limits.MAX_SWEEP_ROWS) * len(self.grid.points)
        if rows > limits.MAX_SWEEP_ROWS:
            raise InputError(
                f"points times trials is {rows:,}, and the limit is {limits.MAX_SWEEP_ROWS:,}"
            )
        choose_seed(self.seed)
        check_region(self.grid.scenario, Settings(force=self.grid.force))


def sweep(
    scenario: Scenario | str | Path = "lanes",
    *,
    n: int | Iterable[int] = DEFAULT_N,
    k: int | Iterable[int] = DEFAULT_K,
    list_size: int | Iterable[int] = 1,
    beta: float | Iterable[float | None] | None = None,
    trials: int = DEFAULT_TRIALS,
    seed: int | None = None,
    error_budget: float = DEFAULT_ERROR_BUDGET,
    force: bool = False,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    progress: bool = False,
) -> Sweep:
    """Run `trials` trials at every combination of n, k, list size and β, each a value or a list.

    A `beta` of None is the default rule. With `out`, the rows, the page and the figures are saved
    in that folder, and a sweep that it already holds is resumed; without, nothing is written.
    The trials run on local processes, or on the Dask `scheduler` at that address.
    """
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)
    lists = as_tuple(n), as_tuple(k), as_tuple(list_size), as_tuple(beta)
    grid = Grid(scenario, *lists, error_budget, force)
    workforce = Workforce(workers, scheduler, timeout)
    folder = None if out is None else user_path(out)
    return run_sweep(Request(grid, trials, seed, folder), workforce, Reporter(progress))


def run_sweep(request: Request, workforce: Workforce, reporter: Reporter) -> Sweep:
    """Run the trials that the folder lacks, and draw its page."""
    grid, folder = request.grid, request.folder
    # The scheduler is tried first, so that a wrong address leaves no folder behind.
    with workforce.pool(request.trials * len(grid.points), reporter.say) as pool:
        if folder is None:
            return _complete(Ledger(grid, request.seed), request, pool, reporter)
        with open_folder(folder, grid, request.seed, reporter.say) as ledger:
            result = _complete(ledger, request, pool, reporter)
            from polarcoord.study.sweep.page import save_page  # matplotlib is slow to import

            save_page(result, folder)
            return result


def _complete(ledger: Ledger, request: Request, pool: Pool, reporter: Reporter) -> Sweep:
    missing = ledger.missing(request.trials)
    total = request.trials * len(ledger.grid.points)
    done = total - sum(map(len, missing.values()))
    place = f" in {request.folder}" if request.folder else ""
    if done:
        reporter.say(f"Resuming{place}: {done:,} of {total:,} trials are done.")
    else:
        reporter.say(f"Running {total:,} trial{'s' * (total > 1)}{place}, with seed {ledger.seed}.")
    if len(ledger.rows) > done:
        reporter.say("The folder holds more trials than were asked for. All are kept and counted.")
    try:
        with reporter.counting(done, total):
            for rows in run_missing(pool, ledger.grid, ledger.seed, missing):
                ledger.add(rows)
                reporter.advance(len(rows))
    except (RunError, KeyboardInterrupt):
        if request.folder:
            reporter.say(
                f"Stopped with {len(ledger.rows):,} trials saved. The same command resumes."
            )
        raise
    return Sweep(ledger.grid, ledger.seed, ledger.rows, request.folder)

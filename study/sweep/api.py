"""`sweep`: many trials over a grid of settings."""

from collections.abc import Iterable
from pathlib import Path

from polarcoord.common.errors import RunError
from polarcoord.common.paths import user_path
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.settings import (
    DEFAULT_ERROR_BUDGET,
    DEFAULT_K,
    DEFAULT_N,
)
from polarcoord.files.scenarios import load_scenario
from polarcoord.study.sweep import DEFAULT_TIMEOUT, DEFAULT_TRIALS
from polarcoord.study.sweep.executors import Workforce
from polarcoord.study.sweep.folder import open_folder
from polarcoord.study.sweep.grid import Grid, as_tuple
from polarcoord.study.sweep.ledger import Ledger
from polarcoord.study.sweep.progress import Reporter
from polarcoord.study.sweep.request import Request
from polarcoord.study.sweep.schedule import Pool, run_missing
from polarcoord.study.sweep.summary import Sweep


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
            return _complete(Ledger(grid, request.trials, request.seed), request, pool, reporter)
        with open_folder(folder, request, reporter.say) as ledger:
            result = _complete(ledger, request, pool, reporter)
            from polarcoord.study.sweep.page import save_page  # matplotlib is slow to import

            save_page(result, folder)
            return result


def _complete(ledger: Ledger, request: Request, pool: Pool, reporter: Reporter) -> Sweep:
    missing = ledger.missing()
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
    return Sweep.of(ledger, request.folder)

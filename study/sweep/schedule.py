"""Feeding an executor: each point's design once, then its trials in batches.

The two tasks touch no file of the sweep, so any machine will do.
"""

import itertools
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from functools import partial
from typing import Any, NamedTuple

from polarcoord.common.errors import InputError, RunError
from polarcoord.construction.design import Design
from polarcoord.study.designs import design_for
from polarcoord.study.sweep.grid import Grid, Point, trial_seed
from polarcoord.study.sweep.ledger import MEASURES, Ledger, Row, columns_of

_BATCH_SYMBOLS = 2**21  # enough to hide the cost of a task, and little to lose in a crash
_MAX_BATCH = 64  # trials, so that short ones still spread over the workers
_TASKS_PER_WORKER = 3  # one running, one on its way there, and one on its way back
_PATIENCE = 1.0  # seconds without a result before the pool is looked at


class Pool(NamedTuple):
    """An executor, and a way to count its workers, which raises `RunError` if all hope is gone."""

    executor: Executor
    count_workers: Callable[[], int]


class _Batch(NamedTuple):
    design: Design
    point: Point
    trials: Sequence[int]


def design_point(grid: Grid, point: Point) -> Design | str:
    """Return the point's design, or the reason why it has none."""
    try:
        return design_for(grid.subject(point), grid.constraints(point), grid.source)
    except InputError as error:
        return " ".join(str(error).split())


def run_trials(
    grid: Grid, design: Design, point: Point, seed: int, trials: Sequence[int]
) -> list[Row]:
    """Return a row for each of these trials."""
    from polarcoord.study.simulation import run_design  # only the workers need numba

    rows, plan = [], design.plan
    source = None if grid.source is None else grid.source.ravel()
    noise, side = grid.noise(point), grid.data.side if grid.data else None
    for trial in trials:
        result = run_design(design, trial_seed(seed, point, trial), source, noise=noise, side=side)
        figures = result.goals | (result.own.goals if result.own and not plan.keeps_order else {})
        if plan.scenario.payload:
            figures["payload_rate"] = 8 * plan.payload_capacity / plan.total_symbols
        figures |= {name: getattr(result, name) for name in MEASURES} | {"blocks": result.k}
        used = {name: figures[name] for name in columns_of(grid) if name in figures}
        rows.append(Row.of(point, trial, seed, status="ok", **used))
    return rows


def run_missing(pool: Pool, ledger: Ledger) -> Iterator[list[Row]]:
    """Run the trials that the ledger lacks, and yield their rows in whatever order they finish."""
    grid, seed, missing = ledger.grid, ledger.seed, ledger.missing()
    # Points that differ only in the channel that they meet share a design.
    sharing = itertools.groupby(missing, lambda point: point._replace(channel=None))
    undesigned = deque(list(points) for _, points in sharing)
    batches: deque[_Batch] = deque()
    running: dict[Future[Any], list[Point]] = {}  # a design's points, or none for trials
    workers = pool.count_workers()

    def submit(task: Callable[[], object], points: list[Point]) -> None:
        running[_guarded(partial(pool.executor.submit, task))] = points

    while undesigned or batches or running:
        # Trials go first, so that only a few designs are in memory at a time.
        while len(running) < _TASKS_PER_WORKER * max(workers, 1) and (batches or undesigned):
            if not batches:
                submit(partial(design_point, grid, undesigned[0][0]), undesigned.popleft())
                continue
            design, point, trials = batches.popleft()
            if ledger.wants(point, trials[0]):
                submit(partial(run_trials, grid, design, point, seed, trials), [])
        done, _ = wait(running, _PATIENCE, FIRST_COMPLETED)
        workers = pool.count_workers()
        for future in done:
            points, outcome = running.pop(future), _guarded(future.result)
            if not points:
                yield outcome
            for point in points:
                if isinstance(outcome, str):
                    refused = partial(Row.of, point, seed=seed, status="infeasible", note=outcome)
                    yield list(map(refused, missing[point]))
                else:
                    batches.extend(_batches(outcome, point, missing[point], ledger.errors))


def _batches(
    design: Design, point: Point, trials: Sequence[int], errors: int | None
) -> Iterator[_Batch]:
    work = design.plan.data_symbols * design.plan.settings.list_size
    size = max(1, min(_MAX_BATCH, _BATCH_SYMBOLS // work))
    size = min(size, errors or size)  # so that little is run beyond a point's end
    for start in range(0, len(trials), size):
        yield _Batch(design, point, trials[start : start + size])


def _guarded(call: Callable[[], Any]) -> Any:
    """Turn whatever goes wrong in an executor or on a worker into one line for the user."""
    try:
        return call()
    except Exception as error:
        raise RunError(f"a worker failed or was lost ({_in_one_line(error)})") from error


def _in_one_line(error: BaseException) -> str:
    """Give an error's first paragraph, and its cause unless that is a remote traceback."""
    text = " ".join(str(error).strip().partition("\n\n")[0].split())
    line = f"{type(error).__name__}: {text}".rstrip(".: ")
    cause = error.__cause__
    if cause is None or "Traceback" in type(cause).__name__:
        return line
    return f"{line}; caused by {_in_one_line(cause)}"

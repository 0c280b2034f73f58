"""Feeding an executor: each point's design once, then its trials in batches."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from functools import partial
from typing import Any, NamedTuple

from polarcoord.common.errors import RunError
from polarcoord.common.version import this_version
from polarcoord.construction.model import Design
from polarcoord.study.sweep.grid import Grid, Point, trial_seed
from polarcoord.study.sweep.rows import Row
from polarcoord.study.sweep.work import design_point, run_trials

_BATCH_SYMBOLS = 2**21  # enough to hide the cost of a task, and little to lose in a crash
_MAX_BATCH = 64
_TASKS_PER_WORKER = 3
_PATIENCE = 1.0  # seconds without a result before the pool is looked at


class Pool(NamedTuple):
    """An executor, and a way to count its workers, which raises `RunError` if all hope is gone."""

    executor: Executor
    count_workers: Callable[[], int]


def run_missing(
    pool: Pool, grid: Grid, seed: int, missing: Mapping[Point, Sequence[int]]
) -> Iterator[list[Row]]:
    """Run these trials of these points, and yield their rows in whatever order they finish."""
    undesigned = deque(missing)
    batches: deque[Callable[[], list[Row]]] = deque()
    running: dict[Future[Any], Point | None] = {}  # a design's point, or None for trials
    workers = pool.count_workers()
    while undesigned or batches or running:
        # Trials go first, so that only a few designs are in memory at a time.
        while len(running) < _TASKS_PER_WORKER * max(workers, 1) and (batches or undesigned):
            point = None if batches else undesigned.popleft()
            task = batches.popleft() if point is None else partial(design_point, grid, point)
            running[_guarded(partial(pool.executor.submit, task))] = point
        done, _ = wait(running, _PATIENCE, FIRST_COMPLETED)
        workers = pool.count_workers()
        for future in done:
            point, outcome = running.pop(future), _guarded(future.result)
            if point is None:
                yield outcome
            elif isinstance(outcome, str):
                refused = partial(Row, status="infeasible", note=outcome, version=this_version())
                yield [
                    refused(*point, trial, trial_seed(seed, point, trial))
                    for trial in missing[point]
                ]
            else:
                batches.extend(_batches(outcome, point, seed, missing[point]))


def _batches(
    design: Design, point: Point, seed: int, trials: Sequence[int]
) -> Iterator[Callable[[], list[Row]]]:
    size = max(1, min(_MAX_BATCH, _BATCH_SYMBOLS // (point.n * point.k * point.list_size)))
    for start in range(0, len(trials), size):
        yield partial(run_trials, design, point, seed, trials[start : start + size])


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

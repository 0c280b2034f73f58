"""What the sections share: how work is timed, and how figures are shown."""

import time
from collections.abc import Callable, Mapping
from typing import TypeVar

from rich import box
from rich.table import Table

Key = TypeVar("Key")
Work = Callable[[], object]
Clock = Callable[[], float]

CPU = time.process_time  # for work in this process: other programs do not add to it


def seconds(work: Work, clock: Clock = time.perf_counter) -> float:
    start = clock()
    work()
    return clock() - start


def best_times(
    works: Mapping[Key, Work], rounds: int, clock: Clock = time.perf_counter
) -> dict[Key, float]:
    """Return the least time of each work.

    They take turns, so that a busy spell on the machine does not fall on one of them alone.
    A turn is two calls, and the first warms the caches.
    """
    times: dict[Key, list[float]] = {key: [] for key in works}
    for _ in range(rounds):
        for key, work in works.items():
            times[key] += [seconds(work, clock), seconds(work, clock)]
    return {key: min(taken) for key, taken in times.items()}


def new_table(title: str, first: str, *figures: str) -> Table:
    table = Table(first, title=title, title_justify="left", box=box.MARKDOWN, min_width=len(title))
    for heading in figures:
        table.add_column(heading, justify="right")
    return table

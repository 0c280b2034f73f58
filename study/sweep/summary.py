"""A sweep's result: its rows, and each point's means with 95 % confidence intervals."""

import itertools
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import betaincinv, stdtrit

from polarcoord.common.paths import as_argument
from polarcoord.common.settings import DEFAULT_ERROR_BUDGET
from polarcoord.report.command import join_command
from polarcoord.study.sweep.folder import FORMAT
from polarcoord.study.sweep.grid import Grid, Point, option, option_text
from polarcoord.study.sweep.ledger import Ledger
from polarcoord.study.sweep.rows import Row

_TAIL = 0.025
_AVERAGED = ("tv", "tv_data_blocks", "tv_floor", "common_randomness_rate")


@dataclass(frozen=True)
class PointSummary:
    """The trials of one point. The figures are means, and NaN where there is none."""

    n: int
    k: int
    list_size: int
    beta: float | None
    status: str
    trials: int
    note: str = ""
    tv: float = np.nan
    tv_low: float = np.nan
    tv_high: float = np.nan
    tv_data_blocks: float = np.nan
    tv_floor: float = np.nan
    common_randomness_rate: float = np.nan
    failed_trials: int = 0  # those with any wrong block
    error_rate: float = np.nan  # their share
    error_low: float = np.nan
    error_high: float = np.nan
    block_error_rate: float = np.nan

    @property
    def point(self) -> Point:
        """The settings that the trials ran with."""
        return Point(self.n, self.k, self.list_size, self.beta)


@dataclass(frozen=True, eq=False)
class Sweep:
    """What `sweep` returns. `pandas.DataFrame` takes `rows` and `points` as they are."""

    grid: Grid
    seed: int
    trials: int
    rows: list[Row] = field(repr=False)
    folder: Path | None

    @classmethod
    def of(cls, ledger: Ledger, folder: Path | None) -> "Sweep":
        """Return what the ledger holds, with any trials beyond those last asked for."""
        rows = ledger.rows
        trials = max([ledger.trials, *(row.trial for row in rows)])
        return cls(ledger.grid, ledger.seed, trials, rows, folder)

    @cached_property
    def points(self) -> list[PointSummary]:
        """A summary of each point that has rows."""
        groups = itertools.groupby(self.rows, lambda row: row.point)
        return [_summarise(point, list(rows)) for point, rows in groups]

    @property
    def command(self) -> str:
        """The command that makes these rows."""
        grid = self.grid
        values = {name: getattr(grid, name) for name in (*Point._fields, "error_budget")}
        values |= {"trials": self.trials, "seed": self.seed}
        unsaid = {"list_size": (1,), "beta": (None,), "error_budget": DEFAULT_ERROR_BUDGET}
        words = ["polarcoord", "sweep", as_argument(grid.scenario.name or "SCENARIO")]
        for setting, value in values.items():
            if value != unsaid.get(setting):
                words += [option(setting), option_text(value)]
        return join_command(words + ["--force"] * grid.force)

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints: the points, with null for NaN. The rows are in the CSV."""
        points = [
            {key: None if value != value else value for key, value in asdict(point).items()}
            for point in self.points
        ]
        folder = self.folder and str(self.folder)
        head = {"format": FORMAT, "seed": self.seed, "trials": self.trials, "folder": folder}
        return head | {"command": self.command, "points": points}


def _summarise(point: Point, rows: Sequence[Row]) -> PointSummary:
    done = [row for row in rows if row.status == "ok"]
    if not done:
        return PointSummary(*point, "infeasible", 0, rows[0].note)
    figures: dict[str, Any] = {
        name: float(np.mean([getattr(row, name) for row in done])) for name in _AVERAGED
    }
    errors = np.array([row.block_errors for row in done])
    failed = int(np.count_nonzero(errors))
    figures["tv_low"], figures["tv_high"] = mean_interval([row.tv or 0 for row in done])
    figures["error_low"], figures["error_high"] = share_interval(failed, len(done))
    figures["error_rate"] = failed / len(done)
    figures["block_error_rate"] = float(errors.mean() / point.k)
    return PointSummary(*point, "ok", len(done), failed_trials=failed, **figures)


def mean_interval(distances: Sequence[float]) -> tuple[float, float]:
    """Return Student's interval for the mean distance, within 0 and 1. One trial gives none."""
    count = len(distances)
    if count < 2:
        return np.nan, np.nan
    mean = np.mean(distances)
    reach = stdtrit(count - 1, 1 - _TAIL) * np.std(distances, ddof=1) / np.sqrt(count)
    return max(float(mean - reach), 0.0), min(float(mean + reach), 1.0)


def share_interval(hits: int, count: int) -> tuple[float, float]:
    """Return Clopper and Pearson's exact interval for a probability.

    It is used on whole trials, which are independent. The blocks of one chain are not.
    """
    low = betaincinv(hits, count - hits + 1, _TAIL) if hits else 0
    high = betaincinv(hits + 1, count - hits, 1 - _TAIL) if hits < count else 1
    return float(low), float(high)

"""A sweep's result: its rows, and each point's means with 95 % confidence intervals."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import betaincinv, stdtrit

from polarcoord.common.paths import as_argument
from polarcoord.report.command import join_command
from polarcoord.study.sweep.folder import FORMAT
from polarcoord.study.sweep.grid import GOALS, Grid, Point, option, option_text, usual_settings
from polarcoord.study.sweep.ledger import Ledger
from polarcoord.study.sweep.rows import Row

_TAIL = 0.025  # on each side of a 95 % interval
_AVERAGED = ("tv", "tv_data_blocks", "tv_floor", "common_randomness_rate")


@dataclass(frozen=True)
class PointSummary:
    """The trials of one point. The figures are means, and NaN where there is none."""

    n: int
    k: int
    list_size: int | str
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
    channel: str | None = None
    payoff: float = np.nan
    payoff_low: float = np.nan
    payoff_high: float = np.nan
    distortion: float = np.nan
    distortion_low: float = np.nan
    distortion_high: float = np.nan

    @property
    def point(self) -> Point:
        """The settings that the trials ran with."""
        return Point(self.n, self.k, self.list_size, self.beta, self.channel)


@dataclass(frozen=True, eq=False)
class Sweep:
    """What `sweep` returns. `pandas.DataFrame` takes `rows` and `points` as they are."""

    grid: Grid
    seed: int
    trials: int
    rows: list[Row] = field(repr=False)
    folder: Path | None
    errors: int | None = None  # at which a point ends early

    @classmethod
    def of(cls, ledger: Ledger, folder: Path | None) -> "Sweep":
        """Return what the ledger holds, with any trials beyond those last asked for."""
        rows = ledger.rows
        trials = max([ledger.trials, *(row.trial for row in rows)])
        return cls(ledger.grid, ledger.seed, trials, rows, folder, ledger.errors)

    @cached_property
    def points(self) -> list[PointSummary]:
        """A summary of each point that has rows."""
        groups = itertools.groupby(self.rows, lambda row: row.point)
        return [_summarise(point, list(rows)) for point, rows in groups]

    @property
    def unfinished(self) -> int:
        """How many points lack trials."""
        rows = Counter(row.point for row in self.rows)
        ended = {point.point for point in self.points if point.failed_trials == self.errors}
        return sum(rows[point] < self.trials and point not in ended for point in self.grid.points)

    @property
    def command(self) -> str:
        """The command that makes these rows."""
        grid = self.grid
        values = {name: getattr(grid, name) for name in (*Point._fields, "error_budget")}
        values |= {"trials": self.trials, "errors": self.errors, "seed": self.seed}
        usual = usual_settings(grid.scenario)
        unsaid = {"list_size": (usual["list_size"],), "error_budget": usual["error_budget"]}
        unsaid |= {"beta": (None,), "channel": (None,)}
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
        return PointSummary(**point._asdict(), status="infeasible", trials=0, note=rows[0].note)
    figures: dict[str, Any] = {
        name: float(np.mean([getattr(row, name) for row in done])) for name in _AVERAGED
    }
    errors = np.array([row.block_errors for row in done])
    failed = int(np.count_nonzero(errors))
    figures["tv_low"], figures["tv_high"] = mean_interval([row.tv or 0 for row in done])
    for goal in GOALS:
        if values := [getattr(row, goal) for row in done if getattr(row, goal) is not None]:
            figures[goal] = float(np.mean(values))
            figures[f"{goal}_low"], figures[f"{goal}_high"] = mean_interval(values, -np.inf, np.inf)
    figures["error_low"], figures["error_high"] = share_interval(failed, len(done))
    figures["error_rate"] = failed / len(done)
    figures["block_error_rate"] = float(errors.mean() / point.k)
    return PointSummary(
        **point._asdict() | figures, status="ok", trials=len(done), failed_trials=failed
    )


def mean_interval(
    values: Sequence[float], least: float = 0, most: float = 1
) -> tuple[float, float]:
    """Return Student's interval for the mean, within these ends. One trial gives none."""
    count = len(values)
    if count < 2:
        return np.nan, np.nan
    mean = np.mean(values)
    reach = stdtrit(count - 1, 1 - _TAIL) * np.std(values, ddof=1) / np.sqrt(count)
    return float(max(mean - reach, least)), float(min(mean + reach, most))


def share_interval(hits: int, count: int) -> tuple[float, float]:
    """Return Clopper and Pearson's exact interval for a probability.

    It is used on whole trials, which are independent. The blocks of one chain are not. It holds
    too where the count ended at the last hit: the exact interval for that has the same lower end,
    and a lower upper end.
    """
    low = betaincinv(hits, count - hits + 1, _TAIL) if hits else 0
    high = betaincinv(hits + 1, count - hits, 1 - _TAIL) if hits < count else 1
    return float(low), float(high)

"""A sweep's result: its rows, and each point's means with 95 % confidence intervals."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import betaincinv, stdtrit

from polarcoord.common.paths import as_argument
from polarcoord.report.command import join_command
from polarcoord.report.phrases import distance
from polarcoord.study.sweep.folder import FORMAT, PAGE, TABLE
from polarcoord.study.sweep.grid import (
    AUTO,
    GOALS,
    RATIO,
    Grid,
    Point,
    option,
    option_text,
    usual_settings,
)
from polarcoord.study.sweep.ledger import Ledger, Row

_TAIL = 0.025  # on each side of a 95 % interval
_ABOUT_TV = "tv is the mean distance to the target (half the L1 norm). Chance leaves the floor."
_AVERAGED = ("tv_data_blocks", "tv_floor", "common_randomness_rate")


@dataclass(frozen=True)
class PointSummary:
    """The trials of one point. The figures are means, and NaN where there is none."""

    n: int | str
    k: int | str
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
    payload_rate: float = np.nan  # bits a signal
    signals_per_symbol: float | None = None

    @property
    def point(self) -> Point:
        """The settings that the trials ran with."""
        return Point(*(getattr(self, name) for name in Point._fields))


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
        names = *Point._fields, "error_budget", "key_rate"
        values = {name: getattr(grid, name) for name in names}
        values |= {"trials": self.trials, "errors": self.errors, "seed": self.seed}
        usual = usual_settings(grid.scenario, grid.is_open)
        unsaid = {"list_size": (usual["list_size"],), "error_budget": usual["error_budget"]}
        unsaid |= dict.fromkeys(("beta", "channel", RATIO), (None,)) | dict.fromkeys("nk", (AUTO,))
        words = ["polarcoord", "sweep", as_argument(grid.scenario.name or "SCENARIO")]
        words += grid.data.options if grid.data else []
        for setting, value in values.items():
            if value != unsaid.get(setting):
                words += [option(setting), option_text(value)]
        return join_command(words + ["--force"] * grid.force)

    @property
    def settings(self) -> dict[str, str]:
        """The settings that a table shows, and their headings."""
        grid = self.grid
        names = {"n": "n", "k": "k", "list_size": "list", "beta": "beta", "channel": "channel"}
        names[RATIO] = "signals/symbol"
        unset = [(AUTO,), (None,)] if grid.is_open else []
        hidden = {name for name in names if getattr(grid, name) in unset}
        hidden |= {name for name in Point._fields[4:] if getattr(grid, name) == (None,)}
        return {name: heading for name, heading in names.items() if name not in hidden}

    @property
    def goals(self) -> dict[str, str]:
        """The goals of the trials, and their names in the user's terms."""
        names = {"payload_rate": "payload bits a signal"}
        names |= {"distortion": "mean squared error"} if self.grid.scenario.readings else {}
        return {goal: names.get(goal, goal) for goal in self.grid.goals}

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
        name: float(np.array([getattr(row, name) for row in done], float).mean())
        for name in _AVERAGED
    }
    errors = np.array([row.block_errors for row in done])
    failed = int(np.count_nonzero(errors))
    for name, ends in ("tv", (0, 1)), *((goal, (-np.inf, np.inf)) for goal in GOALS):
        if values := [getattr(row, name) for row in done if getattr(row, name) is not None]:
            figures[name] = float(np.mean(values))
            if name != "payload_rate":  # which is the design's, and the same in every trial
                ends = (0, np.inf) if min(values) >= 0 and name == "distortion" else ends
                figures[f"{name}_low"], figures[f"{name}_high"] = mean_interval(values, *ends)
    figures["error_low"], figures["error_high"] = share_interval(failed, len(done))
    figures["error_rate"] = failed / len(done)
    figures["block_error_rate"] = float(np.mean(errors / [row.blocks or row.k for row in done]))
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


def table(result: Sweep) -> Iterator[str]:
    """Yield a line for each point, the reasons for the infeasible ones, and where the rest is."""
    head = [*result.settings.values(), *["tv", "floor"] * result.grid.has_target]
    head += [*result.goals.values(), *["RMS error"] * result.grid.scenario.readings]
    head += ["runs wrong", "key/symbol"]
    rows = [
        head,
        *([*_cells(result, point), *[""] * len(head)][: len(head)] for point in result.points),
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "".join(
            f"  {cell:>{width}}" for cell, width in zip(row, widths, strict=True)
        ).rstrip()
    yield ""
    if result.grid.has_target:
        yield _ABOUT_TV
    for note in dict.fromkeys(point.note for point in result.points if point.note):
        yield f"Infeasible: {note}."
    if result.folder:
        yield f"Rows:    {result.folder / TABLE}"
        yield f"Figures: {result.folder / PAGE}"
    yield "Repeat it with:"
    yield f"  {result.command}"


def _cells(result: Sweep, point: PointSummary) -> Iterator[str]:
    yield from (str(getattr(point, name) or "-") for name in result.settings)
    if point.status != "ok":
        yield point.status
        return
    if result.grid.has_target:
        yield from (distance(value, point.tv_floor) for value in (point.tv, point.tv_floor))
    means = [getattr(point, goal) for goal in result.goals]
    means += [point.distortion**0.5] if result.grid.scenario.readings else []
    yield from (f"{mean:#.4g}".replace("nan", "-").rstrip(".") for mean in means)
    yield f"{point.failed_trials} of {point.trials}"
    yield f"{point.common_randomness_rate:#.3g}"

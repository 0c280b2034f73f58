"""What a user asks of a sweep, checked before anything is started or written."""

from dataclasses import dataclass
from pathlib import Path

from polarcoord.common import limits
from polarcoord.common.errors import InputError
from polarcoord.common.settings import Settings, choose_seed, whole_number
from polarcoord.construction.build import check_region
from polarcoord.study.sweep.grid import Grid


@dataclass(frozen=True)
class Request:
    """The rows that are wanted, and the folder that keeps them, if any."""

    grid: Grid
    trials: int
    seed: int | None  # None: the folder's own, or else a fresh one
    folder: Path | None
    errors: int | None = None  # a point ends once so many of its trials have a wrong block

    def __post_init__(self) -> None:
        trials = whole_number("trials", self.trials, 1, limits.MAX_SWEEP_ROWS)
        object.__setattr__(self, "trials", trials)
        rows = trials * len(self.grid.points)
        if rows > limits.MAX_SWEEP_ROWS:
            raise InputError(
                f"points times trials is {rows:,}, and the limit is {limits.MAX_SWEEP_ROWS:,}"
            )
        if self.errors is not None:
            errors = whole_number("errors", self.errors, 1, limits.MAX_SWEEP_ROWS)
            object.__setattr__(self, "errors", errors)
        choose_seed(self.seed)
        check_region(self.grid.scenario, Settings(force=self.grid.force))

"""The trials that a sweep has finished, and those that it still owes."""

from collections.abc import Callable, Sequence

from polarcoord.common.settings import choose_seed
from polarcoord.study.sweep.grid import Grid, Point, trial_seed
from polarcoord.study.sweep.rows import Row


class Ledger:
    """Rows by point and trial, so that their order never depends on who finished first."""

    def __init__(self, grid: Grid, trials: int, seed: int | None) -> None:
        self.grid = grid
        self.trials = trials  # that were last asked for
        self.seed = choose_seed(seed)
        self.on_add: Callable[[Sequence[Row]], None] = lambda rows: None
        self._rows: dict[Point, dict[int, Row]] = {point: {} for point in grid.points}

    @property
    def rows(self) -> list[Row]:
        """Every row: point by point, then by trial."""
        return [rows[trial] for rows in self._rows.values() for trial in sorted(rows)]

    def add(self, rows: Sequence[Row]) -> None:
        """Enter finished trials."""
        self.on_add(rows)  # first, so that no row is counted that was not saved
        for row in rows:
            self._rows[row.point][row.trial] = row

    def owns(self, row: Row) -> bool:
        """Whether the row is a trial of this very sweep."""
        return row.point in self._rows and row.seed == trial_seed(self.seed, row.point, row.trial)

    def missing(self) -> dict[Point, list[int]]:
        """Return the trials that are asked for and not done, for each point with any."""
        owed = {
            point: [trial for trial in range(1, self.trials + 1) if trial not in rows]
            for point, rows in self._rows.items()
        }
        return {point: numbers for point, numbers in owed.items() if numbers}

"""The trials that a sweep has finished, and those that it still owes."""

from bisect import insort
from collections.abc import Callable, Sequence

from polarcoord.common.settings import choose_seed
from polarcoord.study.sweep.grid import Grid, Point, trial_seed
from polarcoord.study.sweep.rows import Row


class Ledger:
    """Rows by point and trial, so that their order never depends on who finished first.

    With `errors`, a point ends at the trial that is the `errors`-th, by number, with a wrong block.
    Later trials that were already running are kept, but not counted.
    """

    def __init__(
        self, grid: Grid, trials: int, seed: int | None, errors: int | None = None
    ) -> None:
        self.grid = grid
        self.trials = trials  # that were last asked for
        self.errors = errors
        self.seed = choose_seed(seed)
        self.on_add: Callable[[Sequence[Row]], None] = lambda rows: None
        self._rows: dict[Point, dict[int, Row]] = {point: {} for point in grid.points}
        self._failed: dict[Point, list[int]] = {point: [] for point in grid.points}

    @property
    def recorded(self) -> list[Row]:
        """Every row: point by point, then by trial."""
        return [rows[trial] for rows in self._rows.values() for trial in sorted(rows)]

    @property
    def rows(self) -> list[Row]:
        """The rows that count."""
        return [row for row in self.recorded if self.wants(row.point, row.trial)]

    def wants(self, point: Point, trial: int) -> bool:
        """Whether the trials before this one still lack enough errors, as far as is known."""
        failed = self._failed[point]
        return not self.errors or len(failed) < self.errors or trial <= failed[self.errors - 1]

    def add(self, rows: Sequence[Row]) -> None:
        """Enter finished trials."""
        self.on_add(rows)  # first, so that no row is counted that was not saved
        for row in rows:
            if row.block_errors and row.trial not in self._rows[row.point]:
                insort(self._failed[row.point], row.trial)
            self._rows[row.point][row.trial] = row

    def owns(self, row: Row) -> bool:
        """Whether the row is a trial of this very sweep."""
        return row.point in self._rows and row.seed == trial_seed(self.seed, row.point, row.trial)

    @property
    def owed(self) -> int:
        """How many trials are missing."""
        return sum(map(len, self.missing().values()))

    def missing(self) -> dict[Point, list[int]]:
        """Return the trials that are asked for and not done, for each point with any."""
        owed = {
            point: [t for t in range(1, self.trials + 1) if t not in rows and self.wants(point, t)]
            for point, rows in self._rows.items()
        }
        return {point: numbers for point, numbers in owed.items() if numbers}

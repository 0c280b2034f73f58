"""The rows of a sweep: the trials that it has finished, and those that it still owes."""

import csv
import io
from bisect import insort
from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from polarcoord.common.settings import choose_seed
from polarcoord.common.version import UNRECORDED, this_version
from polarcoord.study.sweep.grid import AUTO, RATIO, Grid, Point, trial_seed


class Row(NamedTuple):
    """One trial. At an infeasible point it has a note that says why, and no figures."""

    n: int | str
    k: int | str
    list_size: int | str
    beta: float | None
    trial: int
    seed: int
    status: str  # "ok" or "infeasible"
    tv: float | None = None
    tv_data_blocks: float | None = None
    tv_floor: float | None = None
    block_errors: int | None = None
    common_randomness_bits: int | None = None
    common_randomness_rate: float | None = None
    extra_symbols: int | None = None
    note: str = ""
    version: str = UNRECORDED  # of the polarcoord that ran it
    channel: str | None = None
    payoff: float | None = None
    distortion: float | None = None
    payload_rate: float | None = None  # bits a signal
    signals_per_symbol: float | None = None
    blocks: int | None = None  # the k that was chosen, if it was left open

    @classmethod
    def of(cls, point: Point, trial: int, seed: int, **outcome: Any) -> "Row":
        """Return the row of a trial in the sweep with this seed."""
        outcome |= {"seed": trial_seed(seed, point, trial), "version": this_version()}
        return cls(trial=trial, **point._asdict(), **outcome)

    @property
    def point(self) -> Point:
        """The settings that the trial ran with."""
        return Point(*(getattr(self, name) for name in Point._fields))

    @property
    def is_sound(self) -> bool:
        """Whether each field has its type, which a row read from a file may not."""
        complete = all(getattr(self, name) is not None for name in MEASURES[len(DISTANCES) :])
        return complete == (self.status == "ok") and all(map(isinstance, self, _TYPES))


# The columns that are copied from a trial's result, by name.
MEASURES = Row._fields[Row._fields.index("tv") : Row._fields.index("note")]
DISTANCES = MEASURES[:3]  # from a target, where there is one
_TYPES = tuple(Row.__annotations__.values())


def columns_of(grid: Grid) -> list[str]:
    """Return the fields that the rows of this grid use."""
    usual = Row._fields[: Row._fields.index("channel")]
    columns = [name for name in usual if grid.has_target or name not in DISTANCES]
    columns += ["channel"] * bool(grid.channels) + [RATIO] * grid.has_ratios
    return [*columns, *grid.goals, *["blocks"] * (AUTO in grid.k)]


def csv_text(rows: Iterable[Row], columns: Sequence[str], header: bool = False) -> str:
    """Return the rows as lines of CSV. Floats keep every digit."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([columns] * header)
    for row in rows:
        if row.channel and row.channel[0] in "=+-@":  # or a spreadsheet takes it for a formula
            row = row._replace(channel=f"./{row.channel}")
        writer.writerow(getattr(row, name) for name in columns)
    return text.getvalue()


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
        """Whether the row is a whole trial of this very sweep."""
        if self.grid.has_target and row.status == "ok" and None in attrgetter(*DISTANCES)(row):
            return False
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

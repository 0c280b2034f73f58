"""A row of sweep.csv: the outcome of one trial."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from polarcoord.common.version import UNRECORDED, this_version
from polarcoord.study.sweep.grid import Grid, Point, trial_seed


class Row(NamedTuple):
    """One trial. At an infeasible point it has a note that says why, and no figures."""

    n: int
    k: int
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

    @classmethod
    def of(cls, point: Point, trial: int, seed: int, **outcome: Any) -> "Row":
        """Return the row of a trial in the sweep with this seed."""
        outcome |= {"seed": trial_seed(seed, point, trial), "version": this_version()}
        return cls(trial=trial, **point._asdict(), **outcome)

    @property
    def point(self) -> Point:
        """The settings that the trial ran with."""
        return Point(self.n, self.k, self.list_size, self.beta, self.channel)

    @property
    def is_sound(self) -> bool:
        """Whether each field has its type, which a row read from a file may not."""
        complete = all(getattr(self, name) is not None for name in MEASURES)
        return complete == (self.status == "ok") and all(map(isinstance, self, _TYPES))


# The columns that are copied from a trial's result, by name.
MEASURES = Row._fields[Row._fields.index("tv") : Row._fields.index("note")]
_TYPES = tuple(Row.__annotations__.values())


def columns_of(grid: Grid) -> list[str]:
    """Return the fields that the rows of this grid use."""
    usual = Row._fields[: Row._fields.index("channel")]
    return [*usual, *["channel"] * bool(grid.channels), *grid.goals]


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

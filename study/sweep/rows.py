"""A row of sweep.csv: the outcome of one trial."""

import csv
import io
from collections.abc import Iterable
from typing import NamedTuple

from polarcoord.common.version import UNRECORDED
from polarcoord.study.sweep.grid import Point


class Row(NamedTuple):
    """One trial. At an infeasible point it has a note that says why, and no figures."""

    n: int
    k: int
    list_size: int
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

    @property
    def point(self) -> Point:
        """The settings that the trial ran with."""
        return Point(self.n, self.k, self.list_size, self.beta)

    @property
    def is_sound(self) -> bool:
        """Whether each field has its type, which a row read from a file may not."""
        complete = all(getattr(self, name) is not None for name in MEASURES)
        return complete == (self.status == "ok") and all(map(isinstance, self, _TYPES))


# The columns that are copied from a trial's result, by name.
MEASURES = Row._fields[Row._fields.index("tv") : Row._fields.index("note")]
_TYPES = tuple(Row.__annotations__.values())


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Return the rows as lines of CSV. Floats keep every digit."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()

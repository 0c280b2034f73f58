"""The one reader of tables: chosen columns of any file that `grids` can divide, in chunks."""

import bisect
import re
from collections.abc import Iterator, Sequence
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from polarcoord.common.errors import InputError
from polarcoord.common.notices import notices
from polarcoord.common.values import shown
from polarcoord.files.grids import Cells, Grid
from polarcoord.files.head import Head
from polarcoord.files.layout import Layout, listed, named, no_such_column, numbered, only_column
from polarcoord.files.symbols import Alphabet
from polarcoord.files.workbooks import UNSAVED

_TOTALS = ("total", "totals", "subtotal", "grand total", "sum", "summe", "average", "mean")
_BLANK = re.compile(r"[\s,;]*")


class Chunk(NamedTuple):
    """Some rows of the chosen columns."""

    lines: Sequence[int]
    columns: list[list[str]]


class Table:
    """A table whose columns are chosen by name, or by number from 1.

    `alphabet` knows what the data look like, which tells the separator and whether there is a
    header. `header` overrules it on that.
    """

    def __init__(
        self, path: str | Path, grids: Sequence[Grid], alphabet: Alphabet, header: bool | None
    ) -> None:
        self._path, self._alphabet = path, alphabet
        heads = [head for grid in grids if (head := Head(grid, alphabet, header)).rows]
        if not heads:
            raise InputError("the file is empty: there are no symbols")
        if heads[0].grid.kind == "text":
            heads.sort(key=lambda head: alphabet.delimiters.index(head.grid.delimiter))
        self._best, *others = sorted(heads, key=Head.merit, reverse=True)
        # Names and labels have spaces too, so those divide columns only where nothing else does.
        self._heads = [self._best] + [
            head
            for head in others
            if head.grid.delimiter != " " or self._best.width == 1 < head.width
        ]
        suffix = Path(path).suffix.lower()
        # Above labels, a word in plain text may be a slip. Above numbers it is a name.
        is_plain = self._best.grid.kind == "text" and suffix not in (".csv", ".tsv")
        self._tabular = alphabet.is_open or not is_plain

    def find(self, names: Sequence[str]) -> Layout | None:
        """Return the place of these columns, if the table has them all."""
        found = next(filter(None, (named(head, names) for head in self._heads)), None)
        return found or numbered(self._best, names, self._tabular)

    def require(self, names: Sequence[str]) -> Layout:
        """Return the place of these columns, or say what the table has instead."""
        if layout := self.find(names):
            return layout
        raise no_such_column(self._best, names)

    def choose(self, column: str | None, usual: Sequence[str] = ()) -> Layout:
        """Return the place of this column; or else of one with a usual name, or the only one."""
        if column is not None:
            return self.require([column])
        found = (self.find([name]) for name in usual if self._alphabet.meaning(name) is None)
        named = next(filter(None, found), None)
        fitting = self._best.mostly(("label", "index"))
        if named and (self._alphabet.is_open or named.columns[0] in fitting):
            return named
        try:  # `s` may be seconds
            return only_column(self._best, self._tabular)
        except InputError:
            if named:
                return named
            raise

    def chunks(self, layout: Layout, keep_empty: bool = False, hint: str = "") -> Iterator[Chunk]:
        """Yield the columns. Comments and empty rows are passed over, and a notice counts them.

        `hint` ends that notice if some rows were empty.
        """
        self._tell_doubt(layout)
        # In a single column of a workbook, an empty cell and an empty row are the same thing.
        keep_empty |= layout.grid.kind == "sheet" and layout.width == 1
        # Among numbers, a row that lacks even its date is no gap, and nor is a row of totals.
        stamped = self._alphabet.is_open and 0 not in layout.columns and layout.head.is_stamped()
        keep_empty &= not stamped
        passed: dict[str, tuple[int, int]] = {}  # for each kind of row: how many, and the first
        above = layout.head.header_end(layout.top) if layout.has_header else layout.top.line - 1
        if above > layout.top.line:
            passed["further header row"] = above - layout.top.line, layout.top.line + 1
        for lines, rows in layout.grid.blocks():
            start = bisect.bisect_right(lines, above)
            lines, rows = lines[start:], rows[start:]
            firsts = "".join([row[0] for row in rows if row]).lower() if stamped else ""
            totals = any(word in firsts for word in _TOTALS)
            if totals or not self._is_regular(rows, layout, keep_empty):
                kept = []
                for line, row in zip(lines, rows, strict=True):
                    is_total = totals and row and row[0].strip(" :").lower() in _TOTALS
                    if kind := "total" if is_total else self._to_pass(row, layout, keep_empty):
                        count, first = passed.get(kind, (0, line))
                        passed[kind] = count + 1, first
                    else:
                        kept.append((line, _filled(row, layout, line)))
                lines, rows = [line for line, _ in kept], [row for _, row in kept]
            columns = [list(map(itemgetter(c), rows)) for c in layout.columns]
            for column in columns if layout.grid.kind == "sheet" else ():
                if UNSAVED in column:
                    raise InputError(
                        f"row {lines[column.index(UNSAVED)]}: a formula has no saved value; open "
                        "the workbook in a spreadsheet, recalculate it, and save it again"
                    )
            yield Chunk(lines, columns)
        for kind, (count, first) in passed.items():
            notices.warning(
                f"{self._path}: passed over {count:,} {kind}{'s, the first' if count > 1 else ','} "
                f"on {layout.grid.unit} {first}.{hint if kind == 'empty row' else ''}"
            )

    def _is_regular(self, rows: Sequence[Cells], layout: Layout, keep_empty: bool) -> bool:
        """Tell quickly that no row is short, long, empty or a comment."""
        if set(map(len, rows)) != {layout.width} or "#" in "".join(map(itemgetter(0), rows)):
            return False
        cells = () if keep_empty else {row[layout.columns[0]] for row in rows}
        return not any(map(self._alphabet.is_empty, zip(filter(_BLANK.fullmatch, cells))))

    def _to_pass(self, row: Cells, layout: Layout, keep_empty: bool) -> str | None:
        if self._alphabet.is_comment(row, layout.width):
            return "comment"
        return "empty row" if not keep_empty and self._alphabet.is_empty(row) else None

    def _tell_doubt(self, layout: Layout) -> None:
        top = f"{self._path}: {layout.grid.unit} {layout.top.line} ({listed(layout.top.cells)})"
        if layout.doubtful and layout.has_header:
            notices.warning(f"{top} is read as the header. If it is data, add --no-header.")
        elif layout.doubtful:
            notices.warning(f"{top} is read as data. If it is a header, add --header.")
        if layout.grid.sheet:
            notices.warning(f"{self._path}: reading the sheet {shown(layout.grid.sheet)}.")


def _filled(row: Cells, layout: Layout, line: int) -> Cells:
    """Return a row with all its cells, or refuse it if they may have shifted."""
    delimiter, width = layout.grid.delimiter, layout.width
    has = f"line {line} has {len(row)} cell{'s' * (len(row) != 1)}, not {width}"
    if delimiter and any(cell.strip() for cell in row[width:]):
        raise InputError(f"{has}; a cell that holds {delimiter!r} needs quotes")
    # Spaces do not show which cell is absent. Take it for the last only if that is then reported.
    if delimiter == " " and 0 < len(row) < width - (width - 1 in layout.columns):
        raise InputError(f"{has}; between spaces, write a missing value as NA")
    return [*row, *[""] * (width - len(row))]

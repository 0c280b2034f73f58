"""Where the wanted columns stand in a table, found from its first rows."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from polarcoord.common.errors import InputError
from polarcoord.common.values import shown, suggestion
from polarcoord.files.grids import Grid
from polarcoord.files.symbols import Alphabet

_HEAD_ROWS = _HEAD_COLUMNS = 100


class Row(NamedTuple):
    line: int
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Layout:
    """The place of the wanted columns."""

    grid: Grid
    columns: list[int]
    width: int
    top: Row  # the header, or else the first row of data
    has_header: bool
    doubtful: bool = False  # whether `top` could be the other of the two


class Head:
    """The first rows of a grid. `header` is the user's word on whether the table has one."""

    def __init__(self, grid: Grid, alphabet: Alphabet, header: bool | None) -> None:
        self.grid, self._alphabet, self._header = grid, alphabet, header
        rows = list(itertools.islice(self._filled_rows(), _HEAD_ROWS))
        if grid.kind == "array" and rows:
            self._header = rows[0].line == 0  # where its names stand, if it has any
        plain = [row for row in rows if not alphabet.is_comment(row.cells, len(row.cells))]
        widths = Counter(len(row.cells) for row in plain or rows)
        self.width = max(widths, key=lambda width: (widths[width], width), default=1)
        self.rows = [row for row in rows if not alphabet.is_comment(row.cells, self.width)]
        # `numpy.savetxt` writes its header as a comment.
        self._remarks = [row for row in rows if self.rows and row.line < self.rows[0].line][-1:]
        if grid.delimiter == " " and self.rows and len(self.rows[0].cells) == self.width - 1 > 0:
            self._name_row_numbers()

    def merit(self) -> tuple[float, float]:
        """The right separator lays most symbols bare. If none does, it gives most columns."""
        spans_lines = any("\n" in cell for row in self.rows for cell in row.cells)
        if not self.rows or (self.grid.delimiter and self.width == 1 and not spans_lines):
            return -2, 0
        share = max(self._counts(self.rows, ("label", "index"))) / len(self.rows)
        regular = sum(len(row.cells) == self.width for row in self.rows) / len(self.rows)
        if not share and self.grid.delimiter == " ":  # any sentence has spaces
            return -1, -1
        return share or -1 / self.width, regular

    def top(self) -> Row:
        """Return the first row that is no title. A title fills only its first cell."""
        rows = (row for row in self.rows if len(row.cells) >= self.width and any(row.cells[1:]))
        return next(rows, self.rows[0])

    def named(self, names: Sequence[str]) -> Layout | None:
        """Return the layout below the row that has these names, if no symbols stand above it."""
        for row in [] if self._header is False else (*self.rows, *self._remarks):
            found = [self._place(row, name) for name in names]
            if all(at is None for at in found) or (len(row.cells) == 1 and self.width > 1):
                continue
            pairs = zip(found, names, strict=True)
            columns = [_numbered(name, self.width) if at is None else at for at, name in pairs]
            known = [column for column in columns if column is not None]
            above = (other.at(c) for other in self.rows if other.line < row.line for c in known)
            if len(known) < len(names) or any(map(self._alphabet.meaning, above)):
                continue
            plain = any(self._is_name(row, column) for column in known)
            if plain or self._header or self._stands_out(row):
                return Layout(self.grid, known, len(row.cells), row, True)
            if (_is_default_header(row) and None not in found) or (
                self.width == 1 and names[0] != "1"
            ):
                return Layout(self.grid, known, len(row.cells), row, True, names[0] != "0")
            if not names[0].isdecimal():
                raise InputError(
                    f"{self.grid.unit} {row.line} looks like data, and {shown(names[0])} like a "
                    f"symbol. Name the column by its number, {known[0] + 1}, or add --header"
                )
        return None

    def numbered(self, names: Sequence[str], tabular: bool) -> Layout | None:
        """Return the layout of the columns with these numbers, from 1."""
        columns = [at for name in names if (at := _numbered(name, self.width)) is not None]
        return self._at(columns, tabular) if len(columns) == len(names) else None

    def only_column(self, tabular: bool) -> Layout:
        """Return the layout of the one column that holds labels or, failing that, indices."""
        top = self.top()
        if not any(top.cells[1:]):
            return self._at([0], tabular)
        rows = self.rows[self.rows.index(top) + 1 :] or [top]
        for kinds in (("label",), ("label", "index")):
            columns = [
                column
                for column, count in enumerate(self._counts(rows, kinds))
                if 2 * count > sum(self._kind(row.at(column)) != "missing" for row in rows)
                and (column or top.at(0))  # an unnamed first column numbers the rows
            ]
            if len(columns) == 1:
                return self._at(columns, tabular)
        raise InputError(
            f"{self.grid.unit} {top.line} has several columns ({listed(top.cells)}); choose one "
            "with --column, by its name or its number, or give one symbol a line"
        )

    def _at(self, columns: list[int], tabular: bool) -> Layout:
        """Find out whether these columns have a header. A lone column of plain text has none."""
        top, first = self.top(), self.rows[0]
        alone = not any(top.cells[1:])
        if alone and tabular:
            pairs = itertools.pairwise(self.rows)
            top = next((row for row, below in pairs if not self._is_title(row, below)), first)
        has_header = self._header
        if has_header is None:
            named = any(self._is_name(top, column) for column in columns)
            has_header = named and tabular if alone else named or self._stands_out(top)
        if has_header:
            return Layout(self.grid, columns, max(len(top.cells), max(columns) + 1), top, True)
        kinds = [self._kind(row.at(columns[0])) for row in self.rows]
        odd = _is_default_header(first) or (len(kinds) > 3 and kinds[0] not in kinds[1:])
        doubtful = odd and tabular and self._header is None
        return Layout(self.grid, columns, self.width, first, False, doubtful)

    def _filled_rows(self) -> Iterator[Row]:
        """Yield the rows up to a broken one, which is refused only if this grid is chosen."""
        with suppress(*[InputError] * bool(self.grid.delimiter)):
            remarks = 0
            for lines, rows in self.grid.blocks():
                for line, cells in zip(lines, rows, strict=True):
                    for_excel = line == 1 and re.fullmatch(r'"?sep=.?"?\s*', "".join(cells), re.I)
                    remarks += (remark := self._alphabet.is_comment(cells, len(cells)))
                    if not (
                        for_excel or self._alphabet.is_empty(cells) or (remark and remarks > 50)
                    ):
                        yield Row(line, [cell.strip() for cell in cells])

    def _name_row_numbers(self) -> None:
        """R and pandas print no name above the numbers of the rows."""
        if all(row.at(0).isdecimal() for row in self.rows[1:]) and self._is_name(self.rows[0], 0):
            self.rows[0].cells.insert(0, "")

    def _place(self, row: Row, name: str) -> int | None:
        columns = [c for c, word in enumerate(row.cells) if word == name.strip()]
        columns = columns or [c for c, word in enumerate(row.cells) if _same(word, name)]
        if len(columns) > 1 and not name.isdecimal():
            raise InputError(
                f"{self.grid.unit} {row.line}: two columns are called {shown(name)}; "
                f"give the number of one, {columns[0] + 1} or {columns[1] + 1}"
            )
        return columns[0] if len(columns) == 1 else None

    def _kind(self, word: str) -> str:
        if meaning := self._alphabet.meaning(word):
            return "index" if meaning.label is None else "label"
        if self._alphabet.is_missing(word):
            return "missing"
        return "figure" if re.fullmatch(r"[\W\d]*\d[\W\deETZ]*", word) else "text"

    def _counts(self, rows: Sequence[Row], kinds: Sequence[str]) -> list[int]:
        columns = range(min(self.width, _HEAD_COLUMNS))
        return [sum(self._kind(row.at(c)) in kinds for row in rows) for c in columns]

    def _is_name(self, row: Row, column: int) -> bool:
        """Tell a name from a symbol, a number, a missing value, and a mistyped label."""
        word = row.at(column)
        return self._kind(word) == "text" and self._alphabet.could_be_name(
            word, self._below(row, column)
        )

    def _stands_out(self, row: Row) -> bool:
        """Tell whether a row of several cells differs from those below, as only a header does."""
        if len(row.cells) > 1 and not row.at(0) and _is_default_header(row):
            return True
        for column, word in enumerate(row.cells[: _HEAD_COLUMNS if self.width > 1 else 0]):
            below = set(map(self._kind, self._below(row, column))) - {"missing"}
            if below and (
                (self._is_name(row, column) and "text" not in below)
                or (self._kind(word) == "label" and below == {"index"})
                or (_is_default_header(row) and self._kind(word) != "label" and below == {"label"})
            ):
                return True
        return False

    def _below(self, row: Row, column: int) -> list[str]:
        return [other.at(column) for other in self.rows if other.line > row.line]

    def _is_title(self, row: Row, below: Row) -> bool:
        """Tell a title from the name of a single column: it is a phrase, a remark, or set apart."""
        text = row.at(0)
        phrase = len(text.split()) > 2 or ":" in text or below.line > row.line + 1
        return phrase and self._kind(text) == self._kind(below.at(0)) == "text"


def listed(names: Sequence[str]) -> str:
    return ", ".join(map(shown, names[:8])) + (", …" if len(names) > 8 else "")


def no_such_column(head: Head, names: Sequence[str]) -> InputError:
    top = head.top()
    lacking = [name for name in names if not any(_same(word, name) for word in top.cells)]
    name = next((name for name in lacking if _numbered(name, head.width) is None), names[0])
    return InputError(
        f"there is no column {shown(name)}; {head.grid.unit} {top.line} has {listed(top.cells)}"
        + (suggestion(name, top.cells) or f", which are the columns 1 to {len(top.cells)}")
    )


def _numbered(name: str, width: int) -> int | None:
    return int(name) - 1 if re.fullmatch(r"[0-9]{1,6}", name) and 0 < int(name) <= width else None


def _is_default_header(row: Row) -> bool:
    """pandas calls unnamed columns 0, 1, 2, …, after an empty cell above the rows' numbers."""
    names = row.cells[not row.at(0) :]
    return bool(names) and names == [str(column) for column in range(len(names))]


def _same(word: str, name: str) -> bool:
    def plain(text: str) -> str:
        return re.sub(r'[\s_"#-]+', " ", unicodedata.normalize("NFC", text).casefold()).strip()

    return plain(word) == plain(name) != ""

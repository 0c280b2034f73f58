"""The first rows of a table: what kind of thing each cell is, and which row is a header."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from polarcoord.common.errors import InputError
from polarcoord.files.grids import Grid
from polarcoord.files.numerals import real
from polarcoord.files.symbols import Alphabet

_HEAD_ROWS = _HEAD_COLUMNS = 100


class Row(NamedTuple):
    line: int
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Head:
    """The first rows of a grid. `header` is the user's word on whether the table has one."""

    def __init__(self, grid: Grid, alphabet: Alphabet, header: bool | None) -> None:
        self.grid, self.alphabet, self.header = grid, alphabet, header
        rows = list(itertools.islice(self._filled_rows(), _HEAD_ROWS))
        if grid.kind == "array" and rows:
            self.header = rows[0].line == 0  # where its names stand, if it has any
        plain = [row for row in rows if not alphabet.is_comment(row.cells, len(row.cells))]
        widths = Counter(len(row.cells) for row in plain or rows)
        self.width = max(widths, key=lambda width: (widths[width], width), default=1)
        self.rows = [row for row in rows if not alphabet.is_comment(row.cells, self.width)]
        # `numpy.savetxt` writes its header as a comment.
        self.remarks = [row for row in rows[::-1] if row not in self.rows]
        if grid.delimiter == " " and self.rows and len(self.rows[0].cells) == self.width - 1 > 0:
            self._name_row_numbers()

    def merit(self) -> tuple[float, float]:
        """The right separator lays most symbols bare. If none does, it gives most columns."""
        spans_lines = any("\n" in cell for row in self.rows for cell in row.cells)
        if not self.rows or (self.grid.delimiter and self.width == 1 and not spans_lines):
            return -2, 0
        if self.grid.delimiter is None and self._has_comma_columns():
            return -2, 0
        bare = max(self.counts(self.rows, ("label", "index")))
        share = bare / max(bare, len(self.rows) - 1, 1)  # a header does not count against it
        regular = sum(len(row.cells) == self.width for row in self.rows) / len(self.rows)
        if not share and self.grid.delimiter == " ":  # any sentence has spaces
            return -1, -1
        if self.alphabet.is_open and share > 1 / 5:  # a date too has numbers, and a column has gaps
            return 1, regular
        return share or -1 / self.width, regular

    def _has_comma_columns(self) -> bool:
        """Tell two columns of whole numbers from one with decimal commas, by the row above them."""
        if not self.alphabet.is_open or self.grid.kind != "text":
            return False
        first = next((i for i, row in enumerate(self.rows) if self.kind(row.at(0)) == "index"), 0)
        return all("," in row.at(0) for row in self.rows[max(first - 1, 0) :])

    def top(self) -> Row:
        """Return the first row that is no title. A title fills only its first cell."""
        rows = (row for row in self.rows if len(row.cells) >= self.width and any(row.cells[1:]))
        return next(rows, self.rows[0])

    def _filled_rows(self) -> Iterator[Row]:
        """Yield the rows up to a broken one, which is refused only if this grid is chosen."""
        with suppress(*[InputError] * bool(self.grid.delimiter)):
            remarks = 0
            for lines, rows in self.grid.blocks():
                for line, cells in zip(lines, rows, strict=True):
                    for_excel = line == 1 and re.fullmatch(r'"?sep=.?"?\s*', "".join(cells), re.I)
                    remarks += (remark := self.alphabet.is_comment(cells, len(cells)))
                    if not (
                        for_excel or self.alphabet.is_empty(cells) or (remark and remarks > 50)
                    ):
                        yield Row(line, [cell.strip() for cell in cells])

    def _name_row_numbers(self) -> None:
        """R and pandas print no name above the numbers of the rows."""
        if all(row.at(0).isdecimal() for row in self.rows[1:]) and self.is_name(self.rows[0], 0):
            self.rows[0].cells.insert(0, "")

    def kind(self, word: str) -> str:
        if meaning := self.alphabet.meaning(word):
            return "index" if meaning.label is None else "label"
        if self.alphabet.is_missing(word):
            return "missing"
        return "figure" if re.fullmatch(r"[\W\d]*\d[\W\deETZ]*", word) else "text"

    def counts(self, rows: Sequence[Row], kinds: Sequence[str]) -> list[int]:
        columns = range(min(self.width, _HEAD_COLUMNS))
        return [sum(self.kind(row.at(c)) in kinds for row in rows) for c in columns]

    def mostly(self, kinds: Sequence[str]) -> list[int]:
        """Return the columns in which most of the cells that have a value are of these kinds."""
        top = self.top()
        rows = self._data()
        return [
            column
            for column, count in enumerate(self.counts(rows, kinds))
            if 2 * count > sum(self.kind(row.at(column)) != "missing" for row in rows)
            and (column or top.at(0))  # an unnamed first column numbers the rows
        ]

    def with_words(self) -> list[int]:
        """Return the columns that hold any label which is no number."""
        cells = ((c, word) for row in self._data() for c, word in enumerate(row.cells))
        return list({c for c, w in cells if self.kind(w) == "label" and re.search(r"[^\W\d]", w)})

    def header_end(self, header: Row) -> int:
        """Return the header's last line. Above numbers, it may have rows of units or more names."""
        below = [row for row in self.rows if row.line > header.line]
        kinds = [set(map(self.kind, row.cells)) for row in below]
        has_number = [bool(found & {"index", "figure"}) for found in kinds]
        wordy = [at for at, found in enumerate(kinds) if "text" in found and not has_number[at]]
        if self.alphabet.is_open and 0 < len(wordy) < 3 <= sum(has_number):
            return header.line if any(has_number[: wordy[-1]]) else below[wordy[-1]].line
        return header.line

    def is_stamped(self) -> bool:
        """Tell whether each row begins with its own date, time or number."""
        end = self.header_end(self.top())
        firsts = [row.at(0) for row in self._data() if row.line > end]
        numbers = [value for value in map(real, firsts) if value is not None]
        is_rising = all(a < b for a, b in itertools.pairwise(numbers))
        return self.width > 1 and all(firsts) and is_rising

    def _data(self) -> list[Row]:
        return self.rows[self.rows.index(top := self.top()) + 1 :] or [top]

    def is_name(self, row: Row, column: int) -> bool:
        """Tell a name from a symbol, a number, a missing value, and a mistyped label."""
        word = row.at(column)
        return self.kind(word) == "text" and self.alphabet.could_be_name(
            word, self._below(row, column)
        )

    def stands_out(self, row: Row) -> bool:
        """Tell whether a row of several cells differs from those below, as only a header does."""
        if len(row.cells) > 1 and not row.at(0) and is_default_header(row):
            return True
        for column, word in enumerate(row.cells[: _HEAD_COLUMNS if self.width > 1 else 0]):
            below = set(map(self.kind, self._below(row, column))) - {"missing"}
            if below and (
                (self.is_name(row, column) and "text" not in below)
                or (self.kind(word) == "label" and below == {"index"})
                or (is_default_header(row) and self.kind(word) != "label" and below == {"label"})
            ):
                return True
        return False

    def rest_is_data(self, row: Row, columns: list[int]) -> bool:
        """Tell whether a cell beside these is a number, a symbol, or a word that recurs below."""
        rest = (c for c, word in enumerate(row.cells[:_HEAD_COLUMNS]) if word and c not in columns)
        return any(self.kind(row.at(c)) != "text" or row.at(c) in self._below(row, c) for c in rest)

    def has_other_name(self, row: Row, columns: list[int]) -> bool:
        """Tell whether a cell beside these is a word that does not recur below."""
        rest = (c for c in range(min(len(row.cells), _HEAD_COLUMNS)) if c not in columns)
        return any(self.is_name(row, c) and row.at(c) not in self._below(row, c) for c in rest)

    def is_odd(self, row: Row, column: int) -> bool:
        """Tell whether a cell is of a kind that none of several below it is."""
        below = list(map(self.kind, self._below(row, column)))
        return len(below) > 2 and self.kind(row.at(column)) not in below

    def has_symbols_below(self, row: Row, column: int) -> bool:
        return not {"text", "figure"} & set(map(self.kind, self._below(row, column)))

    def _below(self, row: Row, column: int) -> list[str]:
        return [other.at(column) for other in self.rows if other.line > row.line]

    def is_title(self, row: Row, below: Row) -> bool:
        """Tell a title from the name of a single column: it is a phrase, a remark, or set apart."""
        text = row.at(0)
        phrase = len(text.split()) > 2 or ":" in text or below.line > row.line + 1
        return phrase and self.kind(text) == self.kind(below.at(0)) == "text"


def is_default_header(row: Row) -> bool:
    """pandas calls unnamed columns 0, 1, 2, …, after an empty cell above the rows' numbers."""
    names = [name for name in row.cells if name]
    return bool(names) and names == [str(column) for column in range(len(names))]

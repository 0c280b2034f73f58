"""Where the symbols stand in a source file, found from its first rows."""

import csv
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from polarcoord.common.errors import InputError
from polarcoord.common.values import shown, suggestion
from polarcoord.files.symbols import Alphabet

USUAL_NAMES = ("s", "source", "symbol", "symbols")
_DELIMITERS = ",;\t|"
_HEAD_ROWS = _HEAD_COLUMNS = 100
_LONGEST_ROW = 100_000  # characters, within what the csv module takes as one field


@dataclass(frozen=True)
class Layout:
    """The place of the symbols. The default is one a line, from the first line on."""

    delimiter: str | None = None
    column: int = 0
    width: int = 1
    name: str | None = None  # in the header
    skip: int = 0  # lines, up to and including the header


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def find_layout(lines: Iterable[str], alphabet: Alphabet, name: str | None, is_csv: bool) -> Layout:
    """Return the layout with the named column, or else the only one that holds symbols."""
    head = _head(lines, alphabet)
    tables = [_Table(head, delimiter, alphabet) for delimiter in (None, *_DELIMITERS)]
    # The right separator lays most symbols bare. If none does, it gives most columns.
    plausible = [table for table in tables if table.delimiter is None or table.width > 1]
    best = max(plausible, key=lambda table: max(table.counts(0)) or -1 / table.width)
    if name is not None:
        for table in (best, *tables):
            if layout := table.named(name):
                return layout
        names = best.header().cells
        raise InputError(
            f"there is no column {shown(name)}; line {best.header().line} has {_listed(names)}"
            + suggestion(name, names)
        )
    for usual in USUAL_NAMES:
        if alphabet.meaning(usual) is None and (layout := best.named(usual)):
            return layout
    return best.only_column() if any(best.header().cells[1:]) else best.one_a_line(is_csv)


def _head(lines: Iterable[str], alphabet: Alphabet) -> list[tuple[int, str]]:
    """Return the first lines that are not empty, with their numbers."""
    filled = ((at, line) for at, line in enumerate(lines, 1) if not alphabet.is_blank(line))
    head = list(itertools.islice(filled, _HEAD_ROWS))
    if head and re.fullmatch(r'"?sep=.?"?', head[0][1].strip(), re.IGNORECASE):  # for Excel
        del head[0]
    if not head:
        raise InputError("the file is empty: there are no symbols")
    for at, line in head:
        if len(line) > _LONGEST_ROW:
            raise InputError(f"line {at} has {len(line):,} characters; give one symbol a line")
    return head


class _Table:
    """The first rows of a file, as one separator divides them."""

    def __init__(
        self, head: list[tuple[int, str]], delimiter: str | None, alphabet: Alphabet
    ) -> None:
        self.delimiter, self._alphabet = delimiter, alphabet
        self._rows = [_Row(at, _split(line, delimiter)) for at, line in head]
        widths = Counter(len(row.cells) for row in self._rows)
        self.width = max(widths, key=lambda width: (widths[width], width))

    def counts(self, start: int, labels_only: bool = False) -> list[int]:
        """Count the symbols in each column, from a row on."""
        counts = [0] * self.width
        for row in self._rows[start:]:
            for column, word in enumerate(row.cells[: min(self.width, _HEAD_COLUMNS)]):
                meaning = self._alphabet.meaning(word)
                counts[column] += bool(meaning and not (labels_only and meaning.label is None))
        return counts

    def header(self) -> _Row:
        """Return the first row that is no title. A title fills only its first cell."""
        rows = (row for row in self._rows if len(row.cells) >= self.width and any(row.cells[1:]))
        return next(rows, self._rows[0])

    def named(self, name: str) -> Layout | None:
        """Return the layout below the row that has this name, if there are no symbols above it."""
        for at, row in enumerate(self._rows):
            columns = [c for c, word in enumerate(row.cells) if word == name.strip()]
            columns = columns or [c for c, word in enumerate(row.cells) if _same(word, name)]
            if len(columns) > 1:
                raise InputError(f"line {row.line}: two columns are called {shown(name)}")
            if columns and (len(row.cells) > 1 or self.width == 1):
                if any(self._alphabet.meaning(above.at(columns[0])) for above in self._rows[:at]):
                    return None
                return self._below(row, columns[0])
        return None

    def only_column(self) -> Layout:
        """Return the layout of the one column that holds labels or, failing that, indices."""
        header = self.header()
        start = self._rows.index(header) + 1
        for labels_only in (True, False):
            counts = self.counts(start, labels_only)
            columns = [c for c, count in enumerate(counts) if 2 * count > len(self._rows) - start]
            if len(columns) == 1 and not self._alphabet.meaning(header.at(columns[0])):
                return self._below(header, columns[0])
        raise InputError(
            f"line {header.line} has several columns ({_listed(header.cells)}); "
            "name one with --column, or give one symbol a line"
        )

    def one_a_line(self, is_csv: bool) -> Layout:
        """Return the layout of a single column, which has a header only in a CSV file."""
        meaning = self._alphabet.meaning
        lead = list(itertools.takewhile(lambda row: not meaning(row.cells[0]), self._rows))
        if not 0 < len(lead) < len(self._rows):
            return Layout(self.delimiter, skip=self._rows[0].line - 1)
        while is_csv and len(lead) > 1 and _is_title(lead[0], lead[1]):
            del lead[0]
        word = lead[0].cells[0]
        mistyped = suggestion(word.lower(), self._alphabet.labels) or not re.search(
            r"[^\W\d]", word
        )
        if is_csv and not mistyped:
            return self._below(lead[0], 0)
        raise InputError(
            f"line {lead[0].line}: {self._alphabet.refusal(word)}"
            + ("" if mistyped else ". If there is a header, name it with --column")
        )

    def _below(self, header: _Row, column: int) -> Layout:
        return Layout(self.delimiter, column, len(header.cells), header.cells[column], header.line)


def _split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return [line.strip()]
    return [c.strip() for c in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def _is_title(row: _Row, following: _Row) -> bool:
    """Tell a title from the name of a single column: it is a phrase, a remark, or set apart."""
    text = row.cells[0]
    return len(text.split()) > 2 or bool(re.search("[#:]", text)) or following.line > row.line + 1


def _same(word: str, name: str) -> bool:
    def plain(text: str) -> str:
        return re.sub(r'[\s_"-]+', " ", unicodedata.normalize("NFC", text).casefold()).strip()

    return plain(word) == plain(name)


def _listed(names: list[str]) -> str:
    return ", ".join(map(shown, names[:8])) + (", …" if len(names) > 8 else "")

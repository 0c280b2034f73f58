"""Where the wanted columns stand in a table, found from its first rows."""

import itertools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from polarcoord.common.errors import InputError
from polarcoord.common.values import shown, suggestion
from polarcoord.files.grids import Grid
from polarcoord.files.head import Head, Row, is_default_header


@dataclass(frozen=True)
class Layout:
    """The place of the wanted columns."""

    head: Head
    columns: list[int]
    width: int
    top: Row  # the header, or else the first row of data
    has_header: bool
    doubtful: bool = False  # whether `top` could be the other of the two

    @property
    def grid(self) -> Grid:
        return self.head.grid


def named(head: Head, names: Sequence[str]) -> Layout | None:
    """Return the layout below the row that has these names, if no symbols stand above it."""
    for row in [] if head.header is False else (*head.rows, *head.remarks):
        fits = len(row.cells) == head.width or (len(row.cells) > 1 and row in head.rows)
        found = [_place(head, row, name) for name in names if fits]
        if all(at is None for at in found):
            continue
        pairs = zip(found, names, strict=True)
        columns = [_numbered(name, head.width) if at is None else at for at, name in pairs]
        known = [column for column in columns if column is not None]
        above = (other.at(c) for other in head.rows if other.line < row.line for c in known)
        if len(known) < len(names) or any(map(head.alphabet.meaning, above)):
            continue
        if layout := _if_header(head, row, names, known, by_name=None not in found):
            return layout
    return None


def numbered(head: Head, names: Sequence[str], tabular: bool) -> Layout | None:
    """Return the layout of the columns with these numbers, from 1."""
    columns = [at for name in names if (at := _numbered(name, head.width)) is not None]
    if len(columns) < len(names):
        return None
    layout = _at(head, columns, tabular)
    as_name = names[0] in layout.top.cells and head.header is None and not layout.has_header
    as_name = as_name and not names[1:]
    return replace(layout, doubtful=True) if as_name else layout


def only_column(head: Head, tabular: bool) -> Layout:
    """Return the layout of the one column that holds labels or, failing that, indices."""
    top = head.top()
    if not any(top.cells[1:]):
        return _at(head, [0], tabular)
    # Failing those, a column with a few words that are labels has slips, which will be named.
    for columns in head.mostly(("label",)), head.with_words(), head.mostly(("label", "index")):
        if len(columns) == 1:
            return _at(head, columns, tabular)
    raise InputError(
        f"{head.grid.unit} {top.line} has several columns ({listed(top.cells)}); choose one "
        f"with {head.alphabet.option}, by its name or its number, or give one "
        f"{'value' if head.alphabet.is_open else 'symbol'} a line"
    )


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


def _if_header(
    head: Head, row: Row, names: Sequence[str], columns: list[int], by_name: bool
) -> Layout | None:
    """Judge a row that holds the names. Symbols and the columns' numbers stand in data too."""
    plain = any(head.kind(row.at(c)) in ("text", "missing") for c in columns) or names[0] == "0"
    sure = bool(plain or head.header or head.stands_out(row))
    if sure or (by_name and is_default_header(row)):
        return Layout(head, columns, len(row.cells), row, True, not sure)
    like_data = head.rest_is_data(row, columns) and not (
        head.is_odd(row, columns[0]) or head.has_other_name(row, columns)
    )
    if (at := _numbered(names[0], head.width)) is not None:
        as_number = like_data and head.has_symbols_below(row, at)
        if as_number or names[1:] or not head.has_symbols_below(row, columns[0]):
            return None
    elif like_data:
        raise InputError(
            f"{head.grid.unit} {row.line} looks like data, and {shown(names[0])} like a "
            f"symbol. Name the column by its number, {columns[0] + 1}, or add --header"
        )
    return Layout(head, columns, len(row.cells), row, True, True)


def _at(head: Head, columns: list[int], tabular: bool) -> Layout:
    """Find out whether these columns have a header. A lone column of plain text has none."""
    top, first = head.top(), head.rows[0]
    alone = not any(top.cells[1:])
    if alone and tabular:
        pairs = itertools.pairwise(head.rows)
        top = next((row for row, below in pairs if not head.is_title(row, below)), first)
    has_header = head.header
    if has_header is None:
        named = any(head.is_name(top, column) for column in columns)
        kind = head.kind(top.at(columns[0]))
        words = kind == "text" and not head.rest_is_data(top, columns)
        # A year can name a column, as any figure does that stands above labels.
        labels = any(head.kind(row.at(columns[0])) == "label" for row in head.rows)
        words |= kind == "figure" and (labels or not top.at(0) or head.has_other_name(top, columns))
        has_header = named and tabular if alone else named or words or head.stands_out(top)
    if has_header:
        return Layout(head, columns, max(len(top.cells), max(columns) + 1), top, True)
    odd = ((tabular or not alone) and is_default_header(first)) or head.is_odd(first, columns[0])
    return Layout(head, columns, head.width, first, False, odd and head.header is None)


def _place(head: Head, row: Row, name: str) -> int | None:
    columns = [c for c, word in enumerate(row.cells) if word == name.strip()]
    columns = columns or [c for c, word in enumerate(row.cells) if _same(word, name)]
    if len(columns) > 1 and not name.isdecimal():
        raise InputError(
            f"{head.grid.unit} {row.line}: two columns are called {shown(name)}; "
            f"give the number of one, {columns[0] + 1} or {columns[1] + 1}"
        )
    return columns[0] if len(columns) == 1 else None


def _numbered(name: str, width: int) -> int | None:
    return int(name) - 1 if re.fullmatch(r"[0-9]{1,6}", name) and 0 < int(name) <= width else None


def _same(word: str, name: str) -> bool:
    def plain(text: str) -> str:
        return re.sub(r'[\s_"#-]+', " ", unicodedata.normalize("NFC", text).casefold()).strip()

    return plain(word) == plain(name) != ""

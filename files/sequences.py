"""The user's own source sequence, from a file or from Python."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import Symbols
from polarcoord.common.errors import InputError, naming
from polarcoord.common.notices import notices
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.values import shown
from polarcoord.files.layout import Layout, find_layout
from polarcoord.files.symbols import Alphabet, Batch, read_symbols
from polarcoord.files.text import read_text

_BATCH = 2**16


def read_source(path: str | Path, scenario: Scenario, column: str | None = None) -> Symbols:
    """Return the symbols in a file of labels or indices: one a line, or a column of a CSV file."""
    text = read_text(path, limits.MAX_DATA_FILE_BYTES, scenario.labels.s)
    alphabet = Alphabet(scenario.labels.s)
    with naming(path):
        is_csv = Path(path).suffix.lower() in (".csv", ".tsv")
        layout = find_layout(_lines(text), alphabet, column, is_csv)
        batches = _whole_lines(text, layout) if layout.delimiter is None else _cells(text, layout)
        symbols = read_symbols(batches, alphabet, "line")
    if layout.name is not None and (column is None or layout.skip > 1):
        notices.warning(
            f"{path}: read {len(symbols):,} symbols from the column {shown(layout.name)}, "
            f"below its header on line {layout.skip}."
        )
    return symbols


def as_symbols(values: object, scenario: Scenario) -> Symbols:
    """Return the symbols in a list or an array. Numbers are indices, and strings are labels."""
    labels = scenario.labels.s
    with naming("source"):
        array = _flat(values)
        if array.dtype.kind not in "biuf":
            batch = array.astype(str).tolist(), range(len(array))
            return read_symbols([batch], Alphabet(labels), "position")
        wrong = np.flatnonzero(~np.isin(array, np.arange(len(labels))))
        if wrong.size:
            raise InputError(
                f"position {wrong[0]}: {array[wrong[0]]} is not an index from 0 to "
                f"{len(labels) - 1}; give labels as strings"
            )
        return array.astype(np.uint8)


def _flat(values: object) -> np.ndarray:
    if isinstance(values, str | bytes | Path):
        raise InputError("expected a list or an array of labels or indices, not a single text")
    try:
        array = np.asarray(values)
        if array.dtype == object:  # pandas, for one, holds numbers and strings as objects
            array = np.asarray(array.tolist())
    except ValueError:
        raise InputError("expected a flat list or array, not lists of unequal lengths") from None
    if array.ndim != 1:
        raise InputError(f"expected a flat list or array, not one of shape {array.shape}")
    if not array.size:
        raise InputError("there are no symbols")
    if array.dtype == object and None in (items := array.tolist()):
        raise InputError(f"position {items.index(None)}: the symbol is missing")
    return array


def _lines(text: str) -> Iterator[str]:
    """Yield the lines without ever holding them all, which takes fifty bytes a line."""

    def runs() -> Iterator[io.StringIO]:
        start = 0
        while start < len(text):
            stop = text.find("\n", start + _BATCH) + 1 or len(text)
            yield io.StringIO(text[start:stop])
            start = stop

    return itertools.chain.from_iterable(runs())


def _whole_lines(text: str, layout: Layout) -> Iterator[Batch]:
    lines, first = itertools.islice(_lines(text), layout.skip, None), layout.skip + 1
    while words := list(itertools.islice(lines, _BATCH)):
        yield words, range(first, first + len(words))
        first += len(words)


def _cells(text: str, layout: Layout) -> Iterator[Batch]:
    """Yield one column. A row that has lost its cell, or whose cells have shifted, is refused."""
    assert layout.delimiter is not None
    # Strictness catches a stray quote that would swallow rows, but allows no space after a quote.
    text = re.sub(rf'"[ \xa0]+(?=[{layout.delimiter}\n]|\Z)', '"', text)
    lines = itertools.islice(_lines(text), layout.skip, None)
    reader = csv.reader(lines, delimiter=layout.delimiter, skipinitialspace=True, strict=True)
    words: list[str] = []
    places: list[int] = []
    column, width, line = layout.column, layout.width, layout.skip + 1
    try:
        for row in reader:
            if (len(row) == width and row[column].strip()) or _is_filled(row, layout, line):
                words.append(row[column])
                places.append(line)
            line = layout.skip + reader.line_num + 1
            if len(words) == _BATCH:
                yield words, places
                words, places = [], []
    except csv.Error as error:
        raise InputError(f"line {line}: the quotes of this row do not match ({error})") from None
    yield words, places


def _is_filled(row: list[str], layout: Layout, line: int) -> bool:
    """Tell an empty row from one that is irregular but usable, and refuse any other."""
    if not any(cell.strip() for cell in row):
        return False
    if any(cell.strip() for cell in row[layout.width :]):
        raise InputError(
            f"line {line} has {len(row)} cells, not {layout.width}; "
            f"a cell that holds {layout.delimiter!r} needs quotes"
        )
    if layout.column >= len(row) or not row[layout.column].strip():
        raise InputError(f"line {line} has no symbol in the column {shown(layout.name)}")
    return True
